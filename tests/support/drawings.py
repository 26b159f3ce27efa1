"""Converters for the tests of drawings, and the expected places, which PROJ computes alone."""

from functools import cache

import pyproj

from rtktrans.model.converter import Converter
from rtktrans.model.loading import SHIPPED_MODEL, load_model
from rtktrans.model.systems import find_system

# In Tirana, in ALB86.
EAST = 4_401_000.0
NORTH = 4_577_000.0

_TO_ETRS89 = (
    "+proj=pipeline +step +inv +proj=tmerc +lon_0=21 +k=1 +x_0=4500000 +ellps=krass "
    f'+step +proj=hgridshift +grids="{SHIPPED_MODEL / "plan.gsb"}" +step '
)
_TO_KRGJSH = pyproj.Transformer.from_pipeline(
    _TO_ETRS89 + "+proj=tmerc +lon_0=20 +k=1 +x_0=500000 +ellps=GRS80"
)


@cache
def converter(source="alb86", target="krgjsh", site=None):
    model = load_model(None, site)
    return Converter(model, *(find_system(name, model.manifest) for name in (source, target)))


def in_krgjsh(point):
    """East and north of an ALB86 east and north."""
    return _TO_KRGJSH.transform(point[0], point[1])


def listed(outcome):
    return {(left.kind, left.layer, left.reason.name, left.count) for left in outcome.left}
