"""Making a moved drawing open on its entities, and its sheets show what they showed."""

import numpy as np
from ezdxf.document import Drawing
from ezdxf.math import Matrix44, Vec3

from rtktrans.drawings.dxf.grips import Entity
from rtktrans.drawings.dxf.moving import similarity, turn_deg
from rtktrans.drawings.mover import Mover
from rtktrans.geodesy.arrays import Floats
from rtktrans.pointfiles.notices import Tell, notice

_MARGIN = 1.1
_MIN_VIEW_M = 10.0


def follow(drawing: Drawing, mover: Mover, corners: list[Floats], tell: Tell) -> None:
    """Update whatever names a place in model space. ``corners`` span the moved entities."""
    low = Vec3(np.min(corners, axis=0).tolist())
    high = Vec3(np.max(corners, axis=0).tolist())
    model_space = drawing.modelspace()
    model_space.reset_extents(low, high)
    drawing.header["$EXTMIN"] = low
    drawing.header["$EXTMAX"] = high
    height_m = max((high - low).magnitude_xy * _MARGIN, _MIN_VIEW_M)
    drawing.set_modelspace_vport(height_m, low.lerp(high).vec2)

    plan_only = Mover(mover.converter)
    for view in drawing.views:
        if not view.dxf.flags & 1:  # The others are views of paper space.
            _move_view(view, plan_only, "center", "target", "direction", "view_twist")
    for layout in drawing.layouts:
        for viewport in layout.query("VIEWPORT"):
            names = "view_center_point", "view_target_point", "view_direction_vector"
            if viewport.dxf.id != 1:  # That one shows the sheet itself.
                _move_view(viewport, plan_only, *names, "view_twist_angle")

    _move_user_systems(drawing, plan_only)

    if model_space.get_geodata() is not None:
        model_space.get_extension_dict().dictionary.remove("ACAD_GEOGRAPHICDATA")
        tell(notice("geodata_removed"))
    if "$INSBASE" in drawing.header:
        base = Vec3(drawing.header["$INSBASE"])
        if (matrix := _similarity_at(base, plan_only)) is not None:
            drawing.header["$INSBASE"] = matrix.transform(base)


def _move_user_systems(drawing: Drawing, mover: Mover) -> None:
    """Keep each named coordinate system (UCS) on the place where it was set."""
    for ucs in drawing.ucs:
        dxf = ucs.dxf
        if (matrix := _similarity_at(dxf.origin, mover)) is not None:
            dxf.origin = matrix.transform(dxf.origin)
            dxf.xaxis = dxf.xaxis.rotate_deg(turn_deg(matrix))
            dxf.yaxis = dxf.yaxis.rotate_deg(turn_deg(matrix))


def _move_view(
    view: Entity, mover: Mover, centre: str, target: str, direction: str, twist: str
) -> None:
    """Move a plan view, given the names of its attributes. It turns too, so its frame fits."""
    dxf = view.dxf
    looks_from = Vec3(dxf.get_default(direction))
    if looks_from.magnitude_xy > 1e-9 * looks_from.z:
        return
    twist_deg = dxf.get_default(twist)
    place = Vec3(dxf.get_default(target)) + Vec3(dxf.get_default(centre)).rotate_deg(-twist_deg)
    if (matrix := _similarity_at(place, mover)) is None:
        return
    twist_deg -= turn_deg(matrix)
    dxf.set(twist, twist_deg)
    dxf.set(target, Vec3(0, 0, place.z))
    dxf.set(centre, matrix.transform(place).rotate_deg(twist_deg).vec2)


def _similarity_at(place: Vec3, mover: Mover) -> Matrix44 | None:
    steps = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0)])
    moved = mover.move(steps + np.array(place.xyz)).xyz
    if np.isnan(moved).any():
        return None
    new, east, north = Vec3.list(moved.tolist())
    return similarity(place, new, east, north, step=1)
