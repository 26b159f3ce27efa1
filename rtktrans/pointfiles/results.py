"""Converted points as the columns that are written."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtktrans.geodesy.sheets import sheet_name
from rtktrans.geodesy.systems import HEIGHT_COLUMNS
from rtktrans.model.converter import Converted, Converter
from rtktrans.pointfiles.column_names import SYSTEM_COLUMN
from rtktrans.pointfiles.layout.columns import Layout
from rtktrans.pointfiles.notices import Refusal, notice
from rtktrans.pointfiles.reader import Points
from rtktrans.pointfiles.writers.features import (
    DEGREE_DECIMALS,
    METRE_DECIMALS,
    Column,
    FeaturePlaces,
    Features,
    Numbers,
)
from rtktrans.protocols.csv_text import plain_text

# In a list that has been converted before, these describe that conversion and give way.
_RENEWED = ("coverage", "sigma_model_plan", "sigma_model_height")
# These belong to the input's system, so they never pass through under the same name.
_RESERVED = ("scale_factor", "convergence", SYSTEM_COLUMN)


class Additions(NamedTuple):
    """The optional columns."""

    sheet_scale: int | None = None
    scale_factor: bool = False
    convergence: bool = False


@dataclass(frozen=True, kw_only=True)
class Results(Features):
    """One block of output, with what it was made from."""

    given: Points
    """The rows as they were understood, in the source system."""
    points: Converted


def check_additions(additions: Additions, converter: Converter) -> None:
    """Refuse a column that has no meaning in this conversion."""
    if additions.sheet_scale and not converter.model.is_albanian:
        raise Refusal(notice("sheets_not_albanian", model=converter.model.name))
    if (additions.scale_factor or additions.convergence) and converter.map_system is None:
        raise Refusal(notice("factors_need_projection"))


def tabulate(points: Points, layout: Layout, converter: Converter, additions: Additions) -> Results:
    """Convert a block of points."""
    converted = converter.convert(points.north, points.east, points.height_m, layout.surface)
    target = converter.target
    decimals = METRE_DECIMALS if target.projection else DEGREE_DECIMALS
    columns: dict[str, Column] = {"id": points.ids}
    for axis, values in zip(target.axes, (converted.north, converted.east), strict=True):
        columns[axis] = Numbers(values, decimals)
    for surface, values in converted.heights_m.items():
        columns[HEIGHT_COLUMNS[surface]] = Numbers(values, METRE_DECIMALS)
    # Being inside the model counts 1, and being on its grid 1 more.
    kinds = np.array(["outside", "helmert", "grid"], dtype=object)
    columns["coverage"] = kinds[converted.inside.astype(int) + converted.on_grid].tolist()
    columns["sigma_model_plan"] = Numbers(converted.sigma_plan_m, METRE_DECIMALS)
    columns["sigma_model_height"] = Numbers(converted.sigma_height_m, METRE_DECIMALS)
    if scale := additions.sheet_scale:
        places = converted.gnss_lat_deg, converted.gnss_lon_deg, converted.inside
        columns["sheet"] = [
            sheet_name(lat, lon, scale) if inside else ""
            for lat, lon, inside in zip(*(values.tolist() for values in places), strict=True)
        ]
    if additions.scale_factor or additions.convergence:
        scale_factor, convergence_deg = converter.factors(converted)
        if additions.scale_factor:
            columns["scale_factor"] = Numbers(scale_factor, 9)
        if additions.convergence:
            columns["convergence"] = Numbers(convergence_deg, 7)
    if site := converter.model.site:
        columns["site"] = [site.name if on else "" for on in converted.on_site.tolist()]
        beyond = converted.outside_site.tolist()
        columns["warnings"] = ["outside_site" if is_beyond else "" for is_beyond in beyond]

    passed: dict[str, list[str]] = {}
    for column, cells in zip(layout.extras, points.extras, strict=True):
        name = plain_text(layout.names[column])
        is_renewed = name in _RENEWED and "sigma_model_plan" in layout.names
        if not is_renewed:
            passed[_free_name(name, [*columns, *_RESERVED, *passed])] = cells
    return Results(
        columns={**columns, **passed},
        places=FeaturePlaces(
            converted.north, converted.east, converted.gnss_lat_deg, converted.gnss_lon_deg
        ),
        height_m=converted.heights_m.get("levelled", converted.heights_m[target.surface]),
        is_projected=target.projection is not None,
        labels={"NOTES": list(passed.values())},
        given=points,
        points=converted,
    )


def _free_name(name: str, taken: Iterable[str]) -> str:
    """Put ``input_`` before a column's name until no other column has it."""
    folded = {other.casefold() for other in taken}
    while name.casefold() in folded:
        name = "input_" + name
    return name
