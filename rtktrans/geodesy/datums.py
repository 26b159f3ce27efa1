"""The ellipsoids, datums and map projections of Albania, each defined once."""

from typing import NamedTuple

SemiAxes = tuple[float, float]
"""An ellipsoid's semi-major and semi-minor axes in metres."""


class Ellipsoid(NamedTuple):
    """An ellipsoid, by its name in PROJ and by its defining numbers."""

    proj_name: str
    semi_major_m: float
    inverse_flattening: float

    @property
    def axes_m(self) -> SemiAxes:
        """The semi-major and the semi-minor axis."""
        return self.semi_major_m, self.semi_major_m * (1 - 1 / self.inverse_flattening)


class NationalProjection(NamedTuple):
    """A transverse Mercator projection of scale 1, whose northings count from the equator."""

    name: str
    crs: str
    """The EPSG code of the projected system."""
    ellipsoid: Ellipsoid
    central_meridian_deg: int
    false_east_m: int

    @property
    def step(self) -> str:
        """The PROJ step from radians to metres."""
        return (
            f"+proj=tmerc +lon_0={self.central_meridian_deg} +k=1 +x_0={self.false_east_m} "
            f"+ellps={self.ellipsoid.proj_name}"
        )

    @property
    def zone_prefix_m(self) -> int:
        """The whole millions of every easting, which people often leave out."""
        return self.false_east_m // 1_000_000 * 1_000_000


GRS80 = Ellipsoid("GRS80", 6_378_137.0, 298.257222101)
KRASSOWSKY = Ellipsoid("krass", 6_378_245.0, 298.3)

# The two datums, as geographic systems.
ALB86_CRS = "EPSG:4191"
ETRS89_CRS = "EPSG:4258"

ALB86 = NationalProjection("ALB86", "EPSG:2462", KRASSOWSKY, 21, 4_500_000)
KRGJSH = NationalProjection("KRGJSH", "EPSG:6870", GRS80, 20, 500_000)

ALB86_STEP = ALB86.step
KRGJSH_STEP = KRGJSH.step

ALB86_TO_ETRS89_STEPS = (
    f"+proj=cart +ellps={KRASSOWSKY.proj_name}",
    "+proj=helmert +x=-44.183 +y=-0.58 +z=-38.489 +rx=-2.3867 +ry=-2.7072 +rz=3.5196 +s=-8.2703 "
    "+convention=coordinate_frame",
    f"+inv +proj=cart +ellps={GRS80.proj_name}",
)
"""The national Helmert transformation, EPSG:7833, in radians. It is for zero height."""
