"""Checks on a drawing or a layer that was exported from a job, and so says how it was made.

A DXF has no CRS, and KRGJSH looks like ALB86 without its leading 4. But a job's DXF gives each
point's ETRS89 position in a label beside it, which shows the system even after a conversion. The
labels, and the attributes of the other formats, also name the site.
"""

import re
from collections.abc import Collection, Iterable

import numpy as np

from rtktrans.geodesy.arrays import Floats
from rtktrans.geodesy.systems import SYSTEMS
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.layout.checks import note_sites
from rtktrans.pointfiles.notices import Refusal, Tell, notice

SOURCE_LAYER = "SOURCE"

# Latitude, longitude, any height, the system, the model, the fix, and any site.
_LABEL = re.compile(
    r"ETRS89 (?P<lat>\d+\.\d+) (?P<lon>\d+\.\d+) (?:-?\d+\.\d+ )?(?:alb86|krgjsh) \S+ \S+"
    r"(?: (?P<site>\S+))?"
)
_JOB_SYSTEMS = ("alb86", "krgjsh")
# About 100 m. A label stands by its point, and a wrong system is tens of kilometres off.
_NEAR_DEG = 0.001
# Only our own files have one of these beside `site`. A Shapefile keeps ten letters of a name.
_OWN_COLUMNS = ("etrs89_lat", "sigma_model_plan", "sigma_mode")


def check_labels(
    labels: Iterable[tuple[str, float, float]], converter: Converter, tell: Tell
) -> None:
    """Refuse a system that the labels disprove, and note a site that the conversion lacks.

    Each label is a text of the layer ``SOURCE``, with its north and east.
    """
    rows = []
    sites = set()
    for text, north, east in labels:
        if match := _LABEL.fullmatch(text):
            rows.append((north, east, float(match["lat"]), float(match["lon"])))
            sites.add(match["site"] or "")
    if not rows or not converter.model.is_albanian:
        return
    places = np.array(rows)
    if not _count_near(places, converter):
        for name in _JOB_SYSTEMS:
            other = Converter(converter.model, SYSTEMS[name], SYSTEMS["etrs89"])
            if _count_near(places, other):
                fault = notice("drawing_other_system", system=converter.source.name, found=name)
                raise Refusal(fault.offering("from", [name]))
    note_sites(sites, converter, tell)


def names_sites(columns: Collection[str]) -> bool:
    """Whether a layer with these attributes has a ``site`` that rtktrans wrote."""
    return "site" in columns and any(name in columns for name in _OWN_COLUMNS)


def _count_near(places: Floats, converter: Converter) -> int:
    """Count the labels that stand where they say, if they are in the converter's source system."""
    north, east, lat_deg, lon_deg = places.T
    with np.errstate(invalid="ignore"):
        found = converter.convert(north, east, np.zeros_like(north), "ellipsoidal")
        apart_deg = np.hypot(found.gnss_lat_deg - lat_deg, found.gnss_lon_deg - lon_deg)
    return int((apart_deg < _NEAR_DEG).sum())
