"""What a user can say about how to read a file.

``rtktrans convert``, the page `/convert` and a job's design data all take these options. The daemon
imports this module, so it needs no numpy.
"""

from typing import ClassVar, Literal

import msgspec

from rtktrans.geodesy.systems import HeightSurface

AxisOrder = Literal["ne", "en"]
Angles = Literal["degrees", "packed"]
DecimalMark = Literal["point", "comma"]


class ReadOptions(msgspec.Struct, frozen=True, kw_only=True):
    """The options in the user's own words. Whatever is None is found from the file."""

    FOR_LISTS: ClassVar[tuple[str, ...]] = (
        "columns",
        "axes",
        "angles",
        "decimal",
        "delimiter",
        "worksheet",
    )

    columns: str | None = None
    """The names of the columns, with commas between them."""
    axes: AxisOrder | None = None
    heights: HeightSurface | None = None
    angles: Angles | None = None
    decimal: DecimalMark | None = None
    delimiter: str | None = None
    """One of the names in ``table.splitting.DELIMITERS``."""
    encoding: str | None = None
    worksheet: str | None = None

    def given_for_lists(self) -> list[str]:
        """Name the options that are set, and that a drawing or a layer would ignore."""
        return [name for name in self.FOR_LISTS if getattr(self, name)]
