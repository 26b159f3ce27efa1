"""What the writers take: a block of points with their columns, and any outlines."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isnan
from typing import NamedTuple

import numpy as np

from rtktrans.geodesy.arrays import Floats

METRE_DECIMALS = 4
DEGREE_DECIMALS = 9

_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Numbers(NamedTuple):
    """A column of numbers, NaN where unknown."""

    values: Floats
    decimals: int

    def rounded(self) -> list[float]:
        """Return the values to their decimals, and never as -0.0."""
        values: list[float] = (np.round(self.values, self.decimals) + 0.0).tolist()
        return values

    def cells(self) -> list[float | None]:
        """Return the rounded values, with None for unknown, and integers if without decimals."""
        kind = float if self.decimals else int
        return [None if isnan(value) else kind(value) for value in self.rounded()]

    def texts(self) -> list[str]:
        """Return the values written to their decimals, and empty where unknown."""
        form = f"%.{self.decimals}f"
        return ["" if isnan(value) else form % value for value in self.rounded()]


Column = Numbers | list[str]


class FeaturePlaces(NamedTuple):
    """Where some points are, in the two ways that the formats need. NaN is an unknown place."""

    north: Floats
    east: Floats
    """In the system that is written, for DXF."""
    gnss_lat_deg: Floats
    gnss_lon_deg: Floats
    """For GeoJSON and KML, which allow no other system."""


@dataclass(frozen=True)
class Outline:
    """A parcel: a ring of known places. CSV and XLSX, being tables of points, omit it."""

    name: str
    corners: FeaturePlaces
    """Each corner once: the first is not repeated at the end."""
    properties: Mapping[str, str | float | None] = field(default_factory=dict)
    layer: str = "PARCELS"
    """Its layer in DXF. Its name goes on the layer with ``_NAMES`` added."""


@dataclass(frozen=True)
class Features:
    """A block of points. Every block of one file has the same columns."""

    columns: Mapping[str, Column]
    """All that is written about each point, in order. The column ``id`` is its name."""
    places: FeaturePlaces
    height_m: Floats
    """The Z of DXF, NaN where unknown."""
    is_projected: bool = True
    """Whether the north and east of ``places`` are metres rather than degrees."""
    labels: Mapping[str, Sequence[Column]] = field(default_factory=dict)
    """By layer, the columns that DXF writes as one line below each point's name."""
    layers: Sequence[str] | None = None
    """Each point's DXF layer. Where it is empty, the layer says whether the point has a height."""
    outlines: Sequence[Outline] = ()
    remarks: Sequence[str] = ()
    """Lines that DXF writes above the drawing, to say what it lacks."""

    @property
    def names(self) -> list[str]:
        """The name of each point."""
        return column_texts(self.columns["id"])


def column_texts(column: Column) -> list[str]:
    """Return a column's cells as text."""
    return column.texts() if isinstance(column, Numbers) else column


def xml_text(text: str) -> str:
    """Put a space for each character that XML cannot hold."""
    return _NOT_XML.sub(" ", text)
