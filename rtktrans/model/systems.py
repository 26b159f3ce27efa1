"""Finding a reference system by name, on one of a model's two datums."""

import re
from dataclasses import replace

import pyproj
from pyproj.exceptions import ProjError

from rtktrans.errors import ModelError, UsageError
from rtktrans.geodesy.datums import ALB86_CRS, ETRS89_CRS
from rtktrans.geodesy.systems import EPSG_NAMES, SYSTEMS, System, prime_meridian_deg
from rtktrans.model.manifest import Manifest

_WGS84_ADVICE = (
    "WGS 84 is good to a metre only: an ALBCORS fix is etrs89 or utm34, and an autonomous or PPP "
    "fix is itrf2020"
)


def find_system(name: str, manifest: Manifest) -> System:
    """Find a system by its name or as ``EPSG:nnnn``.

    Raises ``UsageError`` for an unknown name, and ``ModelError`` for a system that is on neither of
    the model's datums.
    """
    key = name.strip().lower()
    if code := re.fullmatch(r"epsg:(\d{1,9})", key):
        if int(code[1]) not in EPSG_NAMES:
            return _from_epsg(key.upper(), manifest)
        key = EPSG_NAMES[int(code[1])]
    if key not in SYSTEMS:
        known = f"give one of {', '.join(SYSTEMS)}, or EPSG:nnnn"
        advice = _WGS84_ADVICE if key.startswith("wgs") else known
        raise UsageError(f"{name!r} is not a known system; {advice}")
    system = SYSTEMS[key]
    crs = pyproj.CRS(ALB86_CRS if system.is_local else ETRS89_CRS)
    if _is_local(key, crs, manifest) != system.is_local:
        raise ModelError(f"model {manifest.name!r} has {key} on its other side; use EPSG:nnnn")
    return system


def _from_epsg(name: str, manifest: Manifest) -> System:
    """Build a system from PROJ's definition of an EPSG code."""
    try:
        crs = pyproj.CRS(name)
    except ProjError:
        raise UsageError(f"PROJ does not know {name}; check the code") from None
    system = System(name, is_local=_is_local(name, crs, manifest))
    axes = {axis.direction: axis.unit_name for axis in crs.axis_info if axis.direction != "up"}
    if not crs.is_compound and axes == {"north": "degree", "east": "degree"}:
        return replace(system, meridian_deg=prime_meridian_deg(crs))
    if not crs.is_compound and axes == {"north": "metre", "east": "metre"}:
        steps = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).to_proj4()
        _, *before, projection = steps.split(" +step ")
        # What comes before may only bring the angles to radians from Greenwich.
        if all("=unitconvert" in step or "=longlat" in step for step in before):
            return replace(system, projection=projection)
    raise UsageError(
        f"{name} ({crs.name}) is not a plain north and east system in metres or degrees; "
        "choose another on the same datum"
    )


def _is_local(name: str, crs: pyproj.CRS, manifest: Manifest) -> bool:
    """Tell which of the model's datums a CRS is on. Raises ``ModelError`` if on neither."""
    datum = crs.geodetic_crs and crs.geodetic_crs.datum
    for is_local, model_crs in ((False, manifest.gnss_crs), (True, manifest.local_crs)):
        if datum == pyproj.CRS(model_crs).datum:
            return is_local
    advice = "choose a system on one of those, or another --model"
    if manifest.gnss_crs == ETRS89_CRS and crs.name.startswith("WGS 84"):
        advice = _WGS84_ADVICE
    raise ModelError(
        f"{name} is on neither datum of model {manifest.name!r}, which joins "
        f"{manifest.local_crs} to {manifest.gnss_crs}; {advice}"
    )
