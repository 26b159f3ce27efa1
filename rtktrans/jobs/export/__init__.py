"""A job as a file: its points and parcels through ``convert``'s writers, or a printable report.

``contents`` reads the job. ``table`` turns it into columns and outlines for the writers. ``report``
is the HTML page, with a ``sketch`` and the ``words`` of both languages. ``losses`` counts what
a format cannot hold.

An export reads one moment of the job and needs no model, so it is the same with the daemon running
or not. The writers are imported only when one is used, since they need numpy.
"""

from typing import IO, Literal, get_args

from rtktrans.jobs.export.contents import read_contents
from rtktrans.jobs.export.losses import losses
from rtktrans.jobs.records import GridSystem
from rtktrans.jobs.refusals import JobRefusal, plain_name
from rtktrans.jobs.store import JobStore

Format = Literal["csv", "xlsx", "geojson", "kml", "dxf", "html"]
Language = Literal["en", "sq"]


def export_job(
    store: JobStore,
    name: str,
    form: str,
    output: IO[bytes],
    system: str | None = None,
    language: str = "en",
) -> list[str]:
    """Write a job in a ``Format``, by default in its own system. ``html`` is the report.

    Returns a sentence for each kind of loss. A drawing and the report also show these themselves.
    """
    _check_choice("format", form, Format)
    _check_choice("language", language, Language)
    if system is not None:
        _check_choice("system", system, GridSystem)
    contents = read_contents(store, name, system)
    lost = losses(contents, form, language)
    if form == "html":
        from rtktrans.jobs.export.report import write_report

        output.writelines(piece.encode() for piece in write_report(contents, language, lost))
    else:
        from rtktrans.jobs.export.table import features
        from rtktrans.pointfiles.writers import WRITERS

        output.writelines(WRITERS[form](features(contents, lost)))
    return lost


def media_type(form: str) -> str:
    """Return the media type of a ``Format``."""
    from rtktrans.pointfiles.writers import MEDIA_TYPES

    return {**MEDIA_TYPES, "html": "text/html; charset=utf-8"}[form]


def file_name(name: str, form: str, system: str | None = None) -> str:
    """Name an export with letters that every file system and an HTTP header can hold."""
    return f"{plain_name(name)}-{plain_name(system or 'points')}.{plain_name(form)}"


def _check_choice(option: str, value: str, choices: object) -> None:
    if value not in get_args(choices):
        known = ", ".join(get_args(choices))
        raise JobRefusal("bad_choice", option=option, value=value[:40], choices=known)
