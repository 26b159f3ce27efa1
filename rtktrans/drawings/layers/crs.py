"""Comparing the CRS that a file states with a system, and naming the CRS of the output."""

import re

import numpy as np
import pyproj
from pyproj.exceptions import ProjError

from rtktrans.geodesy.datums import ETRS89_CRS
from rtktrans.geodesy.proj import offline
from rtktrans.geodesy.systems import EPSG_NAMES, SYSTEMS, System, prime_meridian_deg
from rtktrans.model.manifest import Manifest
from rtktrans.pointfiles.notices import Refusal, notice

WGS84 = "EPSG:4326"

_ITRF_CODES = {"itrf2020": 9990, "itrf2014": 9000, "itrf2008": 8999, "itrf2005": 8998}
_CODES = {name: code for code, name in EPSG_NAMES.items()} | _ITRF_CODES
# GRS80 and the WGS 84 ellipsoid differ by a tenth of this.
_SAME_M = 0.001


def crs_of(system: System, manifest: Manifest) -> pyproj.CRS:
    """Return a system's CRS, by its EPSG code where it has one."""
    if system.name in _CODES:
        return pyproj.CRS.from_epsg(_CODES[system.name])
    if system.name.startswith("EPSG:"):
        return pyproj.CRS(system.name)
    conversion = pyproj.CRS(f"{system.projection} +type=crs").coordinate_operation
    datum = pyproj.CRS(manifest.local_crs if system.is_local else manifest.gnss_crs)
    return pyproj.crs.ProjectedCRS(conversion, name=system.name, geodetic_crs=datum)


def check_crs(stated: str | None, system: System, manifest: Manifest, layer: str) -> None:
    """Refuse a layer whose own CRS contradicts the system that the user named.

    "WGS 84" contradicts no GNSS system, since programs write it for any of them.
    """
    if stated is None:
        return
    with offline():
        try:
            crs = pyproj.CRS(stated).to_2d()
        except ProjError:
            raise Refusal(notice("crs_unknown", layer=layer, crs=stated[:80])) from None
        crs = crs.source_crs if crs.is_bound and crs.source_crs else crs
        is_undefined = crs.is_engineering or crs.name.lower().startswith("undefined")
        if is_undefined or _agrees(crs, system, manifest):
            return
        fitting = [name for name, each in SYSTEMS.items() if _agrees(crs, each, manifest)]
    values = {"layer": layer, "crs": crs.name, "system": system.name}
    if not fitting:
        raise Refusal(notice("foreign_crs", **values))
    fault = notice("contradicting_crs", found=fitting[0], **values)
    raise Refusal(fault.offering("from", fitting[:1]))


def _agrees(crs: pyproj.CRS, system: System, manifest: Manifest) -> bool:
    own = crs_of(system, manifest)
    if crs.is_projected != own.is_projected or not _same_datum(crs, own, system, manifest):
        return False
    if not crs.is_projected:
        return crs.is_geographic and crs.axis_info[0].unit_name.lower() == "degree"
    # Definitions are worded in many ways, so compare what they do.
    bounds = manifest.bounds
    lat = [bounds.south_deg, bounds.north_deg, bounds.north_deg]
    lon = [bounds.west_deg, bounds.west_deg, bounds.east_deg]
    try:
        east_m, north_m = np.subtract(pyproj.Proj(own)(lon, lat), pyproj.Proj(crs)(lon, lat))
    except ProjError:
        return False
    east_miss_m = min(np.abs(east_m).max(), np.abs(east_m - system.zone_prefix_m).max())
    return bool(east_miss_m < _SAME_M and np.abs(north_m).max() < _SAME_M)


def _same_datum(crs: pyproj.CRS, own: pyproj.CRS, system: System, manifest: Manifest) -> bool:
    geodetic = crs.geodetic_crs
    own_geodetic = own.geodetic_crs
    if not (geodetic and geodetic.ellipsoid and own_geodetic and own_geodetic.ellipsoid):
        return False
    differences = [
        geodetic.ellipsoid.semi_major_metre - own_geodetic.ellipsoid.semi_major_metre,
        geodetic.ellipsoid.semi_minor_metre - own_geodetic.ellipsoid.semi_minor_metre,
    ]
    if np.abs(differences).max() > _SAME_M:
        return False
    if abs(prime_meridian_deg(crs) - prime_meridian_deg(own)) > 1e-9:
        return False
    code = geodetic.to_epsg()
    name = geodetic.datum.name if geodetic.datum else "unknown"
    if re.search("unknown|not.specified", name, re.IGNORECASE):
        return True  # It names only its ellipsoid.
    if name.startswith("World Geodetic System 1984"):
        return not system.is_local
    is_etrs89 = not (system.is_local or system.is_itrf) and manifest.gnss_crs == ETRS89_CRS
    if is_etrs89 and re.search("European Terrestrial|ETR[SF]|KRGJSH", name):
        return True
    return code is None or code == own_geodetic.to_epsg()
