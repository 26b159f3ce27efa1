"""Reading common points: lists as surveyors save them, and PROJ's triangulation files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Self

import numpy as np

from rtktrans.errors import DataError, RtktransError, UsageError
from rtktrans.geodesy.arrays import Floats, Mask
from rtktrans.geodesy.crs import Crs, CrsPair
from rtktrans.geodesy.datums import ALB86, ALB86_CRS, ETRS89_CRS, KRGJSH
from rtktrans.geodesy.zones import with_zone_prefix
from rtktrans.pointfiles.column_names import (
    common_point_role,
    is_row_of_units,
    read_gnss_name,
    read_name,
)
from rtktrans.pointfiles.common_points.columns import (
    HEIGHTS,
    POSITIONS,
    find_columns,
    guess_heights,
    require_enough,
)
from rtktrans.pointfiles.common_points.triangulation import triangulation_rows
from rtktrans.pointfiles.table.numbers import (
    NO_HEIGHT,
    find_notation,
    parse_degrees,
    parse_metres,
    refuse_shortened,
)
from rtktrans.pointfiles.table.opening import Note, Row, read_rows
from rtktrans.protocols.csv_text import plain_text

# No two datums differ by more, so a point that seems to has been misread.
_LARGEST_SHIFT_M = 5000.0
_LARGEST_SEPARATION_M = 200.0
_FORMS_AGREE_M = 0.05
_FAULTS_SHOWN = 20
# Two height columns that differ by less are one height, written twice.
_SAME_HEIGHT_M = 0.01
# The header is among this many first rows. Titles may stand above it.
_HEADER_WITHIN_ROWS = 20


@dataclass(frozen=True)
class CommonPoints:
    """The points of one or more lists, by column.

    Positions are rows of latitude and longitude. A value that a point lacks is NaN.
    """

    ids: np.ndarray
    gnss_deg: Floats
    local_deg: Floats
    ellipsoidal_height_m: Floats
    levelled_height_m: Floats
    plan_weights: Floats
    height_weights: Floats

    def __len__(self) -> int:
        return len(self.ids)

    @classmethod
    def joined(cls, lists: Sequence[Self]) -> Self:
        """Join several lists into one, in their order."""
        columns = (
            np.concatenate([getattr(points, field.name) for points in lists])
            for field in fields(cls)
        )
        return cls(*columns)


def read_common_points(
    path: Path,
    datums: CrsPair,
    note: Note,
    *,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, str | int] | None = None,
    allow_far_apart: bool = False,
) -> CommonPoints:
    """Read one list of common points, such as ``id,lat,lon,h,n,e,height``.

    ``columns`` gives the heading for a role, where it is not a known name. ``where`` keeps only
    the rows with these values under these headings. Assumptions are told to ``note``.
    ``allow_far_apart`` passes a row whose two positions, or two heights, cannot both be right.

    Any bad row raises ``DataError``, because a model must not lose a point unnoticed.
    ``UsageError`` means that ``datums``, ``columns`` or ``where`` does not suit the list.
    """
    rows = triangulation_rows(path) if path.suffix.lower() == ".json" else read_rows(path)

    def note_with_path(message: str) -> None:
        note(f"{path}: {message}")

    try:
        return _List(rows, columns or {}, where or {}, datums, note_with_path).points(
            allow_far_apart
        )
    except RtktransError as error:
        raise type(error)(f"{path}: {error}") from None


def _header_index(rows: list[Row], given: Mapping[str, str]) -> int:
    """Find the header: the first of the rows with the most known names.

    Names that state a role outright count first. The others decide between equal rows.
    """

    def known_names(row: Row) -> tuple[int, int]:
        outright = sum(
            bool(common_point_role(cell)) or cell in given.values() for cell in row.cells
        )
        return outright, sum(read_gnss_name(cell).role != "other" for cell in row.cells)

    counts = [known_names(row) for row in rows[:_HEADER_WITHIN_ROWS]]
    return counts.index(max(counts))


def _point_rows(rows: list[Row], header: list[str], where: Mapping[str, str | int]) -> list[Row]:
    """Select the wanted points from the rows below the header, padded to its width."""
    rows = [Row(line, cells + [""] * (len(header) - len(cells))) for line, cells in rows]
    for heading, wanted in where.items():
        if heading not in header:
            raise UsageError(f"where.{heading} must name one of {', '.join(header)}")
        rows = [row for row in rows if row.cells[header.index(heading)] == str(wanted)]
    return [row for row in rows if row.cells != header and not is_row_of_units(row.cells)]


class _List:
    """The rows of one file, and the faults found in them."""

    def __init__(
        self,
        rows: list[Row],
        given: Mapping[str, str],
        where: Mapping[str, str | int],
        datums: CrsPair,
        note: Note,
    ) -> None:
        if not rows:
            raise DataError("the file is empty")
        start = _header_index(rows, given)
        self._header = rows[start].cells
        self._columns = find_columns(self._header, given)
        self._datums = datums
        self._note = note
        self._is_order_given = "local_north" in given
        self._rows = _point_rows(rows[start + 1 :], self._header, where)
        self._faults: dict[int, str] = {}
        numeric = [index for role, index in self._columns.items() if role != "id"]
        guesses = guess_heights(self._header, self._columns)
        numeric += guesses.values()
        self._notation = find_notation(row.cells[index] for row in self._rows for index in numeric)
        if guesses:
            self._try_heights(guesses)
        require_enough(self._columns, self._header)
        if not self._rows:
            raise DataError("it holds no point" + (f" with {where}" if where else ""))

    def _try_heights(self, guesses: dict[str, int]) -> None:
        """Use the guessed height columns, if most rows then have a possible separation.

        A Z may also be a geocentric coordinate, or a copy of the other height.
        """
        certain = self._columns
        self._columns = certain | guesses
        gaps_m = np.abs(self._numbers("ellipsoidal_height") - self._numbers("levelled_height"))
        self._faults.clear()  # The columns that are kept will be read again.
        possible = (gaps_m > _SAME_HEIGHT_M) & (gaps_m <= _LARGEST_SEPARATION_M)
        if 2 * possible.sum() <= np.isfinite(gaps_m).sum():
            self._columns = certain
            headings = " and ".join(self._header[column] for column in guesses.values())
            self._note(f"{headings} is not used, as it gives no possible pair of heights")
            return
        for role, column in guesses.items():
            self._note(
                f"column {self._header[column]} is taken as the {role.replace('_', ' ')}; "
                "if it is not, rename it"
            )

    def points(self, allow_far_apart: bool) -> CommonPoints:
        """Read every row, or raise ``DataError`` with the faults of the bad ones."""
        too_long = np.array([len(row.cells) > len(self._header) for row in self._rows])
        self._fault(too_long, "it has more cells than the header; look for a stray delimiter")
        gnss = self._position("gnss", self._datums.gnss)
        self._order_x_and_y(gnss)
        local = self._position("local", self._datums.local)
        ellipsoidal = self._numbers("ellipsoidal_height")
        levelled = self._numbers("levelled_height")
        self._fault(np.isnan(gnss[:, 0]), "it has no GNSS position")
        self._fault(
            np.isnan(local[:, 0]) & np.isnan(ellipsoidal - levelled),
            "it has neither a local position nor both heights",
        )
        if not allow_far_apart:
            self._fault(
                self._distances_m(local, gnss) > _LARGEST_SHIFT_M,
                "its two positions are over 5 km apart; check the order of north and east, the "
                "notation of the angles, and the recipe's CRSs",
            )
            self._fault(
                np.abs(ellipsoidal - levelled) > _LARGEST_SEPARATION_M,
                "its two heights are over 200 m apart; leave an unknown height empty",
            )
        weights = self._weights("plan_weight"), self._weights("height_weight")
        if self._faults:
            lines = [f"line {line}: {fault}" for line, fault in sorted(self._faults.items())]
            summary = f"{len(lines)} of {len(self._rows)} rows cannot be used; mend or remove them"
            raise DataError("\n  ".join([summary, *lines[:_FAULTS_SHOWN]]))
        if ("ellipsoidal_height" in self._columns) != ("levelled_height" in self._columns):
            self._note("only one height has a column, so these points serve the plan alone")
        if np.isnan(local).all():
            self._note("no local position is given, so these points serve the height alone")
        if "sigma_model_plan" in self._header:
            self._note(
                "rtktrans wrote this list, and coordinates that a model computed can only confirm "
                "that model; make sure that each row has known ones in their place"
            )
        column = self._columns.get("id")
        ids = [
            (plain_text(row.cells[column]) if column is not None else "") or f"#{row.line}"
            for row in self._rows
        ]
        ids_array = np.array(ids, dtype=object)
        return CommonPoints(ids_array, gnss, local, ellipsoidal, levelled, *weights)

    def _distances_m(self, local_deg: Floats, gnss_deg: Floats) -> Floats:
        return np.asarray(np.linalg.norm(self._datums.shift_m(local_deg, gnss_deg), axis=1))

    def _order_x_and_y(self, gnss_deg: Floats) -> None:
        """Swap X and Y if the GNSS positions show that X is east. In Albania it is north."""
        north, east = (self._columns.get(role) for role in POSITIONS["local"][0])
        if north is None or east is None or self._is_order_given:
            return
        if read_name(self._header[north]).role != "x":
            return
        listed = np.column_stack([self._numbers("local_north"), self._numbers("local_east")])
        near = []
        for ordered in (listed, listed[:, ::-1]):
            if (local := _degrees(ordered, "local_north", self._datums.local)) is None:
                return
            near.append(np.sum(self._distances_m(local, gnss_deg) <= _LARGEST_SHIFT_M))
        if near[0] == near[1] > 0:
            raise DataError("X and Y fit the GNSS positions either way round; rename them n and e")
        if near[1] > near[0]:
            self._columns |= {"local_north": east, "local_east": north}

    def _position(self, side: str, datum: Crs) -> Floats:
        """Return each row's position on one side in degrees, from the first form that it gives."""
        chosen = np.full((len(self._rows), 2), np.nan)
        unusable = None
        for north, east in POSITIONS[side]:
            listed = np.column_stack([self._numbers(north), self._numbers(east)])
            given = np.isfinite(listed).all(axis=1)
            self._fault(np.isfinite(listed).any(axis=1) & ~given, f"it lacks {north} or {east}")
            if not given.any():
                continue
            if (degrees := _degrees(listed, north, datum)) is None:
                unusable = north
                continue
            possible = (np.abs(degrees) <= [89, 180]).all(axis=1)
            self._fault(given & ~possible, f"{north} and {east} are no place in {datum.crs.name}")
            degrees[~possible] = np.nan
            apart_m = np.linalg.norm((degrees - chosen) * datum.metres_per_degree(degrees), axis=1)
            if differing := np.flatnonzero(apart_m > _FORMS_AGREE_M).tolist():
                self._note(
                    f"in {len(differing)} rows, from line {self._rows[differing[0]].line}, {north} "
                    f"and {east} disagree with the other {side} columns and are not used"
                )
            chosen = np.where(np.isnan(chosen), degrees, chosen)
        if unusable and np.isnan(chosen).all():
            raise UsageError(
                f"column {self._header[self._columns[unusable]]!r} is no coordinate of "
                f"{datum.crs.name}; set {side}_crs to the projected CRS of the list"
            )
        return chosen

    def _weights(self, role: str) -> Floats:
        """Return each row's weight in plan or height: its own, or the shared one, or 1."""
        own = self._numbers(role)
        shared = self._numbers("weight")
        weights = np.nan_to_num(np.where(np.isnan(own), shared, own), nan=1.0)
        allowed = (weights == 0) | ((weights >= 1e-6) & (weights <= 1e6))
        self._fault(~allowed, "a weight must be 0, or from 0.000001 to 1000000")
        return weights

    def _numbers(self, role: str) -> Floats:
        """Read a role's column. An empty or bad cell gives NaN, and a bad one also a fault."""
        numbers = np.full(len(self._rows), np.nan)
        column = self._columns.get(role)
        if column is None:
            return numbers
        for index, row in enumerate(self._rows):
            cell = row.cells[column]
            if not cell or (role in HEIGHTS.values() and cell in NO_HEIGHT):
                continue
            try:
                is_angle = role.endswith(("_lat", "_lon"))
                if is_angle or role.endswith(("_north", "_east")):
                    refuse_shortened(cell, is_angle)
                value = parse_degrees(cell) if is_angle else parse_metres(cell, self._notation)
                if not abs(value) < 1e9:
                    raise ValueError("is too large")
                numbers[index] = value
            except ValueError as error:
                self._faults.setdefault(row.line, f"{self._header[column]} {cell!r} {error}")
        return numbers

    def _fault(self, where: Mask, fault: str) -> None:
        """Record a fault for each marked row that has none yet."""
        for index in np.flatnonzero(where).tolist():
            self._faults.setdefault(self._rows[index].line, fault)


def _degrees(listed: Floats, north_role: str, datum: Crs) -> Floats | None:
    """Convert listed pairs to degrees, or return None if the datum has no such form."""
    if north_role.endswith("_lat"):
        return datum.from_listed(listed, projected=False)
    if north_role == "krgjsh_north":
        krgjsh = Crs.named(KRGJSH.crs, "krgjsh")
        return krgjsh.from_listed(listed, projected=True) if datum.code == ETRS89_CRS else None
    if datum.code == ALB86_CRS and f"EPSG:{datum.crs.to_epsg()}" in (ALB86.crs, ALB86_CRS):
        east_m = with_zone_prefix(listed[:, 1], ALB86.zone_prefix_m)
        listed = np.column_stack([listed[:, 0], east_m])
        return Crs.named(ALB86.crs, "alb86").from_listed(listed, projected=True)
    return datum.from_listed(listed, projected=True) if datum.crs.is_projected else None
