"""The description of a model folder, as stored in its ``manifest.json``.

A model joins a *local* datum (ALB86) to a *GNSS* datum (ETRS89).
"""

import re
from typing import Any

import msgspec

FORMAT_VERSION = 1

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._+-]{0,47}")


class ModelFile(msgspec.Struct, frozen=True):
    """One file of the folder."""

    name: str
    sha256: str


class ModelFiles(msgspec.Struct, frozen=True, omit_defaults=True):
    """The folder's files by role. All but ``plan`` are indexed in the GNSS datum."""

    plan: ModelFile
    """NTv2, local → GNSS, the whole shift."""
    height: ModelFile | None = None
    """Ellipsoidal minus levelled height in metres, in any vertical grid format PROJ reads."""
    plan_sigma: ModelFile | None = None
    """GTX: radial 1σ of the plan transformation in metres."""
    height_sigma: ModelFile | None = None
    """GTX: 1σ of the levelled height in metres."""
    support: ModelFile | None = None
    """GTX: the weight given to the fitted distortion; exactly 0 where a node is Helmert only."""
    points: ModelFile | None = None
    """CSV: the common points, with the columns of ``CommonPoint``."""


class Bounds(msgspec.Struct, frozen=True):
    """The area the model serves, in the GNSS datum."""

    south_deg: float
    north_deg: float
    west_deg: float
    east_deg: float


class Helmert(msgspec.Struct, frozen=True):
    """Seven parameters, local → GNSS, coordinate-frame convention, applied at zero height."""

    translation_m: tuple[float, float, float]
    rotation_arcsec: tuple[float, float, float]
    scale_ppm: float


class Manifest(msgspec.Struct, frozen=True, kw_only=True):
    """What a model is, which files make it, and how it was made and checked."""

    format_version: int
    name: str
    local_crs: str
    """Geographic, such as ``EPSG:4191``."""
    gnss_crs: str
    """Geographic, such as ``EPSG:4258``."""
    bounds: Bounds
    files: ModelFiles
    helmert: Helmert | None = None
    credits: str = ""
    recipe: dict[str, Any] = {}
    parameters: dict[str, Any] = {}
    validation: dict[str, Any] = {}


class CommonPoint(msgspec.Struct, frozen=True, kw_only=True):
    """A catalogue point. A status is ``accepted``, ``rejected``, ``test`` or ``absent``."""

    id: str
    gnss_lat_deg: float
    gnss_lon_deg: float
    ellipsoidal_height_m: float | None = None
    local_north_m: float | None = None
    local_east_m: float | None = None
    levelled_height_m: float | None = None
    plan_status: str
    height_status: str


def check_name(name: str) -> None:
    """Raise ``ValueError`` unless a model's name is safe in NMEA, CSV cells and file names."""
    if not _NAME.fullmatch(name):
        raise ValueError(
            f"name {name!r} must be 1 to 48 ASCII letters, digits and . _ + -, starting with a "
            "letter or digit"
        )


class _Versioned(msgspec.Struct):
    format_version: int


def read_format_version(content: bytes) -> int:
    """Read only the version of a manifest or a site, since a later one may have other fields."""
    return msgspec.json.decode(content, type=_Versioned).format_version


def unknown_version_text(version: int, known: int) -> str:
    """Word the refusal of a file in another format version."""
    return (
        f"format version {version} is unknown to this release, which reads version {known}; "
        "upgrade rtktrans"
    )
