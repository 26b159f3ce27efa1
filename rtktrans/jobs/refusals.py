"""What a job refuses, as a code with values, and the limits that it enforces.

A page words each code in its own language. The English text is for everyone else.
"""

import re
import unicodedata
from typing import Literal

from rtktrans.config.schema import MAX_ANTENNA_HEIGHT_M, MIN_ANTENNA_HEIGHT_M
from rtktrans.errors import DataError
from rtktrans.protocols.json_text import encodable_text

MAX_JOBS = 10_000
MAX_POINTS = 200_000
MAX_DESIGN_FILES = 200
MAX_DESIGN_POINTS = 200_000
MAX_DESIGN_VERTICES = 1_000_000
MAX_UPLOAD_BYTES = 50_000_000
MAX_PARCELS = 10_000
MAX_CORNERS = 1_000
MAX_BROWSER_ENTRIES = 1_000
MAX_NAME_LENGTH = 100
MAX_TEXT_LENGTH = 500

RefusalKind = Literal["missing", "conflict", "outdated", "invalid", "too_large", "storage"]

REFUSALS: dict[str, tuple[RefusalKind, str]] = {
    "no_job": ("missing", "there is no job {job!r}; make it first, or check its name"),
    "no_item": ("missing", "job {job!r} has no {item} {name!r}; check the name"),
    "no_site": ("conflict", "job {job!r} has no site, so there is nothing to undo"),
    "other_site": ("conflict", "job {job!r} has since been given site {site}; look at that first"),
    "name_taken": ("conflict", "job {job!r} already has a {item} {name!r}; choose another name"),
    "in_use": (
        "conflict",
        "{name!r} gives a corner to parcel {parcel!r}; change or delete that parcel first",
    ),
    "other_model": (
        "conflict",
        "job {job!r} is in model {job_model}, but the model in use is {model}, and a job never "
        "mixes two; move the job to the new model, start another job, or go back to the old model",
    ),
    "practice_mixed": (
        "conflict",
        "a site or a parcel cannot join practice points and real ones, such as {name!r}; "
        "practise in a job of its own",
    ),
    "changed_meanwhile": (
        "outdated",
        "{name!r} is at revision {revision}, not {expected}, so someone else has changed it; "
        "read it again, then repeat the change",
    ),
    "bad_name": (
        "invalid",
        "{name!r} cannot be a name; give 1 to {limit} characters, not only dots, and no control "
        "characters",
    ),
    "bad_job_name": ("invalid", "a job's name cannot hold / or \\, as {name!r} does; use - or _"),
    "bad_text": (
        "invalid",
        "{text!r} cannot be stored; give at most {limit} characters, and no control characters",
    ),
    "bad_antenna_height": (
        "invalid",
        "an antenna height of {value} is not from {least} to {most}; give it in metres",
    ),
    "ambiguous_name": (
        "invalid",
        "{name!r} names {count} design points in different places; give the key of one",
    ),
    "no_known_place": (
        "invalid",
        "{name!r} has no known ALB86 coordinates; give n and e or a height, or name a design "
        "point that was given in ALB86",
    ),
    "paired_twice": ("invalid", "point {name!r} is paired twice; pair it with one known mark"),
    "outside_model": (
        "invalid",
        "{name!r} is outside the model, so has no grid coordinates; leave it out",
    ),
    "too_few_corners": ("invalid", "a parcel needs 3 corners or more, not {count}; add corners"),
    "repeated_corner": (
        "invalid",
        "corners {name!r} and {other!r} are in one place; give each corner once",
    ),
    "ring_crosses": (
        "invalid",
        "side {side} crosses or touches side {other_side}; give the corners in their order "
        "around the parcel",
    ),
    "no_design_points": ("invalid", "no point of {name!r} can be used: {reason}"),
    "list_option": ("invalid", "{option} is for point lists, not drawings; leave it out"),
    "bad_choice": ("invalid", "{option} cannot be {value!r}; give one of {choices}"),
    "too_many": ("too_large", "{count} {items} are over the limit of {limit}; divide the work"),
    "disk_full": (
        "storage",
        "the disk that holds {path} is full, so this was not saved; everything saved before is "
        "safe; free some space and try again",
    ),
    "busy": ("storage", "{path} is held by another program, so this was not done; try again"),
    "damaged": (
        "storage",
        "{path} is damaged, or is no database of jobs; keep a copy of it, then restore a backup "
        "or name another file in jobs.database",
    ),
    "later_format": (
        "storage",
        "{path} has format version {version}, and this release reads version {known}; "
        "upgrade rtktrans",
    ),
    "storage_failed": (
        "storage",
        "cannot use {path}: {reason}; check that its disk has space, and that this user may "
        "write to the file and its folder",
    ),
}
"""The kind and the English text of each code. The text's fields are the refusal's values."""

# Control characters, halves of a character, and line and paragraph separators.
_NOT_TEXT = {"Cc", "Cs", "Zl", "Zp"}
_QUOTED_LENGTH = 40
_PLAIN_LENGTH = 40


class JobRefusal(DataError):
    """A request that was refused whole. The job is as it was."""

    def __init__(self, code: str, **values: str | float) -> None:
        super().__init__(code)
        self.code = code
        self.kind = REFUSALS[code][0]
        self.values = values

    def __str__(self) -> str:
        return REFUSALS[self.code][1].format_map(self.values)


def checked_name(name: str) -> str:
    """Return a name in its stored form, so that two names that look the same are the same."""
    stored = unicodedata.normalize("NFC", name.strip())
    if not stored.strip(".") or not _is_text(stored, MAX_NAME_LENGTH):
        raise JobRefusal("bad_name", name=_excerpt(name), limit=MAX_NAME_LENGTH)
    return stored


def checked_job_name(name: str) -> str:
    """Return a job's name in its stored form. It must also fit into one part of an address."""
    stored = checked_name(name)
    if "/" in stored or "\\" in stored:
        raise JobRefusal("bad_job_name", name=stored)
    return stored


def checked_text(text: str) -> str:
    """Return a code or a remark, which may be empty."""
    if not _is_text(text, MAX_TEXT_LENGTH):
        raise JobRefusal("bad_text", text=_excerpt(text), limit=MAX_TEXT_LENGTH)
    return text


def plain_name(name: str) -> str:
    """Return a short ASCII form of a job's name, fit for a site, a file and an HTTP header."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_]+", "-", letters)[:_PLAIN_LENGTH].strip("_-") or "job"


def check_antenna_height(height_m: float) -> None:
    """Refuse a height that no pole or mast has."""
    if not MIN_ANTENNA_HEIGHT_M <= height_m <= MAX_ANTENNA_HEIGHT_M:
        raise JobRefusal(
            "bad_antenna_height",
            value=height_m,
            least=MIN_ANTENNA_HEIGHT_M,
            most=MAX_ANTENNA_HEIGHT_M,
        )


def check_count(items: str, count: int, limit: int) -> None:
    """Refuse more of something than its limit allows."""
    if count > limit:
        raise JobRefusal("too_many", items=items, count=count, limit=limit)


def _is_text(text: str, limit: int) -> bool:
    return len(text) <= limit and _NOT_TEXT.isdisjoint(map(unicodedata.category, text))


def _excerpt(text: str) -> str:
    """Return the start of a refused text, in a form that JSON can carry."""
    return encodable_text(text[:_QUOTED_LENGTH])
