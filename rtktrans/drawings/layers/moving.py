"""Moving the features of a layer."""

from collections.abc import Callable

import numpy as np

from rtktrans.drawings.layers.reading import Column, Layer
from rtktrans.drawings.layers.wkb import parts_of
from rtktrans.drawings.mover import Mover
from rtktrans.drawings.outcome import Reason, Tally

# Features are converted so many at a time, since PROJ is quick only on arrays.
_BATCH = 5000
# A micrometre in degrees, and far less in metres, would only lengthen text formats.
_DECIMALS_M = 6
_DECIMALS_DEG = 11


def move_layer(
    layer: Layer, mover: Mover, tally: Tally, on_features: Callable[[int], None] = lambda _: None
) -> int:
    """Convert a layer in place, and return how many features reach beyond the site.

    A feature with a vertex outside the model loses its geometry: the output states the new CRS,
    so the old numbers would be read as a wrong place.
    """
    geometries = layer.geometries or []
    decimals = _DECIMALS_M if mover.converter.target.projection else _DECIMALS_DEG
    outside_site = 0
    for first in range(0, len(geometries), _BATCH):
        batch = geometries[first : first + _BATCH]
        features = [parts_of(geometry) if geometry else [] for geometry in batch]
        arrays = [part.vertices for parts in features for part in parts]
        xyz = np.zeros((sum(map(len, arrays)), 3))
        row = 0
        for vertices in arrays:
            xyz[row : row + len(vertices), : vertices.shape[1]] = vertices
            row += len(vertices)
        moved = mover.move(xyz)
        moved.xyz[:, :2] = moved.xyz[:, :2].round(decimals)
        is_outside = np.isnan(moved.xyz[:, 0]).tolist()
        is_outside_site = moved.outside_site.tolist()
        row = 0
        for index, parts in enumerate(features, first):
            start = row
            for _, vertices in parts:
                vertices[:] = moved.xyz[row : row + len(vertices), : vertices.shape[1]]
                row += len(vertices)
            if any(is_outside[start:row]):
                geometries[index] = None
                tally.leave(parts[0].kind, layer.name, Reason.NO_GEOMETRY)
            elif parts:
                tally.converted += 1
                outside_site += any(is_outside_site[start:row])
        on_features(len(batch))
    return outside_site


def take_elevations_from_z(layer: Layer) -> None:
    """Make GPX's ``ele`` attribute agree with Z again."""
    if "ele" not in layer.columns:
        return
    points = [parts_of(geometry) if geometry else [] for geometry in layer.geometries or []]
    z = np.array([parts[0].vertices[0, -1] if parts else np.nan for parts in points])
    layer.columns["ele"] = Column(z.round(4), layer.columns["ele"].is_null | np.isnan(z))
