"""Reading common points: lists as surveyors save them, and PROJ's triangulation files."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Self

import numpy as np

from rtktrans.errors import DataError, RtktransError, UsageError
from rtktrans.pointfiles.common_points.columns import POSITIONS, find_columns, role_of
from rtktrans.pointfiles.common_points.triangulation import triangulation_rows
from rtktrans.fitting.observations import lengths
from rtktrans.fitting.recipe import PointsFile
from rtktrans.geodesy.arrays import Floats, Mask
from rtktrans.geodesy.crs import Crs, CrsPair
from rtktrans.geodesy.datums import ALB86_CRS, ETRS89_CRS
from rtktrans.pointfiles.column_names import read_name
from rtktrans.pointfiles.table.numbers import (
    Notation,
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


@dataclass(frozen=True)
class CommonPoints:
    """What a point lacks is NaN."""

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
        return cls(*(np.concatenate([getattr(x, f.name) for x in lists]) for f in fields(cls)))


def read_points(path: Path, source: PointsFile, datums: CrsPair, note: Note) -> CommonPoints:
    """Read one list. Any bad row stops the fit, since a model must not lose a point unnoticed."""
    rows = triangulation_rows(path) if path.suffix.lower() == ".json" else read_rows(path)
    try:
        return _List(rows, source, datums, lambda message: note(f"{path}: {message}")).points()
    except RtktransError as error:
        raise type(error)(f"{path}: {error}") from None


class _List:
    """The rows of one file, and the faults found in them."""

    def __init__(self, rows: list[Row], source: PointsFile, datums: CrsPair, note: Note) -> None:
        if not rows:
            raise DataError("the file is empty")
        given = source.columns.values()
        # Titles may stand above the header.
        known = [sum(bool(role_of(c)) or c in given for c in row.cells) for row in rows[:20]]
        start = int(np.argmax(known))
        header, rows = rows[start].cells, rows[start + 1 :]
        self._columns = find_columns(header, source.columns)
        self._header, self._datums, self._note = header, datums, note
        self._is_order_given = "local_north" in source.columns
        rows = [Row(line, cells + [""] * (len(header) - len(cells))) for line, cells in rows]
        for heading, wanted in source.where.items():
            if heading not in header:
                raise UsageError(f"where.{heading} must name one of {', '.join(header)}")
            rows = [row for row in rows if row.cells[header.index(heading)] == str(wanted)]
        self._rows = [row for row in rows if row.cells != header]
        if not self._rows:
            raise DataError("it holds no point" + (f" with {source.where}" if source.where else ""))
        self._faults: dict[int, str] = {}
        numeric = [index for role, index in self._columns.items() if role != "id"]
        self._notation: Notation = find_notation(r.cells[i] for r in self._rows for i in numeric)

    def points(self) -> CommonPoints:
        too_long = np.array([len(row.cells) > len(self._header) for row in self._rows])
        self._fault(too_long, "it has more cells than the header; look for a stray delimiter")
        gnss = self._position("gnss", self._datums.gnss)
        self._order_x_and_y(gnss)
        local = self._position("local", self._datums.local)
        ellipsoidal, levelled = (
            self._numbers("ellipsoidal_height"),
            self._numbers("levelled_height"),
        )
        self._fault(np.isnan(gnss[:, 0]), "it has no GNSS position")
        self._fault(
            np.isnan(local[:, 0]) & np.isnan(ellipsoidal - levelled),
            "it has neither a local position nor both heights",
        )
        self._fault(
            lengths(self._datums.shift_m(local, gnss)) > _LARGEST_SHIFT_M,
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
        column = self._columns.get("id")
        ids = [
            (plain_text(row.cells[column]) if column is not None else "") or f"#{row.line}"
            for row in self._rows
        ]
        ids_array = np.array(ids, dtype=object)
        return CommonPoints(ids_array, gnss, local, ellipsoidal, levelled, *weights)

    def _order_x_and_y(self, gnss_deg: Floats) -> None:
        """X is north in Albania and east elsewhere. The GNSS positions show which is meant."""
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
            near.append(np.sum(lengths(self._datums.shift_m(local, gnss_deg)) <= _LARGEST_SHIFT_M))
        if near[0] == near[1] > 0:
            raise DataError("X and Y fit the GNSS positions either way round; rename them n and e")
        if near[1] > near[0]:
            self._columns |= {"local_north": east, "local_east": north}

    def _position(self, side: str, datum: Crs) -> Floats:
        """Degrees, from the first form that each row gives."""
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
            apart_m = lengths((degrees - chosen) * datum.metres_per_degree(degrees))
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
        own, shared = self._numbers(role), self._numbers("weight")
        weights = np.nan_to_num(np.where(np.isnan(own), shared, own), nan=1.0)
        allowed = (weights == 0) | ((weights >= 1e-6) & (weights <= 1e6))
        self._fault(~allowed, "a weight must be 0, or from 0.000001 to 1000000")
        return weights

    def _numbers(self, role: str) -> Floats:
        numbers = np.full(len(self._rows), np.nan)
        column = self._columns.get(role)
        for index, row in enumerate(self._rows):
            if column is None or not (cell := row.cells[column]):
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
        for index in np.flatnonzero(where).tolist():
            self._faults.setdefault(self._rows[index].line, fault)


def _degrees(listed: Floats, north_role: str, datum: Crs) -> Floats | None:
    """None if this form cannot be a position in the datum."""
    if north_role.endswith("_lat"):
        return datum.from_listed(listed, projected=False)
    if north_role == "krgjsh_north":
        krgjsh = Crs.named("EPSG:6870", "krgjsh")
        return krgjsh.from_listed(listed, projected=True) if datum.code == ETRS89_CRS else None
    if datum.code == ALB86_CRS and datum.crs.to_epsg() in (2462, 4191):
        # People often drop the zone's leading 4.
        listed = listed + np.where(listed < 1e6, [0.0, 4e6], 0.0)
        return Crs.named("EPSG:2462", "alb86").from_listed(listed, projected=True)
    return datum.from_listed(listed, projected=True) if datum.crs.is_projected else None
