"""The vertices of each kind of DXF entity, and how to put them in new places.

An entity is first turned and scaled as a whole. Its grips then put each vertex exactly where it
belongs, so that entities which shared a vertex still share it.

Flat entities are stored in their own plane's axes, the OCS. Seen from below (extrusion 0, 0, -1),
its X runs west. Grips always take and give world coordinates.
"""

import cmath
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from ezdxf.entities.boundary_paths import ArcEdge, EllipseEdge, LineEdge, PolylinePath
from ezdxf.math import OCS, Vec2, Vec3

from rtktrans.drawings.outcome import Reason

Entity = Any
"""Any ezdxf entity. Their attributes are made at run time, so no checker knows them."""

Put = Callable[[list[Vec3]], None]

# A shorter chord gives no direction. Such an arc is a dot or a full circle.
_MIN_CHORD = 1e-3
_SOLIDS = ("3DSOLID", "BODY", "REGION", "SURFACE")
_UNDERLAYS = ("UNDERLAY", "REFERENCE")
_CORNERS = ("vtx0", "vtx1", "vtx2", "vtx3")
_WORLD = OCS()


class Grip(NamedTuple):
    """Some vertices of an entity."""

    points: list[Vec3]
    put: Put | None = None
    """Stores their new places. Without it they can only move with the whole entity."""
    is_flat: bool = False
    """Whether they share one elevation, which ``put`` leaves alone."""


class UnmovableError(Exception):
    """An entity that has no grips."""

    def __init__(self, reason: Reason) -> None:
        super().__init__(reason)
        self.reason = reason


def grips_of(entity: Entity) -> list[Grip]:
    """List an entity's grips. The first point of all is the one that it turns about.

    The content of an INSERT's block is not included. Raises ``UnmovableError``.
    """
    kind = entity.dxftype()
    if kind in _FINDERS:
        return list(_FINDERS[kind](entity))
    if kind.endswith(_SOLIDS):
        raise UnmovableError(Reason.SOLID)
    raise UnmovableError(Reason.EXTERNAL if kind.endswith(_UNDERLAYS) else Reason.UNKNOWN)


def is_level(entity: Entity) -> bool:
    """Tell whether a flat entity lies in a horizontal plane."""
    extrusion = entity.dxf.extrusion
    return bool(abs(extrusion.x) < 1e-12 and abs(extrusion.y) < 1e-12)


def _named(entity: Entity, names: tuple[str, ...], *, in_ocs: bool = False) -> Grip:
    """Grip points that are DXF attributes."""
    dxf = entity.dxf
    names = tuple(name for name in names if dxf.hasattr(name))
    ocs = entity.ocs() if in_ocs else _WORLD

    def put(points: list[Vec3]) -> None:
        turned = entity.ocs() if in_ocs else _WORLD
        for name, point in zip(names, points, strict=True):
            dxf.set(name, turned.from_wcs(point))

    return Grip([ocs.to_wcs(Vec3(dxf.get(name))) for name in names], put)


def _optional(entity: Entity, names: tuple[str, ...], *, in_ocs: bool = False) -> Iterator[Grip]:
    """Grip attributes that are zero when they are not used. Those stay zero."""
    present = {name: Vec3(entity.dxf.get(name)) for name in names if entity.dxf.hasattr(name)}
    unused = {name: point for name, point in present.items() if point.x == point.y == 0}
    yield _named(entity, tuple(name for name in present if name not in unused), in_ocs=in_ocs)
    if unused:
        yield Grip([], lambda _: entity.update_dxf_attribs(unused))


def _listed(owner: Any, name: str) -> Grip:
    """Grip a list of world points."""
    return Grip(Vec3.list(getattr(owner, name)), partial(setattr, owner, name))


def _flat(
    entity: Entity, elevation: float, points: list[Any], put: Callable[[list[Vec2]], None]
) -> Grip:
    """Grip points in an entity's plane. On a tilted plane they cannot move one by one."""
    ocs = entity.ocs()
    world = [ocs.to_wcs(Vec3(point[0], point[1], elevation)) for point in points]
    if not is_level(entity):
        return Grip(world)
    return Grip(world, lambda new: put([ocs.from_wcs(point).vec2 for point in new]), is_flat=True)


def _simple(*names: str, in_ocs: bool = False) -> Callable[[Entity], Iterator[Grip]]:
    return lambda entity: iter([_named(entity, names, in_ocs=in_ocs)])


def _text(text: Entity) -> Iterator[Grip]:
    dxf = text.dxf
    if dxf.hasattr("align_point") and (dxf.halign or dxf.valign):
        yield _named(text, ("align_point",), in_ocs=True)
        yield from _optional(text, ("insert",), in_ocs=True)
    else:
        yield _named(text, ("insert",), in_ocs=True)
        yield Grip([], lambda _: dxf.set("align_point", dxf.insert))


def _insert(insert: Entity) -> Iterator[Grip]:
    yield Grip([insert.ocs().to_wcs(insert.dxf.insert)])
    for attribute in insert.attribs:
        yield from _text(attribute)


def _lwpolyline(polyline: Entity) -> Iterator[Grip]:
    def put(points: list[Vec2]) -> None:
        rows = zip(points, polyline.get_points("seb"), strict=True)
        polyline.set_points([(*point, *widths_and_bulge) for point, widths_and_bulge in rows])

    yield _flat(polyline, polyline.dxf.elevation, polyline.get_points("xy"), put)


def _polyline(polyline: Entity) -> Iterator[Grip]:
    vertices = [vertex.dxf for vertex in polyline.vertices if not vertex.is_face_record]
    points = [vertex.location for vertex in vertices]

    def put(new: list[Any]) -> None:
        for vertex, point in zip(vertices, new, strict=True):
            z = vertex.location.z if polyline.is_2d_polyline else point.z
            vertex.location = Vec3(point.x, point.y, z)

    if polyline.is_2d_polyline and points:
        yield _flat(polyline, polyline.dxf.get("elevation", points[0]).z, points, put)
    else:
        yield Grip(points, put)


def _circle(circle: Entity) -> Iterator[Grip]:
    yield Grip([circle.ocs().to_wcs(circle.dxf.center), *circle.vertices([0, 90])])


def _arc_ends(arc: Any) -> list[Vec2]:
    angles = (arc.start_angle, arc.end_angle)
    return [Vec2(arc.center) + Vec2.from_deg_angle(angle, arc.radius) for angle in angles]


def _fit_ends(curve: Any, ends: list[Vec2], wanted: list[Vec2]) -> complex:
    """Move a curve's centre so that its ends come where they are wanted.

    Returns the factor that it must be turned and scaled by. A polyline's bulge follows its two
    vertices in the same way, so an arc that lay on one still does.
    """
    start, end, new_start, new_end = (complex(*point) for point in (*ends, *wanted))
    factor = (new_end - new_start) / (end - start) if abs(end - start) > _MIN_CHORD else 1 + 0j
    centre = new_start + factor * (complex(*Vec2(curve.center)) - start)
    curve.center += Vec2(centre.real, centre.imag) - Vec2(curve.center)
    return factor


def _put_arc(arc: Any, ends: list[Vec2]) -> None:
    factor = _fit_ends(arc, _arc_ends(arc), ends)
    arc.radius *= abs(factor)
    arc.start_angle += math.degrees(cmath.phase(factor))
    arc.end_angle += math.degrees(cmath.phase(factor))


def _put_ellipse(ellipse: Any, ends: list[Vec2], wanted: list[Vec2]) -> None:
    factor = _fit_ends(ellipse, ends, wanted)
    ellipse.major_axis = ellipse.major_axis.rotate(cmath.phase(factor)) * abs(factor)


def _arc(arc: Entity) -> Iterator[Grip]:
    yield _flat(arc, arc.dxf.center.z, _arc_ends(arc.dxf), partial(_put_arc, arc.dxf))


def _ellipse(ellipse: Entity) -> Iterator[Grip]:
    dxf = ellipse.dxf

    def put(points: list[Vec3]) -> None:
        _put_ellipse(dxf, Vec2.list([ellipse.start_point, ellipse.end_point]), Vec2.list(points))

    ends = [ellipse.start_point, ellipse.end_point]
    if is_level(ellipse) and ends[0].distance(ends[1]) > _MIN_CHORD:
        yield Grip(ends, put, is_flat=True)
    else:
        yield Grip([dxf.center, dxf.center + dxf.major_axis, dxf.center + ellipse.minor_axis])


def _hatch(hatch: Entity) -> Iterator[Grip]:
    flat = partial(_flat, hatch, Vec3(hatch.dxf.elevation).z)
    for path in hatch.paths:
        if isinstance(path, PolylinePath):
            yield flat(path.vertices, partial(_put_path, path))
            continue
        for edge in path.edges:
            if isinstance(edge, LineEdge):
                yield flat([edge.start, edge.end], partial(_put_line_edge, edge))
            elif isinstance(edge, ArcEdge):
                yield flat(_arc_ends(edge), partial(_put_arc, edge))
            elif isinstance(edge, EllipseEdge):
                yield flat([edge.start_point, edge.end_point], partial(_put_ellipse_edge, edge))
            else:
                for name in ("control_points", "fit_points"):
                    yield flat(getattr(edge, name), partial(setattr, edge, name))


def _put_path(path: PolylinePath, points: list[Vec2]) -> None:
    rows = zip(points, path.vertices, strict=True)
    path.vertices = [(point.x, point.y, bulge) for point, (_, _, bulge) in rows]


def _put_line_edge(edge: LineEdge, points: list[Vec2]) -> None:
    edge.start, edge.end = points


def _put_ellipse_edge(edge: EllipseEdge, points: list[Vec2]) -> None:
    _put_ellipse(edge, [edge.start_point, edge.end_point], points)


def _spline(spline: Entity) -> Iterator[Grip]:
    yield _listed(spline, "control_points")
    yield _listed(spline, "fit_points")


def _dimension(dimension: Entity) -> Iterator[Grip]:
    yield from _optional(dimension, ("defpoint", "defpoint2", "defpoint3", "defpoint4"))
    yield from _optional(dimension, ("defpoint5", "text_midpoint"), in_ocs=True)
    if not dimension.dxf.hasattr("insert"):  # Or else its picture is not in world coordinates.
        for part in dimension.get_geometry_block() or ():
            if part.dxftype() == "POINT":
                yield from _optional(part, ("location",))
            elif part.dxftype() in _FINDERS and part.dxftype() != "INSERT":
                yield from grips_of(part)
            elif part.dxftype() == "INSERT":  # An arrowhead.
                yield _named(part, ("insert",), in_ocs=True)


def _image(image: Entity) -> Iterator[Grip]:
    dxf = image.dxf
    across = dxf.u_pixel * dxf.image_size.x
    up = dxf.v_pixel * dxf.image_size.y
    yield Grip([dxf.insert, dxf.insert + across, dxf.insert + up, dxf.insert + across + up])


def _mline(mline: Entity) -> Iterator[Grip]:
    def put(points: list[Vec3]) -> None:
        for vertex, point in zip(mline.vertices, points, strict=True):
            vertex.location = point

    yield Grip(mline.get_locations(), put)


def _multileader(multileader: Entity) -> Iterator[Grip]:
    context = multileader.context
    if content := context.mtext or context.block:
        yield Grip([content.insert])
    for leader in context.leaders:
        for line in leader.lines:
            yield _listed(line, "vertices")


def _vertex_list(entity: Entity) -> Iterator[Grip]:
    yield _listed(entity, "vertices")


_FINDERS: dict[str, Callable[[Entity], Iterator[Grip]]] = {
    "3DFACE": _simple(*_CORNERS),
    "ARC": _arc,
    "ARC_DIMENSION": _dimension,
    "ATTDEF": _text,
    "ATTRIB": _text,
    "CIRCLE": _circle,
    "DIMENSION": _dimension,
    "ELLIPSE": _ellipse,
    "HATCH": _hatch,
    "HELIX": _spline,
    "IMAGE": _image,
    "INSERT": _insert,
    "LARGE_RADIAL_DIMENSION": _dimension,
    "LEADER": _vertex_list,
    "LIGHT": _simple("location"),
    "LINE": _simple("start", "end"),
    "LWPOLYLINE": _lwpolyline,
    "MESH": _vertex_list,
    "MLEADER": _multileader,
    "MLINE": _mline,
    "MPOLYGON": _hatch,
    "MTEXT": _simple("insert"),
    "MULTILEADER": _multileader,
    "POINT": _simple("location"),
    "POLYLINE": _polyline,
    "RAY": _simple("start"),
    "SHAPE": _simple("insert"),
    "SOLID": _simple(*_CORNERS, in_ocs=True),
    "SPLINE": _spline,
    "TEXT": _text,
    "TOLERANCE": _simple("insert"),
    "TRACE": _simple(*_CORNERS, in_ocs=True),
    "WIPEOUT": _image,
    "XLINE": _simple("start"),
}
