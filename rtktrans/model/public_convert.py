"""``rtktrans.convert``. It loads numpy only when called, since the daemon does without it."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from rtktrans.errors import ModelError, UsageError
from rtktrans.model.loading import load_model, load_site
from rtktrans.model.systems import find_system

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from rtktrans.geodesy.arrays import Floats, Mask

_shipped_model = cache(load_model)


@dataclass(frozen=True, eq=False)
class ConvertedPoints:
    """Points in the target system. Every field is an array in the shape of the input.

    NaN stands for unknown, and all numbers of a point outside the model are NaN.
    """

    north: Floats
    """Northing in metres, or latitude in degrees."""
    east: Floats
    """Easting in metres, or longitude in degrees."""
    h: Floats
    """Ellipsoidal height in metres. NaN in a system on the local datum, such as alb86."""
    height: Floats
    """Levelled height in metres. NaN in etrs89 and the ITRF frames."""
    sigma_plan: Floats
    sigma_height: Floats
    """What the model adds to the uncertainty, 1σ in metres."""
    inside: Mask
    """Whether the point is within the model."""
    on_grid: Mask
    """False where the model has only its Helmert transformation, which is less accurate."""
    outside_site: Mask
    """Whether the point is beyond the full extent of the site, if one was given."""


def convert(
    north: ArrayLike,
    east: ArrayLike,
    height: ArrayLike | None = None,
    *,
    source: str,
    target: str,
    heights: Literal["ellipsoidal", "levelled"] | None = None,
    epoch: float | None = None,
    model: str | os.PathLike[str] | None = None,
    site: str | os.PathLike[str] | None = None,
) -> ConvertedPoints:
    """Convert points from one system to another, as the command ``rtktrans convert`` does.

    Args:
        north: Northings in metres, or latitudes in degrees: a number, a list or an array.
        east: Eastings or longitudes.
        height: Heights in metres, if there are any.
        source: The points' system, such as ``"alb86"`` or ``"EPSG:6870"``.
        target: The system to convert to.
        heights: What ``height`` is measured from. By default levelled on the local datum, and
            ellipsoidal for GNSS latitude and longitude. Systems such as krgjsh are used with
            both kinds, so there it must be given.
        epoch: The decimal year of coordinates in an ITRF frame.
        model: A model folder, which is then loaded at each call. By default, the shipped model.
        site: A site file made by ``rtktrans calibrate``.

    Returns:
        The converted points.

    Raises:
        ValueError: A system is unknown, the arrays do not match, or ``heights`` or ``epoch`` is
            missing or wrong.
        ModelError: The model or the site cannot be used, or a system is not on its datums.
    """
    import numpy as np

    from rtktrans.model.converter import Converter

    loaded = _shipped_model() if model is None else load_model(Path(model))
    if site is not None:
        loaded = load_site(loaded, Path(site))
    try:
        systems = find_system(source, loaded.manifest), find_system(target, loaded.manifest)
        converter = Converter(loaded, *systems, epoch)
    except ModelError:
        raise
    except UsageError as error:
        raise ValueError(str(error)) from None
    if heights not in (None, "ellipsoidal", "levelled"):
        raise ValueError(f'heights={heights!r} is not "ellipsoidal" or "levelled"')
    if height is not None and heights is None and len(converter.source.written_surfaces) > 1:
        raise ValueError(
            f'{source} is used with both kinds of height; give heights="levelled" or "ellipsoidal"'
        )

    given = (north, east, np.nan if height is None else height)
    # A masked value is unknown, whatever number lies under the mask.
    arrays = np.broadcast_arrays(*(np.ma.asarray(each, float).filled(np.nan) for each in given))
    shape = arrays[0].shape
    norths, easts, heights_m = (array.flatten() for array in arrays)
    points = converter.convert(norths, easts, heights_m, heights or converter.source.surface)
    unknown = np.full_like(norths, np.nan)
    return ConvertedPoints(
        north=points.north.reshape(shape),
        east=points.east.reshape(shape),
        h=points.heights_m.get("ellipsoidal", unknown).reshape(shape),
        height=points.heights_m.get("levelled", unknown).reshape(shape),
        sigma_plan=points.sigma_plan_m.reshape(shape),
        sigma_height=points.sigma_height_m.reshape(shape),
        inside=points.inside.reshape(shape),
        on_grid=points.on_grid.reshape(shape),
        outside_site=points.outside_site.reshape(shape),
    )
