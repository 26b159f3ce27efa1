"""A loaded model: its grids as PROJ operations.

Live positions and batch conversion both build their pipelines from the steps here, so they
cannot disagree.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from rtktrans.geodesy.datums import ALB86_CRS, ETRS89_CRS
from rtktrans.model.manifest import CommonPoint, Manifest

Coverage = Literal["grid", "helmert", "outside"]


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
