"""The model as the dashboard shows it: its catalogue, and a picture of its uncertainty."""

from math import hypot
from typing import TypedDict

from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS
from rtktrans.model.manifest import Bounds, CommonPoint
from rtktrans.model.model import GridPipeline, GridStep, Model
from rtktrans.model.transformer import NationalTransformer
from rtktrans.positions.messages import Geographic, Projected

# The samples are about 1.5 km apart over Albania.
_ROWS = 200
_COLUMNS = 125
# Far more than any blunder: a catalogue this far from the model is in another projection.
_SAME_PROJECTION_M = 10_000


class CataloguePoint(TypedDict):
    """A common point of the model, with the catalogue's own values."""

    id: str
    etrs89: Geographic
    krgjsh: Projected | None
    alb86: Projected | None
    height: float | None
    plan_status: str
    height_status: str


class ModelDescription(TypedDict):
    """The model and its catalogue."""

    name: str
    credits: str
    bounds: Bounds
    points: list[CataloguePoint]


class Uncertainty(TypedDict):
    """The model's 1σ in metres, in rows from the north. A cell off the grid is null."""

    bounds: Bounds
    plan: list[list[float | None]] | None
    height: list[list[float | None]] | None


def describe(model: Model) -> ModelDescription:
    """Describe the model and its catalogue points, for `/api/model`."""
    transformer = NationalTransformer(model)
    return {
        "name": model.name,
        "credits": model.manifest.credits,
        "bounds": model.manifest.bounds,
        "points": [_catalogue_entry(point, transformer) for point in model.points],
    }


def _catalogue_entry(point: CommonPoint, transformer: NationalTransformer) -> CataloguePoint:
    """Describe a point with the catalogue's own values. Only KRGJSH is computed, from ETRS89."""
    krgjsh = None
    alb86 = None
    north_m = point.local_north_m
    east_m = point.local_east_m
    if national := transformer.transform(point.gnss_lat_deg, point.gnss_lon_deg):
        krgjsh = Projected(round(national.krgjsh_north_m, 4), round(national.krgjsh_east_m, 4))
        if north_m is not None and east_m is not None:
            gap_m = hypot(north_m - national.alb86_north_m, east_m - national.alb86_east_m)
            alb86 = Projected(north_m, east_m) if gap_m < _SAME_PROJECTION_M else None
    return {
        "id": point.id,
        "etrs89": Geographic(point.gnss_lat_deg, point.gnss_lon_deg, point.ellipsoidal_height_m),
        "krgjsh": krgjsh,
        "alb86": alb86,
        "height": point.levelled_height_m,
        "plan_status": point.plan_status,
        "height_status": point.height_status,
    }


def uncertainty(model: Model) -> Uncertainty:
    """Sample 1σ in metres at the middles of cells, in rows from the north, for the map."""
    bounds = model.manifest.bounds
    lats_deg = _middles(bounds.north_deg, bounds.south_deg, _ROWS)
    lons_deg = _middles(bounds.west_deg, bounds.east_deg, _COLUMNS)

    def sample(role: str) -> list[list[float | None]] | None:
        if role not in model.grid_paths:
            return None
        look_up = GridPipeline(model, TO_RADIANS, GridStep(role), TO_DEGREES).transform
        rows = (look_up(lons_deg, [lat] * _COLUMNS, [0.0] * _COLUMNS)[2] for lat in lats_deg)
        # Off the grid a value is infinite, which is written as null.
        return [[round(sigma_m, 3) for sigma_m in row] for row in rows]

    return {"bounds": bounds, "plan": sample("plan_sigma"), "height": sample("height_sigma")}


def _middles(first: float, last: float, cells: int) -> list[float]:
    return [first + (last - first) * (cell + 0.5) / cells for cell in range(cells)]
