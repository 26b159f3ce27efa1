"""Reading a site's marks from a list of common points."""

from math import isnan
from pathlib import Path

from rtktrans.geodesy.crs import Crs, CrsPair
from rtktrans.geodesy.datums import ALB86, ALB86_STEP, ETRS89_CRS
from rtktrans.geodesy.proj import TO_RADIANS, pipeline
from rtktrans.model.sites.site import Mark
from rtktrans.pointfiles.common_points.reader import read_common_points
from rtktrans.pointfiles.table.opening import Note


def read_marks(path: Path, note: Note) -> list[Mark]:
    """Read marks that were measured in ETRS89 and are known in ALB86. Raises ``DataError``.

    A mark that is far from where it should be is passed on, since calibration can name the cause.
    A weight of zero removes the plan or the height.
    """
    datums = CrsPair(Crs.named(ALB86.crs, "local_crs"), Crs.named(ETRS89_CRS, "gnss_crs"))
    points = read_common_points(path, datums, note, allow_far_apart=True)
    weights = {*points.plan_weights.tolist(), *points.height_weights.tolist()}
    if len(weights - {0.0}) > 1:
        note(f"{path}: a site weighs its marks alike, so only weights of 0 have an effect")
    to_plane = pipeline(TO_RADIANS, ALB86_STEP)
    marks = []
    for index, mark_id in enumerate(points.ids):
        lat_deg, lon_deg = points.gnss_deg[index].tolist()
        local_lat_deg, local_lon_deg = points.local_deg[index].tolist()
        north_m = east_m = levelled_m = None
        if points.plan_weights[index] and not isnan(local_lat_deg):
            east_m, north_m = map(_metres, to_plane.transform(local_lon_deg, local_lat_deg))
        if points.height_weights[index]:
            levelled_m = _metres(points.levelled_height_m[index])
        ellipsoidal_m = _metres(points.ellipsoidal_height_m[index])
        place_deg = round(lat_deg, 11), round(lon_deg, 11)
        marks.append(Mark(mark_id, *place_deg, ellipsoidal_m, north_m, east_m, levelled_m))
    return marks


def _metres(value_m: float) -> float | None:
    return None if isnan(value_m) else round(float(value_m), 5)
