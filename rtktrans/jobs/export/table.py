"""A job's points and parcels as the columns and outlines that ``convert``'s writers take.

The names and the order of the columns are a contract. New ones go at the end.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from msgspec.structs import asdict

from rtktrans.geodesy.arrays import Floats
from rtktrans.jobs.export.contents import Contents
from rtktrans.jobs.records import Corner, Parcel, Point
from rtktrans.pointfiles.writers.features import (
    DEGREE_DECIMALS,
    METRE_DECIMALS,
    Column,
    FeaturePlaces,
    Features,
    Numbers,
    Outline,
)

_BLOCK_POINTS = 2000


def features(contents: Contents, remarks: Sequence[str]) -> Iterator[Features]:
    """Yield the points in blocks, the last with parcels and remarks. An empty job has one."""
    starts = range(0, len(contents.points) or 1, _BLOCK_POINTS)
    for start in starts:
        points = contents.points[start : start + _BLOCK_POINTS]
        places = _places(contents, points)
        columns = _columns(contents, points, places)
        source = ("etrs89_lat", "etrs89_lon", "etrs89_h", "system", "model", "fix", "site")
        parcels = contents.parcels if start == starts[-1] else []
        yield Features(
            columns,
            places,
            _floats(points, "height"),
            labels={
                "NOTES": [columns["code"]],
                "SOURCE": [["ETRS89"] * len(points), *(columns[name] for name in source)],
            },
            layers=["POINTS_SIMULATED" if point.is_practice else "" for point in points],
            outlines=[_outline(contents, parcel) for parcel in parcels],
            remarks=remarks if start == starts[-1] else (),
        )


def _columns(
    contents: Contents, points: Sequence[Point], places: FeaturePlaces
) -> dict[str, Column]:
    def texts(path: str) -> list[str]:
        return [value or "" for value in _values(points, path)]

    def numbers(path: str, decimals: int = METRE_DECIMALS) -> Numbers:
        return Numbers(_floats(points, path), decimals)

    sigmas_m = np.array([contents.sigma_model_plan_m(point) for point in points], dtype=float)
    return {
        "id": texts("id"),
        "n": Numbers(places.north, METRE_DECIMALS),
        "e": Numbers(places.east, METRE_DECIMALS),
        "height": numbers("height"),
        "code": texts("code"),
        "system": [contents.system] * len(points),
        "etrs89_lat": Numbers(places.gnss_lat_deg, DEGREE_DECIMALS),
        "etrs89_lon": Numbers(places.gnss_lon_deg, DEGREE_DECIMALS),
        "etrs89_h": numbers("etrs89.h"),
        "model": texts("model"),
        "time": texts("time"),
        "rover": texts("rover"),
        "fix": texts("fix"),
        "epochs": numbers("epochs", 0),
        "antenna_height": numbers("antenna_height"),
        "scatter_plan": numbers("scatter.plan"),
        "scatter_height": numbers("scatter.height"),
        "sigma_gnss_plan": numbers("sigma.gnss_plan"),
        "sigma_gnss_height": numbers("sigma.gnss_height"),
        "sigma_model_plan": Numbers(sigmas_m, METRE_DECIMALS),
        "sigma_model_height": numbers("sigma.model_height"),
        "coverage": texts("coverage"),
        "sheet": texts("sheet"),
        "warnings": [" ".join(point.warnings) for point in points],
        "site": texts("site"),
        "satellites": numbers("satellites", 0),
        "hdop": numbers("hdop", 2),
        "correction_age": numbers("correction_age", 1),
        "purpose": texts("purpose"),
        "target": texts("target.name"),
        "target_system": texts("target.system"),
        "delta_n": numbers("offsets.n"),
        "delta_e": numbers("offsets.e"),
        "delta_height": numbers("offsets.height"),
        "line_station": numbers("offsets.station"),
        "line_offset": numbers("offsets.offset"),
    }


def _outline(contents: Contents, parcel: Parcel) -> Outline:
    properties = asdict(parcel.dimensions)
    del properties["sides"]
    properties["corners"] = " ".join(corner.id for corner in parcel.corners)
    properties["model"] = contents.job.model.name
    properties["site"] = contents.job.site
    if parcel.is_practice:
        properties["fix"] = "simulated"
    layer = "PARCELS_SIMULATED" if parcel.is_practice else "PARCELS"
    return Outline(parcel.name, _places(contents, parcel.corners), properties, layer)


def _places(contents: Contents, points: Sequence[Point | Corner]) -> FeaturePlaces:
    paths = (f"{contents.system}.n", f"{contents.system}.e", "etrs89.lat", "etrs89.lon")
    return FeaturePlaces(*(_floats(points, path) for path in paths))


def _floats(records: Sequence[object], path: str) -> Floats:
    return np.array(_values(records, path), dtype=float)


def _values(records: Sequence[Any], path: str) -> Sequence[Any]:
    """Follow a path of fields, such as ``sigma.gnss_plan``. A None on the way gives None."""
    for name in path.split("."):
        records = [None if record is None else getattr(record, name) for record in records]
    return records
