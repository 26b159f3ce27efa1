"""The SQLite file: its tables, its transactions, and its faults as refusals.

Each transaction has a connection of its own, so any thread or process may use the file. A writer
takes the lock before it reads, so what it has checked still holds when it commits. A commit is on
the disk when it returns. Readers see one moment of the file, and never wait for a writer.
"""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import platformdirs

from rtktrans.jobs.refusals import JobRefusal

FORMAT_VERSION = 1

_APPLICATION_ID = int.from_bytes(b"RTKJ")
# The longest write, a new site for a job at its limits, holds the lock for less than this.
_WAIT_S = 120.0
_TABLES = """
    CREATE TABLE jobs (
        id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, settings TEXT NOT NULL,
        model TEXT NOT NULL, model_checksum TEXT NOT NULL,
        created TEXT NOT NULL, changed TEXT NOT NULL, revision INTEGER NOT NULL);
    CREATE TABLE items (
        key INTEGER PRIMARY KEY, job INTEGER NOT NULL REFERENCES jobs, kind TEXT NOT NULL,
        name TEXT, token TEXT, revision INTEGER NOT NULL, deleted INTEGER NOT NULL,
        browser_model TEXT, record TEXT NOT NULL, original TEXT);
    CREATE INDEX items_by_kind ON items (job, kind, deleted);
    CREATE INDEX items_by_name ON items (job, kind, name, deleted);
    CREATE INDEX items_by_revision ON items (job, kind, revision);
    CREATE INDEX items_from_browser ON items (job, browser_model, deleted)
        WHERE browser_model IS NOT NULL;
    CREATE UNIQUE INDEX unique_tokens ON items (job, kind, token) WHERE token IS NOT NULL;
    CREATE UNIQUE INDEX unique_names ON items (job, kind, name)
        WHERE NOT deleted AND kind IN ('point', 'parcel', 'design_file');
    CREATE TABLE history (
        job INTEGER NOT NULL REFERENCES jobs, key INTEGER, revision INTEGER NOT NULL,
        event TEXT NOT NULL);
    CREATE INDEX history_by_key ON history (job, key);
    CREATE TABLE rovers (
        name TEXT PRIMARY KEY, antenna_height REAL, file_antenna_height REAL,
        job TEXT REFERENCES jobs (name), given_antenna_height REAL)
"""
_FULL = {sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_SHMSIZE}
_DAMAGED = {sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB}

# SQLite does not wait for a rival while it changes a new file's journal mode.
_starting = threading.Lock()


def default_database() -> Path:
    """Return the file in systemd's state folder, or else in the user's data folder."""
    state_folder = os.environ.get("STATE_DIRECTORY", "").split(os.pathsep)[0]
    folder = state_folder or platformdirs.user_data_dir("rtktrans", appauthor=False)
    return Path(folder) / "jobs.sqlite"


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Open one moment of the database. One that does not exist reads as empty, and is not made."""
    with _refusing(path), closing(_open_to_read(path) or _empty()) as connection:
        yield connection


@contextmanager
def writing(path: Path) -> Iterator[sqlite3.Connection]:
    """Change the database, making it if need be. An exception undoes the whole change."""
    with _refusing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(_connect(path, "mode=rwc")) as connection:
            if not _has_tables(connection, path):
                with _starting:
                    connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("BEGIN IMMEDIATE")
            if not _has_tables(connection, path):
                _make_tables(connection)
            yield connection
            connection.execute("COMMIT")


def back_up(path: Path, copy: Path) -> None:
    """Write one moment of the database into a new or empty file, and check that copy."""
    with reading(path) as source, _refusing(copy), closing(sqlite3.connect(copy)) as target:
        source.backup(target)
        if target.execute("PRAGMA integrity_check").fetchone() != ("ok",):
            raise JobRefusal("damaged", path=str(path))


def _connect(path: Path, options: str) -> sqlite3.Connection:
    address = f"{path.absolute().as_uri()}?{options}"
    return sqlite3.connect(address, uri=True, timeout=_WAIT_S, isolation_level=None)


def _open_to_read(path: Path) -> sqlite3.Connection | None:
    if not path.exists():
        return None
    try:
        return _begin_reading(path, "mode=rw")
    except sqlite3.OperationalError:
        # Even a reader makes SQLite's side files, which a full or read-only disk prevents. While
        # the log is empty, the main file alone holds everything.
        log = Path(f"{path.resolve()}-wal")
        if log.exists() and log.stat().st_size:
            raise
        return _begin_reading(path, "immutable=1")


def _begin_reading(path: Path, options: str) -> sqlite3.Connection | None:
    connection = _connect(path, options)
    is_usable = False
    try:
        connection.execute("BEGIN")
        is_usable = _has_tables(connection, path)
    finally:
        if not is_usable:
            connection.close()
    return connection if is_usable else None


def _empty() -> sqlite3.Connection:
    connection = sqlite3.connect(":memory:", isolation_level=None)
    _make_tables(connection)
    return connection


def _has_tables(connection: sqlite3.Connection, path: Path) -> bool:
    """Tell a database of jobs from a new file. Refuses any other, before it is changed."""
    version, application, tables = connection.execute(
        "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master)"
        " FROM pragma_user_version, pragma_application_id"
    ).fetchone()
    if version > FORMAT_VERSION:
        raise JobRefusal("later_format", path=str(path), version=version, known=FORMAT_VERSION)
    if tables and application != _APPLICATION_ID:
        raise JobRefusal("damaged", path=str(path))
    return bool(tables)


def _make_tables(connection: sqlite3.Connection) -> None:
    for statement in _TABLES.split(";"):  # executescript() would end the transaction.
        connection.execute(statement)
    connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    """Turn a fault of the disk or the file into a refusal. A fault of this program passes."""
    try:
        yield
    except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
        raise
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT)
        primary_code = code & 0xFF
        if code in _FULL:
            raise JobRefusal("disk_full", path=str(path)) from error
        if primary_code in _DAMAGED:
            raise JobRefusal("damaged", path=str(path)) from error
        if primary_code == sqlite3.SQLITE_BUSY:
            raise JobRefusal("busy", path=str(path)) from error
        raise JobRefusal("storage_failed", path=str(path), reason=str(error)) from error
    except OSError as error:
        raise JobRefusal("storage_failed", path=str(path), reason=str(error.strerror)) from error
