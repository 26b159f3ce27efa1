"""One job within one transaction: finding its records, and writing them with their history.

Points, design data, parcels and sites are all rows of one table, each with its record as JSON. A
transaction that writes anything raises the job's revision by one, and stamps what it wrote with
it. So "what changed since revision N" is one indexed query. No row is ever removed.
"""

import sqlite3
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec.structs import asdict, replace

from rtktrans.jobs import database
from rtktrans.jobs.records import (
    DesignFile,
    DesignLine,
    DesignPoint,
    Event,
    Job,
    JobSite,
    Parcel,
    Point,
    Ref,
    Settings,
)
from rtktrans.jobs.refusals import (
    MAX_JOBS,
    MAX_NAME_LENGTH,
    JobRefusal,
    check_count,
    checked_job_name,
)
from rtktrans.model.model import Model
from rtktrans.model.sites.site import ModelIdentity
from rtktrans.protocols.json_text import encodable_text

Stored = Point | DesignFile | DesignPoint | DesignLine | Parcel | JobSite
R = TypeVar("R", bound=Stored)

_KINDS: dict[type, str] = {
    Point: "point",
    DesignFile: "design_file",
    DesignPoint: "design_point",
    DesignLine: "design_line",
    Parcel: "parcel",
    JobSite: "site",
}
_LARGEST_INTEGER = 2**63 - 1
_NOT_IN_HISTORY = {"revision", "deleted", "dimensions"}


@contextmanager
def reading_job(path: Path, name: str) -> Iterator["OpenJob"]:
    """Open one moment of a job."""
    with database.reading(path) as connection:
        yield OpenJob(connection, name)


@contextmanager
def writing_job(path: Path, name: str, new_in: Model | None = None) -> Iterator["OpenJob"]:
    """Open a job to change it. With ``new_in``, a missing job is made, in that model."""
    name = checked_job_name(name)
    if new_in is None:
        with reading_job(path, name):  # A refused request must not make the database.
            pass
    with database.writing(path) as connection:
        is_new = new_in is not None and _insert_job(connection, name, new_in)
        job = OpenJob(connection, name)
        if is_new:
            job.log("added", "job", name, after=asdict(job.settings))
        yield job


def _insert_job(connection: sqlite3.Connection, name: str, model: Model) -> bool:
    """Make a job, and tell whether it was missing."""
    inserted = connection.execute(
        "INSERT OR IGNORE INTO jobs VALUES (NULL, ?, ?, ?, ?, ?, ?, 0)",
        (name, _json(Settings()), model.name, model.checksum, _now(), _now()),
    )
    check_count("jobs", connection.execute("SELECT count(*) FROM jobs").fetchone()[0], MAX_JOBS)
    return inserted.rowcount == 1


class OpenJob:
    """A job's rows. It is of use only until its transaction ends."""

    def __init__(self, connection: sqlite3.Connection, name: str) -> None:
        self.name = checked_job_name(name)
        self._execute = connection.execute
        row = self._execute(
            "SELECT id, settings, model, model_checksum, created, changed, revision"
            " FROM jobs WHERE name = ?",
            (self.name,),
        ).fetchone()
        if row is None:
            raise JobRefusal("no_job", job=self.name)
        self._id, settings, model_name, checksum, self._created, self._changed, revision = row
        self.settings = msgspec.json.decode(settings, type=Settings)
        self.model = ModelIdentity(model_name, checksum)
        self.revision: int = revision
        self._has_written = False

    def summary(self) -> Job:
        """Describe the job as it is now."""
        site = self.site()
        models = self._execute(
            "SELECT DISTINCT browser_model FROM items"
            " WHERE job = ? AND browser_model IS NOT NULL AND NOT deleted",
            (self._id,),
        )
        return Job(
            **asdict(self.settings),
            name=self.name,
            created=self._created,
            changed=self._changed,
            revision=self.revision,
            model=self.model,
            site=site.site.name if site else None,
            site_key=site.key if site else None,
            practice_site=site is not None and site.practice,
            points=self.count(Point),
            other_models=sorted(name for (name,) in models if site or name != self.model.name),
            changed_marks=self._changed_marks(site) if site else [],
        )

    def site(self) -> JobSite | None:
        """Return the site in force: the last that was applied and not undone."""
        return next(self._select(JobSite, "deleted = 0 ORDER BY key DESC LIMIT 1"), None)

    def count(self, kind: type[Stored], with_deleted: bool = False) -> int:
        """Count the records of a kind."""
        query = "SELECT count(*) FROM items WHERE job = ? AND kind = ? AND deleted <= ?"
        return int(self._execute(query, (self._id, _KINDS[kind], with_deleted)).fetchone()[0])

    def all(self, kind: type[R], deleted: bool = False) -> list[R]:
        """List the records of a kind, oldest first: the present ones, or else the deleted ones."""
        return list(self._select(kind, "deleted = ? ORDER BY key", deleted))

    def as_json(
        self, kind: type[Stored], deleted: bool = False, since: int | None = None
    ) -> list[msgspec.Raw]:
        """List as ``all`` does, without decoding. ``since`` lists all changed after a revision."""
        if since is None:
            rows = self._rows(kind, "deleted = ? ORDER BY key", deleted)
        else:
            rows = self._rows(kind, "revision > ? ORDER BY key", min(since, self.revision))
        return [msgspec.Raw(record) for (record,) in rows]

    def named(self, kind: type[R], name: str) -> list[R]:
        """List the present records that have a name."""
        return list(self._select(kind, "name = ? AND deleted = 0 ORDER BY key", _stored_form(name)))

    def find(self, kind: type[R], ref: Ref, with_deleted: bool = False) -> R | None:
        """Find a record. Of several with one name, take the present one, or the last deleted."""
        if isinstance(ref, str):
            condition = "name = ? AND +deleted <= ? ORDER BY +deleted, revision DESC LIMIT 1"
            return next(self._select(kind, condition, _stored_form(ref), with_deleted), None)
        if abs(ref) > _LARGEST_INTEGER:
            return None
        return next(self._select(kind, "key = ? AND deleted <= ?", ref, with_deleted), None)

    def get(self, kind: type[R], ref: Ref, with_deleted: bool = False) -> R:
        """Return what ``find`` finds, or refuse."""
        record = self.find(kind, ref, with_deleted)
        if record is None:
            name = _stored_form(str(ref))[:MAX_NAME_LENGTH]
            raise JobRefusal("no_item", job=self.name, item=_KINDS[kind], name=name)
        return record

    def last_deleted(self, kind: type[R], ref: Ref) -> R | None:
        """Find the deleted record that has a key, or the newest of those that had a name."""
        if isinstance(ref, str):
            condition = "name = ? AND deleted = 1 ORDER BY key DESC LIMIT 1"
            return next(self._select(kind, condition, _stored_form(ref)), None)
        record = self.find(kind, ref, with_deleted=True)
        return record if record and record.deleted else None

    def design_point(self, ref: Ref) -> DesignPoint:
        """Return a design point, refusing a name that stands for several places."""
        point = self.get(DesignPoint, ref)
        if isinstance(ref, str):
            places = {(each.alb86, each.height) for each in self.named(DesignPoint, ref)}
            if len(places) > 1:
                raise JobRefusal("ambiguous_name", name=point.id, count=len(places))
        return point

    def with_token(self, kind: type[R], token: str | None) -> R | None:
        """Return the record that an earlier request with this token added, even if deleted."""
        return next(self._select(kind, "token = ?", token), None)

    def original(self, point: Point) -> Point:
        """Return a point as it was first stored."""
        row = self._execute("SELECT original FROM items WHERE key = ?", (point.key,)).fetchone()
        return msgspec.json.decode(row[0], type=Point)

    def parcels_at(self, keys: list[int]) -> list[Parcel]:
        """List the present parcels that have any of some points as a corner."""
        condition = (
            "deleted = 0 AND EXISTS (SELECT 1 FROM json_each(record, '$.corners')"
            " WHERE json_extract(value, '$.key') IN (SELECT value FROM json_each(?)))"
        )
        return list(self._select(Parcel, condition, str(keys)))

    def points_with_targets(self) -> list[Point]:
        """List the points that stake out or check something, the deleted ones too."""
        return list(self._select(Point, "json_type(record, '$.target') = 'object'"))

    def history(self, key: int | None = None, since: int = 0) -> list[Event]:
        """List the steps after a revision, oldest first: the whole job's, or one record's."""
        query = "SELECT event FROM history WHERE job = ? AND revision > ?"
        values = [self._id, max(0, min(since, self.revision))]
        if key is not None:
            query += " AND key = ?"
            values.append(key)
        rows = self._execute(f"{query} ORDER BY rowid", values)
        return [msgspec.json.decode(event, type=Event) for (event,) in rows]

    def check_free(self, kind: type[Stored], name: str) -> None:
        """Refuse a name that a present record has."""
        if self.named(kind, name):
            raise JobRefusal("name_taken", job=self.name, item=_KINDS[kind], name=name)

    def free_name(self, name: str) -> str:
        """Return a name that no present point has: this one, or else with -2, -3 and so on."""
        name = _stored_form(name)
        taken = self._execute(
            "SELECT name FROM items WHERE job = ? AND kind = 'point' AND +deleted = 0"
            " AND name BETWEEN ? AND ?",
            (self._id, name, f"{name}-:"),  # The colon sorts just after the digits.
        )
        names = {each for (each,) in taken}
        candidates = (name if number == 1 else f"{name}-{number}" for number in count(1))
        return next(each for each in candidates if each not in names)

    def add(self, record: R, token: str | None = None) -> R:
        """Store a new record, with a line of history."""
        (record,) = self.add_parts([record])
        original = _json(record) if isinstance(record, Point) else None
        self._execute(
            "UPDATE items SET token = ?, original = ? WHERE key = ?", (token, original, record.key)
        )
        self.log("added", _KINDS[type(record)], _name_of(record), record.key)
        return record

    def add_parts(self, records: Iterable[R]) -> list[R]:
        """Store new records that belong to a larger change, and have no history of their own."""
        last_key = self._execute("SELECT coalesce(max(key), 0) FROM items").fetchone()[0]
        stored = []
        for key, record in enumerate(records, start=last_key + 1):
            record = replace(record, key=key, revision=self._next_revision())
            self._execute(
                "INSERT INTO items (name, revision, deleted, browser_model, record, key, job, kind)"
                " VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                (*_columns(record), self._id, _KINDS[type(record)]),
            )
            stored.append(record)
        return stored

    def change(self, before: R, after: R) -> R:
        """Store a user's change to a record, with a line of history. No change writes nothing."""
        if after == before:
            return before
        action = "changed"
        if after.deleted != before.deleted:
            action = "deleted" if after.deleted else "restored"
        old, new = differences(before, after)
        self.log(action, _KINDS[type(after)], _name_of(after), after.key, old, new)
        return self.follow(before, after)

    def follow(self, before: R, after: R) -> R:
        """Store a change that follows from another, and so has no history of its own."""
        if after == before:
            return before
        after = replace(after, revision=self._next_revision())
        self._execute(
            "UPDATE items SET name = ?, revision = ?, deleted = ?, browser_model = ?, record = ?"
            " WHERE key = ?",
            _columns(after),
        )
        return after

    def set_settings(self, settings: Settings) -> None:
        """Store the job's settings."""
        if settings != self.settings:
            self.log("changed", "job", self.name, None, *differences(self.settings, settings))
            self._execute("UPDATE jobs SET settings = ? WHERE id = ?", (_json(settings), self._id))
            self.settings = settings

    def set_model(self, model: Model) -> None:
        """Note the job's model. The caller gives its points in that model."""
        identity = ModelIdentity(model.name, model.checksum)
        if identity != self.model:
            self.log("changed", "job", self.name, None, {"model": self.model}, {"model": identity})
            self._execute(
                "UPDATE jobs SET model = ?, model_checksum = ? WHERE id = ?",
                (model.name, model.checksum, self._id),
            )
            self.model = identity

    def log(
        self,
        action: Any,
        item: str,
        name: str,
        key: int | None = None,
        before: dict[str, Any] | None = None,
        after: dict[str, Any] | None = None,
    ) -> None:
        """Add a line to the history."""
        revision = self._next_revision()
        event = Event(revision, self._changed, action, item, key, name, before or {}, after or {})
        self._execute(
            "INSERT INTO history VALUES (?, ?, ?, ?)", (self._id, key, revision, _json(event))
        )

    def _next_revision(self) -> int:
        """Return this transaction's revision, raising the job's at the first call."""
        if not self._has_written:
            self._has_written = True
            self.revision += 1
            self._changed = _now()
            self._execute(
                "UPDATE jobs SET revision = ?, changed = ? WHERE id = ?",
                (self.revision, self._changed, self._id),
            )
        return self.revision

    def _changed_marks(self, site: JobSite) -> list[str]:
        names = []
        for name, key in site.points.items():
            point = self.get(Point, key, with_deleted=True)
            has_moved = site.measured_h.get(name) not in (None, point.etrs89.h)
            if (point.deleted or has_moved) and name not in site.site.dropped:
                names.append(name)
        return names

    def _select(self, kind: type[R], condition: str, *values: object) -> Iterator[R]:
        rows = self._rows(kind, condition, *values).fetchall()
        return (msgspec.json.decode(record, type=kind) for (record,) in rows)

    def _rows(self, kind: type, condition: str, *values: object) -> sqlite3.Cursor:
        """Query the records of a kind. A + before a column keeps SQLite off that column's index."""
        query = f"SELECT record FROM items WHERE job = ? AND kind = ? AND {condition}"
        return self._execute(query, (self._id, _KINDS[kind], *values))


def check_revision(name: str, revision: int, expected: int | None) -> None:
    """Refuse a change by a client that has not seen the latest state, if it says what it saw."""
    if expected is not None and expected != revision:
        raise JobRefusal("changed_meanwhile", name=name, revision=revision, expected=expected)


def differences(
    before: msgspec.Struct, after: msgspec.Struct
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the fields in which two records differ, with their old and their new values."""
    old = asdict(before)
    new = asdict(after)
    names = [name for name in new if new[name] != old[name] and name not in _NOT_IN_HISTORY]
    return {name: old[name] for name in names}, {name: new[name] for name in names}


def _columns(record: Stored) -> tuple[object, ...]:
    """Return a row's name, revision, deleted, browser_model, record and key."""
    browser_model = None
    if isinstance(record, Point) and record.from_browser and not _is_on_a_site(record):
        browser_model = record.model
    name = _stored_form(_name_of(record))
    return name, record.revision, record.deleted, browser_model, _json(record), record.key


def _is_on_a_site(point: Point) -> bool:
    return point.site is not None or "outside_site" in point.warnings


def _name_of(record: Stored) -> str:
    if isinstance(record, Point | DesignPoint):
        return record.id
    if isinstance(record, JobSite):
        return record.site.name
    return record.layer if isinstance(record, DesignLine) else record.name


def _stored_form(name: str) -> str:
    return unicodedata.normalize("NFC", encodable_text(name))


def _json(record: msgspec.Struct) -> str:
    return msgspec.json.encode(record).decode()


def _now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
