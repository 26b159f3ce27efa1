"""Simulated sites, whose true coordinates are known. A place is north + i·east in metres."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pyproj
from msgspec.structs import astuple

from rtktrans.geodesy.systems import SYSTEMS
from rtktrans.model.converter import Converter
from rtktrans.model.loading import load_model
from rtktrans.model.sites.site import Mark
from rtktrans.model.transformer import NationalTransformer

TIRANA = (41.33, 19.82)
SIX_PLACES = np.array([-280 - 250j, -260 + 290j, 270 + 240j, 295 - 280j, 20 + 30j, -40 - 290j])
_HELMERT = (
    "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad +step +proj=cart +ellps=GRS80 "
    "+step +inv +proj=helmert +x=-44.183 +y=-0.58 +z=-38.489 +rx=-2.3867 +ry=-2.7072 +rz=3.5196 "
    "+s=-8.2703 +convention=coordinate_frame +step +inv +proj=cart +ellps=krass "
    "+step +proj=tmerc +lon_0=21 +x_0=4500000 +ellps=krass"
)


@cache
def shipped():
    return load_model()


@cache
def national():
    return NationalTransformer(shipped())


@cache
def helmert():
    return pyproj.Transformer.from_pipeline(_HELMERT).transform


@dataclass
class Ground:
    """The truth on a site: the model, or the rigid Helmert, with a similarity and a tilt."""

    centre: tuple = TIRANA
    shift: complex = 0.21 - 0.17j
    factor: complex = 0j
    lift: float = 0.18
    tilt: complex = 0j
    is_rigid: bool = False

    def degrees(self, place):
        lat, lon = self.centre
        east_m_per_deg = 111_480 * np.cos(np.radians(lat))
        return float(lat + place.real / 111_060), float(lon + place.imag / east_m_per_deg)

    def mark(self, name, place, plan_error=0j, height_error=0.0):
        lat, lon = self.degrees(place)
        position = national().transform(lat, lon, 150.0)
        plan = complex(position.alb86_north_m, position.alb86_east_m)
        if self.is_rigid:
            plan = complex(*helmert()(lon, lat)[::-1])
        plan = complex(plan + self.shift + self.factor * place + plan_error)
        height = position.levelled_height_m + self.lift + (self.tilt.conjugate() * place).real
        return Mark(name, lat, lon, 150.0, plan.real, plan.imag, float(height + height_error))

    def marks(self, places, noise=0.0, rng=None):
        errors = (rng or np.random.default_rng(1)).normal(0, noise, (len(places), 3))
        return [
            self.mark(f"M{number}", place, complex(north, east), up)
            for number, (place, (north, east, up)) in enumerate(zip(places, errors, strict=True))
        ]


def scattered(rng, count, size):
    return (rng.random(count) - 0.5 + 1j * (rng.random(count) - 0.5)) * size


def transformer_of(site):
    return NationalTransformer(shipped().with_site(site))


def misses(transformer, marks):
    """Return rows of plan error, height error, plan sigma and height sigma."""
    rows = []
    for mark in marks:
        found = transformer.transform(mark.lat_deg, mark.lon_deg, mark.ellipsoidal_height_m)
        north = mark.alb86_north_m - found.alb86_north_m
        east = mark.alb86_east_m - found.alb86_east_m
        up = mark.levelled_height_m - found.levelled_height_m
        rows.append([np.hypot(north, east), abs(up), found.sigma_plan_m, found.sigma_height_m])
    return np.array(rows)


def steepest_outside(site, ground, half_width=8000, step=125):
    """Return the steepest slope of site minus model, in plan and height, where it warns."""
    axis = np.arange(-half_width, half_width + 1, step)
    lats, lons = np.array([ground.degrees(n + 1j * e) for n in axis for e in axis]).T
    found, alone = (
        Converter(model, SYSTEMS["etrs89"], SYSTEMS["alb86"]).convert(
            lats, lons, np.full_like(lats, 150.0), "ellipsoidal"
        )
        for model in (shipped().with_site(site), shipped())
    )
    outside = found.outside_site.reshape(len(axis), -1)
    outside = outside[:-1, :-1] & outside[1:, :-1] & outside[:-1, 1:]
    plan = found.north - alone.north + 1j * (found.east - alone.east)
    slopes = []
    for changes in (plan, found.heights_m["levelled"] - alone.heights_m["levelled"]):
        changes = changes.reshape(len(axis), -1)
        northward = np.diff(changes, axis=0)[:, :-1] / step
        eastward = np.diff(changes, axis=1)[:-1] / step
        steepest = (abs(northward - 1j * eastward) + abs(northward + 1j * eastward)) / 2
        slopes.append(steepest[outside].max())
    return slopes


def district(rng, count=40, moved=3):
    """Old marks over 30 km: 0.2 m of scatter, most of it shared, and a few marks 0.8 m off."""
    places = scattered(rng, count, 30_000)
    correlation = np.exp(-np.abs(places[:, None] - places) / 6000)
    errors = np.linalg.cholesky(correlation) @ rng.normal(size=(count, 3)) * [0.12, 0.12, 0.17]
    errors += rng.normal(size=(count, 3)) * [0.07, 0.07, 0.1]
    errors[:moved] += rng.choice([-1, 1], (moved, 3)) * [0.57, 0.57, 0.8]
    ground = Ground((41.0, 19.9), shift=0.05j, lift=0.05)
    return [
        ground.mark(f"M{number}", place, complex(north, east), up)
        for number, (place, (north, east, up)) in enumerate(zip(places, errors, strict=True))
    ]


def write_marks(path, marks):
    rows = map(astuple, marks)
    lines = [",".join("" if cell is None else str(cell) for cell in row) for row in rows]
    path.write_text("\n".join(["id,lat,lon,h,n,e,height", *lines, ""]))
    return path
