"""Encoding a model as RTCM: one 1021 and one 1025 for the country, and a 1023 for a place."""

import time
import zlib
from dataclasses import replace
from itertools import product
from math import ceil, cos, hypot, isfinite, radians
from typing import NamedTuple, TypeVar, cast

import msgspec

from rtktrans.config.schema import NationalSystem
from rtktrans.errors import ModelError
from rtktrans.geodesy.datums import ALB86, GRS80, KRGJSH, Ellipsoid, NationalProjection, SemiAxes
from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS
from rtktrans.model.manifest import Bounds
from rtktrans.model.model import GNSS_TO_LOCAL, GridPipeline, Model, Step
from rtktrans.model.transformer import NationalTransformer
from rtktrans.protocols.rtcm import transformation as rtcm
from rtktrans.protocols.rtcm.bits import FieldOverflowError
from rtktrans.protocols.rtcm.frames import frame
from rtktrans.rtcm_model.helmert import fit_rigid_motion
from rtktrans.rtcm_model.patches import (
    ARCSEC_M,
    MARGIN,
    SPACINGS_ARCSEC,
    TOLERANCE_M,
    Pair,
    Patch,
    PatchMaker,
    midrange,
)
from rtktrans.rtcm_model.proj_steps import datum_steps, projection_step

_EURASIA = 7
_LARGEST_VALIDITY_ARCSEC = 32_766
_MJD_OF_1970 = 40_587
_SAMPLES_A_SIDE = 16
_SYSTEM_IDS = 255
# One model needs an id for each system, for with and without heights, and for each spacing.
_VARIANTS = 2 * 2 * len(SPACINGS_ARCSEC)

_Record = TypeVar("_Record", bound=rtcm.Message)


_TARGETS = {"alb86": ALB86, "krgjsh": KRGJSH}


class Offer(NamedTuple):
    """What to send a rover at a place, and the area in which that stays valid."""

    frames: bytes
    notice: str | None
    area: Bounds
    """The rover keeps this offer while it is in here."""
    reach: Bounds
    """And while its next position is expected in here."""
    patch: Patch | None = None
    """What the 1023 was made from, if there is one."""


class ModelEncoder:
    """Encodes one model for one national system. All rovers can share it.

    Raises ``ModelError`` if the model is not of Albania, or a grid cannot be read.
    """

    def __init__(self, model: Model, system: NationalSystem, flag_order: rtcm.FlagOrder) -> None:
        # Encoders are cached for as long as their model lives, so they must hold a copy of it.
        model = replace(model)
        self._national = NationalTransformer(model)
        self._bounds = model.manifest.bounds
        target = _TARGETS[system]
        self._target = target
        self._has_datum_shift = system == "alb86"
        places = self._sample_places(model)
        # Residuals are taken against the parameters as they arrive, so their rounding cancels.
        datum = _as_received(self._datum(model, places, flag_order))
        projection = _as_received(_projection(target))
        to_plane: list[Step] = [target.step]
        if self._has_datum_shift:
            to_plane.insert(0, GNSS_TO_LOCAL)
        from_plane = f"+inv {projection_step(projection, _axes_m(target.ellipsoid))}"
        self._maker = PatchMaker(model, datum_steps(datum), [*to_plane, from_plane])

        self._spacings_arcsec = self._maker.spacings_arcsec(model.site)

        plan_quality, height_quality = self._helmert_quality(places)
        # The system id, the 1021 and the 1025: with levelled heights and without, by spacing.
        self._fixed: dict[tuple[bool, int], tuple[int, bytes, bytes]] = {}
        for levelled, (rank, spacing_arcsec) in product((True, False), enumerate(SPACINGS_ARCSEC)):
            system_id = _system_id(model, 4 * rank + 2 * self._has_datum_shift + levelled)
            variant = msgspec.structs.replace(
                datum,
                system_id=system_id,
                height_kind=rtcm.LEVELLED_FROM_TARGET if levelled else rtcm.ELLIPSOIDAL_HEIGHT,
                plan_quality=plan_quality,
                height_quality=height_quality if levelled else 0,
            )
            numbered = msgspec.structs.replace(projection, system_id=system_id)
            self._fixed[levelled, spacing_arcsec] = system_id, _frame(variant), _frame(numbered)

    def offer(self, rover_deg: Pair, lead_deg: Pair, last: Patch | None) -> Offer:
        """Make the messages for a rover that is expected to move on by the lead.

        ``last`` is the rover's last patch from this encoder. It saves work, and changes nothing.
        """
        name = self._target.name
        here = self._national.transform(*rover_deg, 0.0)
        if here is None:
            return _refusal(rover_deg, f"Outside the model: no {name} transformation here.")
        # Levelled heights are tried first; plan alone may still fit where they do not.
        choices = (False,) if here.levelled_height_m is None else (True, False)
        for levelled, spacing_arcsec in product(choices, self._spacings_arcsec):
            patch = self._maker.patch(rover_deg, lead_deg, spacing_arcsec, levelled, last)
            if patch.worst_miss_m > TOLERANCE_M:
                continue
            system_id, datum, projection = self._fixed[levelled, spacing_arcsec]
            try:
                residuals = _frame(self._residuals(patch, rover_deg, system_id, levelled))
            except FieldOverflowError:
                continue
            notice = None if levelled else f"No levelled heights here: use {name} in plan only."
            reach = _area(patch, 1.5 - MARGIN)
            frames = datum + residuals + projection
            return Offer(frames, notice, self._safe_area(patch), reach, patch)
        return _refusal(
            rover_deg, f"The model ends or is too steep for RTCM: no {name} transformation here."
        )

    def _sample_places(self, model: Model) -> list[Pair]:
        """List a lattice over the model, and its common points, where the distortion peaks."""
        bounds = self._bounds
        shares = [(index + 0.5) / _SAMPLES_A_SIDE for index in range(_SAMPLES_A_SIDE)]
        places = [
            (
                bounds.south_deg + up * (bounds.north_deg - bounds.south_deg),
                bounds.west_deg + right * (bounds.east_deg - bounds.west_deg),
            )
            for up in shares
            for right in shares
        ]
        places += [(point.gnss_lat_deg, point.gnss_lon_deg) for point in model.points]
        places = [place for place in places if self._national.transform(*place)]
        if len(places) < 2:
            raise ModelError(
                f"model {model.name!r} has no plan grid in most of its bounds; rebuild it with "
                "bounds that fit the grid"
            )
        return places

    def _datum(
        self, model: Model, places: list[Pair], flag_order: rtcm.FlagOrder
    ) -> rtcm.DatumShift:
        """Build the 1021. Its system id and quality classes are filled in later."""
        translation = rotation = (0.0, 0.0, 0.0)
        if self._has_datum_shift:
            shift = GridPipeline(model, TO_RADIANS, GNSS_TO_LOCAL, TO_DEGREES).transform
            shifted = [shift(lon, lat)[::-1] for lat, lon in places]
            translation, rotation = fit_rigid_motion(
                places, shifted, _axes_m(GRS80), _axes_m(self._target.ellipsoid)
            )
        bounds = self._bounds
        return rtcm.DatumShift(
            source_name="ETRS89",
            target_name=self._target.name,
            system_id=0,
            companion_flags=rtcm.companion_flags((1023, 1025), flag_order),
            plate=_EURASIA,
            computation=rtcm.SMALL_ANGLE,
            height_kind=rtcm.LEVELLED_FROM_TARGET,
            valid_lat_arcsec=(bounds.south_deg + bounds.north_deg) * 1800,
            valid_lon_arcsec=(bounds.west_deg + bounds.east_deg) * 1800,
            valid_north_south_arcsec=_validity_arcsec(bounds.north_deg - bounds.south_deg),
            valid_east_west_arcsec=_validity_arcsec(bounds.east_deg - bounds.west_deg),
            translation_m=translation,
            rotation_arcsec=rotation,
            scale_ppm=0.0,
            source_axes_m=_axes_m(GRS80),
            target_axes_m=_axes_m(self._target.ellipsoid),
            plan_quality=0,
            height_quality=0,
        )

    def _helmert_quality(self, places: list[Pair]) -> tuple[int, int]:
        """Grade the 1021 by its worst error without a 1023, the model's own sigma included."""
        plan_m = []
        height_m = []
        residuals = self._maker.residuals(places, levelled=True)
        for place, (north, east, height) in zip(places, residuals, strict=True):
            sigma_plan_m, sigma_height_m = self._sigmas_m([place])
            east *= cos(radians(place[0]))
            plan_m.append(hypot(north * ARCSEC_M, east * ARCSEC_M, sigma_plan_m or 0.0))
            height_m.append(hypot(height, sigma_height_m or 0.0))
        return (
            rtcm.quality_class(max(plan_m), rtcm.HELMERT_QUALITY_M),
            rtcm.quality_class(
                max(filter(isfinite, height_m), default=None), rtcm.HELMERT_QUALITY_M
            ),
        )

    def _sigmas_m(self, places: list[Pair]) -> tuple[float | None, float | None]:
        """Find the largest plan and height sigmas among some places. KRGJSH is exact in plan."""
        found = list(filter(None, (self._national.transform(*place, 0.0) for place in places)))
        plan = [p.sigma_plan_m for p in found if p.sigma_plan_m is not None]
        height = [p.sigma_height_m for p in found if p.sigma_height_m is not None]
        sigma_plan_m = max(plan, default=None) if self._has_datum_shift else 0.0
        return sigma_plan_m, max(height, default=None)

    def _residuals(
        self, patch: Patch, rover_deg: Pair, system_id: int, levelled: bool
    ) -> rtcm.GeographicResiduals:
        """Build the 1023 of a patch."""
        # Mid-range leaves the nodes the most room. It is rounded here so that they absorb that.
        nodes = patch.nodes
        north, east, height = midrange(nodes)
        north = round(north, 3)
        east = round(east, 3)
        height = round(height, 2)
        cell = _area(patch, 0.5)
        corners = [
            (lat, lon)
            for lat in (cell.south_deg, cell.north_deg)
            for lon in (cell.west_deg, cell.east_deg)
        ]
        sigma_plan_m, sigma_height_m = self._sigmas_m([rover_deg, *corners])
        return rtcm.GeographicResiduals(
            system_id=system_id,
            has_plan=1,
            has_height=levelled,
            origin_arcsec=patch.origin_arcsec,
            spacing_arcsec=(patch.spacing_arcsec, patch.spacing_arcsec),
            mean=(north, east, height),
            nodes=tuple((n - north, e - east, h - height) for n, e, h in nodes),
            plan_interpolation=rtcm.BILINEAR,
            height_interpolation=rtcm.BILINEAR,
            plan_quality=rtcm.quality_class(sigma_plan_m, rtcm.RESIDUAL_QUALITY_M),
            height_quality=rtcm.quality_class(
                sigma_height_m if levelled else None, rtcm.RESIDUAL_QUALITY_M
            ),
            modified_julian_day=_today()[0],
        )

    def _safe_area(self, patch: Patch) -> Bounds:
        """Return the area in which a rover can keep this patch.

        It is a little more than the middle cell, or a rover that stands on the line between two
        cells would get a new patch with every position.
        """
        area = _area(patch, 0.5 + MARGIN)
        bounds = self._bounds
        return Bounds(
            max(area.south_deg, bounds.south_deg),
            min(area.north_deg, bounds.north_deg),
            max(area.west_deg, bounds.west_deg),
            min(area.east_deg, bounds.east_deg),
        )


def notice_frame(text: str) -> bytes:
    """Frame a text for the controller's screen as a 1029, with the present time."""
    day, second = _today()
    return _frame(
        rtcm.OperatorText(station_id=0, modified_julian_day=day, second_of_day=second, text=text)
    )


def _system_id(model: Model, variant: int) -> int:
    """Derive a system id from a model's content.

    A controller files its patches under the id, so whatever changes them must change the id. A
    model's variants take consecutive ids. With a site it takes others, from all that are left.
    """
    first = zlib.crc32(msgspec.json.encode(model.manifest.files))
    if model.site is not None:
        of_site = zlib.crc32(model.identity.encode())
        variant = _VARIANTS + (of_site + variant) % (_SYSTEM_IDS - _VARIANTS)
    return 1 + (first + variant) % _SYSTEM_IDS


def _axes_m(ellipsoid: Ellipsoid) -> SemiAxes:
    """Round an ellipsoid's axes to the millimetre, as 1021 carries them."""
    semi_major_m, semi_minor_m = ellipsoid.axes_m
    return round(semi_major_m, 3), round(semi_minor_m, 3)


def _projection(target: NationalProjection) -> rtcm.Projection:
    return rtcm.Projection(
        system_id=0,
        method=rtcm.TRANSVERSE_MERCATOR,
        origin_lat_deg=0.0,
        origin_lon_deg=target.central_meridian_deg,
        scale=1.0,
        false_east_m=target.false_east_m,
        false_north_m=0.0,
    )


def _validity_arcsec(size_deg: float) -> int:
    """Size the area of validity on one axis; 0, for no limit, if the field cannot hold it.

    Some read the number as the whole size and some as half. The whole size, with room for the datum
    shift, covers the model either way.
    """
    size_arcsec = 2 * ceil(size_deg * 1800) + 20
    return size_arcsec if size_arcsec <= _LARGEST_VALIDITY_ARCSEC else 0


def _area(patch: Patch, reach_spacings: float) -> Bounds:
    """Return the area that reaches some spacings each way from a patch's centre."""
    lat, lon = patch.centre_deg
    reach_deg = reach_spacings * patch.spacing_arcsec / 3600
    return Bounds(lat - reach_deg, lat + reach_deg, lon - reach_deg, lon + reach_deg)


def _refusal(rover_deg: Pair, notice: str) -> Offer:
    """Offer only a notice, which is reconsidered once the rover has moved a few metres."""
    lat, lon = rover_deg
    reach_deg = 0.1 / 3600
    area = Bounds(lat - reach_deg, lat + reach_deg, lon - reach_deg, lon + reach_deg)
    return Offer(b"", notice, area, area)


def _as_received(message: _Record) -> _Record:
    """Round a message's fields as sending it would."""
    return cast(_Record, rtcm.decode(rtcm.encode(message)))


def _frame(message: rtcm.Message) -> bytes:
    return frame(rtcm.encode(message))


def _today() -> tuple[int, int]:
    """Return the modified Julian day, and the second of that day."""
    days, second = divmod(int(time.time()), 86_400)
    return _MJD_OF_1970 + days, second
