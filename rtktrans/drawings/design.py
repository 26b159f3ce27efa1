"""Reading a drawing or a layer as design data: named points to stake out, and lines for a map.

Points are POINT entities, block inserts, and the corners of lines and polygons. Those in one place
are one point. A point's name is its block's or its feature's own, or else the nearest text that no
nearer point has taken, or else its layer and a number.
"""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rtktrans.drawings.convert import work_folder
from rtktrans.drawings.formats import DrawingFormat, input_format
from rtktrans.drawings.mover import Mover
from rtktrans.drawings.outcome import Left, Reason, Tally
from rtktrans.drawings.shapes import Label, PointKind, Shapes, Spot, Stroke
from rtktrans.geodesy.arrays import Floats
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.notices import Tell

# A text names a point within so many of its own heights, or within the least reach.
_REACH_HEIGHTS = 3.0
_LEAST_REACH_M = 1.0
_MAX_NAME_LENGTH = 24  # A longer text is a remark.
_CANDIDATES = 4
_SAME_PLACE_DECIMALS_M = 3
_SAME_PLACE_DECIMALS_DEG = 8
_NAME_COLUMNS = ("name", "emri", "point", "pika", "id", "nr", "number", "label")


@dataclass(frozen=True)
class DrawnPoint:
    """A point in the converter's target system."""

    name: str
    """Unique within the design."""
    kind: PointKind
    layer: str
    north: float
    east: float
    z_m: float | None
    """The file's Z as it is, or None where that is zero or missing."""


@dataclass(frozen=True)
class DrawnLine:
    """A polyline in the converter's target system. A closed one ends with its first vertex."""

    layer: str
    north_east: Floats
    """One row a vertex."""


@dataclass(frozen=True)
class Design:
    """What a file holds."""

    points: list[DrawnPoint]
    lines: list[DrawnLine]
    left: tuple[Left, ...]
    """What is not among them, though it is in the file's model space or layers."""


def read_design(
    source: Path,
    converter: Converter,
    *,
    encoding: str | None = None,
    tell: Tell = lambda _: None,
) -> Design:
    """Read a file that is in the converter's source system. The target may be any system.

    ``tell`` takes each notice. Raises ``RefusalError`` as ``convert_drawing`` does.
    """
    form = input_format(source)
    tally = Tally()
    with work_folder(source, encoding) as folder:
        if form is DrawingFormat.DXF:
            from rtktrans.drawings.dxf import document
            from rtktrans.drawings.dxf.shapes import ShapeFinder

            document.check_system(converter.source)
            drawing = document.read_document(source, encoding, tell).drawing
            with document.refusing_damage(source):
                document.check_provenance(drawing, converter, tell)
            shapes = ShapeFinder(drawing, tally).shapes
        else:
            shapes = _layer_shapes(source, form, folder, converter, encoding, tally, tell)
    mover = Mover(converter)
    points = _points(shapes, mover, tally)
    lines = _lines(shapes.strokes, mover, tally)
    if not points and not lines:
        raise mover.nothing_moved(source.name, tally.left, tell)
    mover.tell_assumptions(tell)
    return Design(points, lines, tally.left)


def _layer_shapes(
    source: Path,
    form: DrawingFormat,
    folder: Path,
    converter: Converter,
    encoding: str | None,
    tally: Tally,
    tell: Tell,
) -> Shapes:
    """List the features' parts. A line's corners are numbered after its name."""
    from rtktrans.drawings.layers.reading import read_layers
    from rtktrans.drawings.layers.wkb import parts_of

    shapes = Shapes()
    for layer in read_layers(source, form, folder, converter, encoding, tally, tell):
        columns = {name.lower(): column for name, column in layer.columns.items()}
        column = next((columns[name] for name in _NAME_COLUMNS if name in columns), None)
        names = column.texts() if column else [""] * len(layer.ids)
        for name, geometry in zip(names, layer.geometries or [], strict=False):
            corners = 0
            for kind, array in parts_of(geometry) if geometry else []:
                vertices = [(x, y, z[0] if z else 0.0) for x, y, *z in array.tolist()]
                if kind == "point":
                    shapes.spots.append(Spot(vertices[0], "point", layer.name, name))
                    continue
                shapes.strokes.append(Stroke(vertices, kind, layer.name))
                for vertex in vertices[:-1] if kind == "polygon" else vertices:
                    corners += 1
                    corner_name = f"{name}-{corners}" if name else ""
                    shapes.spots.append(Spot(vertex, "corner", layer.name, corner_name))
    return shapes


def _points(shapes: Shapes, mover: Mover, tally: Tally) -> list[DrawnPoint]:
    is_in_metres = mover.converter.source.projection is not None
    spots = _distinct(
        shapes.spots, _SAME_PLACE_DECIMALS_M if is_in_metres else _SAME_PLACE_DECIMALS_DEG
    )
    moved = mover.move(np.array([spot.xyz for spot in spots]).reshape(-1, 3)).xyz
    is_inside = ~np.isnan(moved[:, 0])
    for spot, inside in zip(spots, is_inside, strict=True):
        if not inside and spot.kind != "corner":  # A corner is counted as its line.
            tally.leave(spot.kind, spot.layer, Reason.OUTSIDE)
    spots = [spot for spot, inside in zip(spots, is_inside, strict=True) if inside]
    texts = _nearby_texts(spots, shapes.labels)
    names = _Names({spot.name for spot in spots} | set(texts.values()))
    points = []
    for index, (east, north, z) in enumerate(moved[is_inside].tolist()):
        spot = spots[index]
        given = spot.name or texts.get(index)
        name = names.unique(given) if given else names.numbered(spot.layer)
        z_m = z if z and np.isfinite(z) else None
        points.append(DrawnPoint(name, spot.kind, spot.layer, north, east, z_m))
    return points


def _distinct(spots: list[Spot], decimals: int) -> list[Spot]:
    """Keep one spot for each place, unless several there have names of their own."""
    kept: dict[tuple[float, float, str], Spot] = {}
    for spot in sorted(spots, key=lambda spot: (spot.kind == "corner", not spot.name)):
        place = round(spot.xyz[0], decimals), round(spot.xyz[1], decimals)
        first = kept.setdefault((*place, ""), spot)
        if spot.kind != "corner" and spot.name not in ("", first.name):
            kept.setdefault((*place, spot.name), spot)
    return list(kept.values())


def _nearby_texts(spots: list[Spot], labels: list[Label]) -> dict[int, str]:
    """Give texts to spots, by the spot's index. The nearest pairs are made first."""
    labels = [
        label
        for label in labels
        if 0 < len(label.text) <= _MAX_NAME_LENGTH and np.isfinite(label.xyz).all()
    ]
    if not labels or not spots:
        return {}
    from scipy.spatial import KDTree

    tree = KDTree([label.xyz[:2] for label in labels])
    found = tree.query(np.array([spot.xyz[:2] for spot in spots]), k=_CANDIDATES)
    pairs = []
    for spot_index, candidates in enumerate(zip(*np.array(found).tolist(), strict=True)):
        spot = spots[spot_index]
        for distance_m, number in zip(*candidates, strict=True):
            if number == len(labels):  # There are no more texts.
                break
            label = labels[int(number)]
            reach_m = max(_REACH_HEIGHTS * label.height_m, _LEAST_REACH_M)
            if distance_m <= reach_m and not _is_height(label.text, spot.xyz[2]):
                pairs.append((distance_m, spot_index, int(number)))
    texts: dict[int, str] = {}
    used = set()
    for _, spot_index, number in sorted(pairs):
        if spot_index not in texts and number not in used:
            texts[spot_index] = labels[number].text
            used.add(number)
    return texts


def _is_height(text: str, z_m: float) -> bool:
    """Tell whether a text only repeats the point's height, as survey plans do."""
    try:
        return not text.isdigit() and abs(float(text.replace(",", ".")) - z_m) <= 0.051
    except ValueError:
        return False


class _Names:
    """Hands out names, none twice. A made-up one is never a name that the file has."""

    def __init__(self, in_file: set[str]) -> None:
        self._reserved = in_file
        self._given: set[str] = set()
        self._numbers: Counter[str] = Counter()

    def unique(self, name: str) -> str:
        if name in self._given:
            return self.numbered(name)
        self._given.add(name)
        return name

    def numbered(self, stem: str) -> str:
        while True:
            self._numbers[stem] += 1
            name = f"{stem}.{self._numbers[stem]}"
            if name not in self._reserved:
                self._reserved.add(name)
                return name


def _lines(strokes: list[Stroke], mover: Mover, tally: Tally) -> list[DrawnLine]:
    if not strokes:
        return []
    moved = mover.move(np.array([vertex for stroke in strokes for vertex in stroke.vertices])).xyz
    ends = np.cumsum([len(stroke.vertices) for stroke in strokes])
    lines = []
    for stroke, north_east in zip(strokes, np.split(moved[:, [1, 0]], ends[:-1]), strict=True):
        if np.isnan(north_east).any():
            tally.leave(stroke.kind, stroke.layer, Reason.OUTSIDE)
        else:
            lines.append(DrawnLine(stroke.layer, north_east))
    return lines
