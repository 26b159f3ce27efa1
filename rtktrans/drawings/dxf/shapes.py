"""Listing the points, lines and texts of a drawing's model space."""

from collections.abc import Iterable

from ezdxf import path
from ezdxf.document import Drawing
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import Vec3

from rtktrans.drawings.dxf.document import DAMAGE
from rtktrans.drawings.dxf.grips import Entity, UnmovableError, grips_of
from rtktrans.drawings.dxf.moving import layer_of
from rtktrans.drawings.outcome import Reason, Tally
from rtktrans.drawings.shapes import Label, Shapes, Spot, Stroke
from rtktrans.pointfiles.notices import RefusalError, Unreadable, notice

# Blocks within blocks can multiply a small file without end.
MAX_ENTITIES = 1_000_000
_MAX_DEPTH = 16
# How far a straight piece may be from its curve.
_SAGITTA_M = 0.01
# A block with a vertex further than this from where it is inserted is a plan, not a symbol.
_SYMBOL_REACH_M = 25.0
# No curve of a survey is larger, and flattening one would never end.
_MAX_SIZE_M = 1e6
_LINES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE")
_CORNERED = ("LINE", "LWPOLYLINE", "POLYLINE")
_NAME_TAGS = ("ID", "NAME", "NR", "NO", "NUM", "NUMBER", "POINT", "PNT", "PT", "PIKA", "EMRI")


class ShapeFinder:
    """Collects ``shapes``. What ``convert`` could not move goes into the tally here too."""

    def __init__(self, drawing: Drawing, tally: Tally) -> None:
        self.shapes = Shapes()
        self._tally = tally
        self._count = 0
        self._is_plan: dict[tuple[str, float], bool] = {}
        self._add_all(drawing.modelspace(), "0", depth=0)

    def _add_all(self, entities: Iterable[Entity], outer_layer: str, depth: int) -> None:
        for entity in entities:
            self._count += 1
            if self._count > MAX_ENTITIES or depth > _MAX_DEPTH:
                raise _too_large()
            own_layer = decode_dxf_unicode(layer_of(entity))
            layer = outer_layer if own_layer == "0" else own_layer  # As CAD shows a block.
            try:
                self._add(entity, layer, depth)
            except UnmovableError as error:
                self._tally.leave(entity.dxftype(), layer, error.reason)
            except DAMAGE:
                self._tally.leave(entity.dxftype(), layer, Reason.DAMAGED)

    def _add(self, entity: Entity, layer: str, depth: int) -> None:
        kind = entity.dxftype()
        points = [point for grip in grips_of(entity) for point in grip.points]
        if not points:
            return
        if kind == "POINT":
            self.shapes.spots.append(Spot(points[0].xyz, "point", layer))
        elif kind in ("TEXT", "MTEXT"):
            height_m = entity.dxf.height if kind == "TEXT" else entity.dxf.char_height
            self.shapes.labels.append(Label(points[0].xyz, _text_of(entity), height_m))
        elif kind == "INSERT":
            self._add_insert(entity, layer, depth)
        elif kind in _LINES:
            if kind in _CORNERED:
                self.shapes.spots += [
                    Spot(point.xyz, "corner", layer) for point in _corners(entity)
                ]
            if kind != "POLYLINE" or entity.is_2d_polyline or entity.is_3d_polyline:
                self._add_line(entity, layer)

    def _add_line(self, entity: Entity, layer: str) -> None:
        curve = path.make_path(entity)
        if not all(curve.start.distance(each) < _MAX_SIZE_M for each in curve.control_vertices()):
            raise UnmovableError(Reason.OUTSIDE)
        vertices = [vertex.xyz for vertex in curve.flattening(_SAGITTA_M)]
        if len(vertices) > 1:
            self.shapes.strokes.append(Stroke(vertices, entity.dxftype(), layer))

    def _add_insert(self, insert: Entity, layer: str, depth: int) -> None:
        block = insert.block()
        if block is not None and (block.block.is_xref or block.block.is_xref_overlay):
            raise UnmovableError(Reason.EXTERNAL)
        if insert.mcount > 1:
            # Copying a million blocks, only to refuse them, would take minutes.
            copies = insert.dxf.row_count * insert.dxf.column_count
            if self._count + copies > MAX_ENTITIES:
                raise _too_large()
            self._add_all(insert.multi_insert(), layer, depth + 1)
        elif block is not None and self._holds_a_plan(block, abs(insert.dxf.xscale)):
            self._add_all(insert.virtual_entities(), layer, depth + 1)
        else:
            named = [each for each in insert.attribs if each.dxf.tag.upper() in _NAME_TAGS]
            names = [_text_of(each) for each in named or insert.attribs]
            place = insert.ocs().to_wcs(insert.dxf.insert)
            self.shapes.spots.append(Spot(place.xyz, "block", layer, next(filter(None, names), "")))

    def _holds_a_plan(self, block: Entity, scale: float) -> bool:
        if (block.name, scale) not in self._is_plan:
            parts = [part for part in block if part.dxftype() in (*_LINES, "POINT", "INSERT")]
            self._is_plan[block.name, scale] = any(
                (point - block.base_point).magnitude_xy * scale > _SYMBOL_REACH_M
                for part in parts
                for grip in grips_of(part)
                for point in grip.points
            )
        return self._is_plan[block.name, scale]


def _too_large() -> RefusalError:
    return Unreadable(notice("design_too_large", limit=MAX_ENTITIES, depth=_MAX_DEPTH))


def _corners(line: Entity) -> list[Vec3]:
    """Return the vertices that lie on a line. A smoothed polyline also stores its frame."""
    if line.dxftype() == "POLYLINE" and line.dxf.flags & line.SPLINE_FIT_VERTICES_ADDED:
        return []
    return grips_of(line)[0].points


def _text_of(entity: Entity) -> str:
    return " ".join(decode_dxf_unicode(entity.plain_text()).split())
