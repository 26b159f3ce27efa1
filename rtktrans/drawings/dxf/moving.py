"""Moving the entities of a drawing's model space.

Near any one place a conversion is a similarity: a shift, a turn and a scale. Each entity is first
given the similarity of its own place, which turns its text, pattern or block with the grid. Its
grips then put each vertex exactly. What has no vertices of its own, such as a block, stays in one
piece, and is listed if that leaves a part of it too far from its true place.

A block that is too large for one piece is converted inside, entity by entity, provided that it is
inserted only once. That is how a whole plan inserted at the origin is moved.
"""

import cmath
import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from ezdxf.document import Drawing
from ezdxf.entities.dimension import Dimension
from ezdxf.math import Matrix44, Vec3

from rtktrans.drawings.dxf.document import DAMAGE
from rtktrans.drawings.dxf.grips import Entity, Grip, UnmovableError, grips_of, is_level
from rtktrans.drawings.mover import Moved, Mover
from rtktrans.drawings.outcome import Reason, Tally
from rtktrans.geodesy.arrays import Floats

# How far a part may be from its true place when an entity moves in one piece.
_BLOCK_TOLERANCE_M = 0.001
_CURVE_TOLERANCE_M = 0.01
_HEIGHT_TOLERANCE_M = 0.01
# The turn and the scale are measured over a step east and a step north.
_STEP_M = 1.0
# Entities are converted so many at a time, since PROJ is quick only on arrays.
_BATCH = 2000
# A block's outline is its farthest points in these directions.
_DIRECTIONS = np.array(
    [(x, y, 0) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y] + [(0, 0, 1), (0, 0, -1)]
)


class Space(NamedTuple):
    """Model space, or the inside of a block."""

    move: Callable[[Floats], Moved]
    unit_m: float = 1.0


class _Held(NamedTuple):
    """An entity whose points wait in a batch: those of its grips, and then the two steps."""

    entity: Entity
    grips: list[Grip]
    rows: slice


class DrawingMover:
    """Moves one drawing. Afterwards ``tally``, ``outside_site`` and ``corners`` describe it."""

    def __init__(self, drawing: Drawing, mover: Mover) -> None:
        self.tally = Tally()
        self.outside_site = 0
        self.corners: list[Floats] = []
        """Points whose extent is that of everything moved."""
        self._drawing = drawing
        self._mover = mover
        self._outlines: dict[str, list[Vec3]] = {}
        self._uses = Counter(
            _block_name(entity).lower() for block in drawing.blocks for entity in block
        )

    def move_all(self, on_fraction: Callable[[float], None]) -> None:
        """Move everything in model space. Paper space is in millimetres on a sheet, and stays."""
        entities = list(self._drawing.modelspace())
        for start in range(0, len(entities), _BATCH):
            on_fraction(start / len(entities))
            self._move_batch(entities[start : start + _BATCH], Space(self._move_in_world))

    def _move_in_world(self, xyz: Floats) -> Moved:
        moved = self._mover.move(xyz)
        inside = moved.xyz[~np.isnan(moved.xyz[:, 0])]
        if len(inside):
            self.corners += [inside.min(axis=0), inside.max(axis=0)]
        return moved

    def _move_batch(self, entities: Sequence[Entity], space: Space) -> None:
        step = _STEP_M / space.unit_m
        held = []
        points: list[Vec3] = []
        for entity in entities:
            try:
                grips = self._grips(entity)
            except UnmovableError as error:
                self._leave(entity, error.reason)
                continue
            own = [point for grip in grips for point in grip.points]
            if not own:  # It is nowhere, like a polyline without vertices.
                continue
            own += [own[0] + Vec3(step, 0), own[0] + Vec3(0, step)]
            held.append(_Held(entity, grips, slice(len(points), len(points) + len(own))))
            points += own
        if not held:
            return
        moved = space.move(np.array([point.xyz for point in points]))
        new = Vec3.list(moved.xyz.tolist())
        outside_site = moved.outside_site.tolist()
        for entity, grips, rows in held:
            try:
                reason = self._move(entity, grips, points[rows], new[rows], space)
            except DAMAGE:
                reason = Reason.DAMAGED
            if reason:
                self._leave(entity, reason)
            self.outside_site += any(outside_site[rows])

    def _move(
        self, entity: Entity, grips: list[Grip], old: list[Vec3], new: list[Vec3], space: Space
    ) -> Reason | None:
        """Move one entity, and return what is wrong with the result, if anything."""
        is_outside = [math.isnan(point.x) for point in new]
        if any(is_outside):
            if all(is_outside) or not self._can_enter(entity):
                return Reason.OUTSIDE
            self._move_inside(entity, entity.matrix44(), space)
            self._move_batch(entity.attribs, space)
            return None

        matrix = similarity(old[0], new[0], new[-2], new[-1], step=_STEP_M / space.unit_m)
        is_insert = entity.dxftype() == "INSERT"
        before = entity.matrix44() if is_insert else None
        _turn(entity, matrix)
        tolerance_m = _BLOCK_TOLERANCE_M if is_insert else _CURVE_TOLERANCE_M
        reason = None
        start = 0
        for grip in grips:
            wanted = new[start : start + len(grip.points)]
            start += len(wanted)
            if grip.put:
                grip.put(wanted)
            if grip.put and not (grip.is_flat and self._mover.heights):
                continue
            for point, place in zip(grip.points, wanted, strict=True):
                miss_m = (matrix.transform(point) - place) * space.unit_m
                if not grip.put and miss_m.magnitude_xy > tolerance_m:
                    reason = Reason.RIGID
                elif abs(miss_m.z) > _HEIGHT_TOLERANCE_M:
                    reason = reason or Reason.LEVEL
        if reason and before is not None and self._can_enter(entity):
            self._move_inside(entity, before, space)
            return None
        self.tally.converted += 1
        return reason

    def _can_enter(self, entity: Entity) -> bool:
        """Tell whether a block's content may be changed for the sake of this one insert."""
        return (
            entity.dxftype() == "INSERT"
            and self._uses[entity.dxf.name.lower()] == 1
            and entity.mcount == 1
            and is_level(entity)
            and math.isclose(abs(entity.dxf.xscale), abs(entity.dxf.yscale))
        )

    def _move_inside(self, insert: Entity, before: Matrix44, space: Space) -> None:
        """Move a block's content. ``before`` placed the block before the insert itself moved."""
        back = insert.matrix44()
        back.inverse()

        def move(xyz: Floats) -> Moved:
            moved = space.move(_transformed(xyz, before))
            return Moved(_transformed(moved.xyz, back), moved.outside_site)

        inside = Space(move, space.unit_m * abs(insert.dxf.xscale))
        # A variable attribute's definition is only a template; the insert has its own copy.
        parts = [part for part in insert.block() if part.dxftype() != "ATTDEF" or part.is_const]
        for start in range(0, len(parts), _BATCH):
            self._move_batch(parts[start : start + _BATCH], inside)

    def _grips(self, entity: Entity) -> list[Grip]:
        """List an entity's grips, with the outline of its block. Raises ``UnmovableError``."""
        try:
            if isinstance(entity, Dimension):
                self._give_own_picture(entity)
            grips = grips_of(entity)
            if entity.dxftype() == "INSERT":
                outline = self._outline(entity)
                placed = list(entity.matrix44().transform_vertices(outline))
                grips += [Grip([point + shift for point in placed]) for shift in _repeats(entity)]
        except DAMAGE:
            raise UnmovableError(Reason.DAMAGED) from None
        return grips

    def _outline(self, insert: Entity) -> list[Vec3]:
        """Return the outermost points of an insert's block, in the block's own coordinates."""
        block = insert.block()
        if block is None:
            return []
        if block.block.is_xref or block.block.is_xref_overlay:
            raise UnmovableError(Reason.EXTERNAL)
        if block.name not in self._outlines:
            self._outlines[block.name] = []  # A damaged block may contain itself.
            points = []
            for part in block:
                try:
                    if part.dxftype() != "ATTDEF":
                        points += [point.xyz for grip in self._grips(part) for point in grip.points]
                except UnmovableError as error:  # It still moves with its block.
                    if error.reason is Reason.EXTERNAL:
                        self._leave(part, error.reason)
            if points:
                farthest = set((np.array(points) @ _DIRECTIONS.T).argmax(axis=0).tolist())
                self._outlines[block.name] = [Vec3(points[index]) for index in farthest]
        return self._outlines[block.name]

    def _give_own_picture(self, dimension: Entity) -> None:
        """Give a copied dimension a block of its own, in world coordinates.

        Copies share one block and an offset, which cannot hold a turn.
        """
        dxf = dimension.dxf
        offset = dimension.ocs().to_wcs(Vec3(dxf.get("insert", (0, 0, 0))))
        dxf.discard("insert")
        shared = dimension.get_geometry_block()
        if shared is None or (offset.is_null and self._uses[shared.name.lower()] <= 1):
            return
        own = self._drawing.blocks.new_anonymous_block("D")
        for part in shared:
            own.add_entity(part.copy().translate(*offset))
        self._uses[shared.name.lower()] -= 1
        dxf.geometry = own.name

    def _leave(self, entity: Entity, reason: Reason) -> None:
        self.tally.leave(entity.dxftype(), layer_of(entity), reason)


def layer_of(entity: Entity) -> str:
    """Return an entity's layer, even if ezdxf does not know its kind."""
    if entity.dxf.is_supported("layer"):
        return str(entity.dxf.layer)
    return str(entity.graphic_properties().get("layer", "0"))


def similarity(old: Vec3, new: Vec3, east: Vec3, north: Vec3, step: float) -> Matrix44:
    """Make the similarity that takes ``old`` to ``new``. Heights are only shifted.

    ``east`` and ``north`` are the new places of the points one ``step`` from ``old``.
    """
    along_east = complex(east.x - new.x, east.y - new.y)
    along_north = complex(north.x - new.x, north.y - new.y)
    factor = (along_east + along_north / 1j) / (2 * step)
    shift = complex(new.x, new.y) - factor * complex(old.x, old.y)
    return Matrix44(
        (factor.real, factor.imag, 0, 0),
        (-factor.imag, factor.real, 0, 0),
        (0, 0, 1, 0),
        (shift.real, shift.imag, new.z - old.z, 1),
    )


def turn_deg(matrix: Matrix44) -> float:
    """Return the anticlockwise turn of a similarity."""
    return math.degrees(cmath.phase(complex(matrix.ux.x, matrix.ux.y)))


def _turn(entity: Entity, matrix: Matrix44) -> None:
    """Apply a similarity, also to the few things that ezdxf leaves out."""
    kind = entity.dxftype()
    dxf = entity.dxf
    entity.proxy_graphic = None  # A stored picture would show the old place.
    if isinstance(entity, Dimension):
        if entity.dimtype in (Dimension.LINEAR, Dimension.ALIGNED):
            dxf.angle = dxf.get("angle", 0)
        if not dxf.get("text_rotation"):  # Zero means "along the line", not "along X".
            dxf.discard("text_rotation")
        horizontal_deg = dxf.get("horizontal_direction", 0)
        entity.transform(matrix)
        # It counts clockwise. An ordinate dimension measures along it.
        dxf.horizontal_direction = horizontal_deg - turn_deg(matrix) * dxf.extrusion.z
    elif kind == "HATCH":
        seeds = list(entity.ocs().points_to_wcs(Vec3.generate(entity.seeds)))
        entity.transform(matrix)
        moved = entity.ocs().points_from_wcs(matrix.transform_vertices(seeds))
        entity.seeds = [(seed.x, seed.y) for seed in moved]
    elif kind == "INSERT" and entity.mcount > 1:
        entity.transform(matrix)
        dxf.row_spacing *= matrix.ux.magnitude
        dxf.column_spacing *= matrix.ux.magnitude
    else:
        entity.transform(matrix)


def _repeats(insert: Entity) -> list[Vec3]:
    """Return the shifts to the corners of an array of blocks, or one zero for a single block."""
    dxf = insert.dxf
    if insert.mcount == 1:
        return [Vec3()]
    width = (dxf.column_count - 1) * dxf.column_spacing
    height = (dxf.row_count - 1) * dxf.row_spacing
    corners = [Vec3(x, y).rotate_deg(dxf.rotation) for x in (0, width) for y in (0, height)]
    return list(insert.ocs().points_to_wcs(corners))


def _block_name(entity: Entity) -> str:
    if isinstance(entity, Dimension):
        return str(entity.dxf.get("geometry", ""))
    return str(entity.dxf.get("name", "")) if entity.dxftype() == "INSERT" else ""


def _transformed(xyz: Floats, matrix: Matrix44) -> Floats:
    rows = np.array(list(matrix.rows()))
    return np.asarray(xyz @ rows[:3, :3] + rows[3, :3])
