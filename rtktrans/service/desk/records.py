"""What a conversion is asked, and what it answers. The daemon imports this, so it has no numpy."""

from typing import Any, Literal, NamedTuple

from msgspec import Struct

from rtktrans.pointfiles.options import ReadOptions


class Upload(NamedTuple):
    """Some files, one after another in ``content``."""

    names: list[str]
    sizes_bytes: list[int]
    content: bytes


class Options(ReadOptions, frozen=True, kw_only=True):
    """The options of ``rtktrans convert``: how to read the file, and what to make of it."""

    FOR_LISTS = (*ReadOptions.FOR_LISTS, "sheet", "scale_factor", "convergence")

    source: str
    target: str
    format: str | None = None
    epoch_year: float | None = None
    sheet: int | None = None
    scale_factor: bool = False
    convergence: bool = False


class SiteChoice(Struct, frozen=True):
    """A site of the configuration, or of a `job`. Its `id` goes into a conversion's `site`."""

    id: str
    name: str
    job: str | None = None


class ConversionChoices(Struct, frozen=True):
    """What a conversion can be asked for, and the size of the largest upload."""

    model: str
    systems: list[str]
    sheet_scales: list[int]
    sites: list[SiteChoice]
    max_bytes: int


class Phrase(Struct, frozen=True, omit_defaults=True):
    """One thing to tell the user: a `code` with its `values`, and the command line's `text`.

    A value may be another phrase. Asking again with `option` set to one of `choices` changes the
    outcome; the option `from` is the parameter `source`. `line` is that of a bad row.
    """

    code: str
    values: dict[str, Any]
    text: str
    option: str | None = None
    choices: tuple[str, ...] = ()
    line: int | None = None


class PreviewRow(Struct, frozen=True):
    """One row of a list: north, east and height as they were understood, and as converted."""

    line: int
    id: str
    given: list[str]
    converted: list[str]


class ConvertedFile(Struct, frozen=True):
    """The result, as `rtktrans convert` writes it."""

    name: str
    content: bytes


class ConversionReport(Struct):
    """How a file was understood. It has either a `refusal` or a `file`.

    `failed` counts the rows or entities that are not converted faithfully, and `faults` describes
    the first of them. `cells` are the first rows of a list as they were split, and `rows` its first
    points, under the names in `given_columns` and `converted_columns`. `places` is a sample of
    latitudes and longitudes on the GNSS datum. `formats` are those that this file can be given in.
    """

    kind: Literal["list", "drawing", "layers"] | None = None
    formats: list[str] = []
    format: str | None = None
    model: str = ""
    site: str | None = None
    refusal: Phrase | None = None
    notes: list[Phrase] = []
    converted: int = 0
    failed: int = 0
    faults: list[Phrase] = []
    cells: list[list[str]] = []
    given_columns: list[str] = []
    converted_columns: list[str] = []
    rows: list[PreviewRow] = []
    landing: Phrase | None = None
    places: list[tuple[float, float]] = []
    file: ConvertedFile | None = None
