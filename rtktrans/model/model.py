"""A loaded model: its grids as PROJ operations.

Live positions and batch conversion both build their pipelines from the steps here, so they
cannot disagree.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import pyproj
import pyproj.network

from rtktrans.model.manifest import CommonPoint, Manifest

Coverage = Literal["grid", "helmert", "outside"]

ALB86_CRS = "EPSG:4191"
ETRS89_CRS = "EPSG:4258"

TO_RADIANS = "+proj=unitconvert +xy_in=deg +xy_out=rad"
TO_DEGREES = "+proj=unitconvert +xy_in=rad +xy_out=deg"

# PROJ must never fetch a grid, whatever PROJ_NETWORK says.
pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]


def pipeline(*steps: str) -> pyproj.Transformer:
    """Chain PROJ steps. Longitude comes first; a point off a grid comes out as infinity."""
    return pyproj.Transformer.from_pipeline(" +step ".join(["+proj=pipeline", *steps]))


@dataclass(frozen=True, eq=False)
class Model:
    """A model whose files have been checked."""

    manifest: Manifest
    grid_paths: Mapping[str, str]
    """Where PROJ finds each grid, by its role in ``ModelFiles``."""
    points: Sequence[CommonPoint]

    @property
    def name(self) -> str:
        return self.manifest.name

    @property
    def is_albanian(self) -> bool:
        """Whether the model joins ALB86 to ETRS89."""
        return (self.manifest.local_crs, self.manifest.gnss_crs) == (ALB86_CRS, ETRS89_CRS)

    @property
    def plan_step(self) -> str:
        """The PROJ step from the local datum to the GNSS datum, in radians."""
        return f'+proj=hgridshift +grids="{self.grid_paths["plan"]}"'

    def lookup_step(self, role: str) -> str | None:
        """The PROJ step that adds a grid's value to z, or None if the model lacks that grid."""
        if role not in self.grid_paths:
            return None
        return f'+proj=vgridshift +multiplier=1 +grids="{self.grid_paths[role]}"'
