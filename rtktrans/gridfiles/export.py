"""Exporting a model as files that other programs read."""

import re
import textwrap
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import pyproj

from rtktrans.errors import ModelError
from rtktrans.geodesy.arrays import Floats
from rtktrans.geodesy.crs import Crs
from rtktrans.geodesy.datums import ALB86, ALB86_CRS
from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS
from rtktrans.gridfiles import geotiff, gtx, ntv2
from rtktrans.gridfiles.lattice import Lattice
from rtktrans.gridfiles.proj_grid import HeightGrid
from rtktrans.model.manifest import Manifest, check_name


def exported(
    manifest: Manifest, contents: Mapping[str, bytes], formats: Collection[str]
) -> dict[str, bytes]:
    """Return the content of each exported file, by its name.

    ``contents`` holds the model's files by role. The format ``pipeline`` also brings the grids that
    it needs. Raises ``ModelError`` if the model cannot be written in these formats.
    """
    try:
        check_name(manifest.name)
        return _files(manifest, contents, formats)
    except ValueError as error:
        raise ModelError(f"cannot export model {manifest.name!r}: {error}") from None


def _files(
    manifest: Manifest, contents: Mapping[str, bytes], formats: Collection[str]
) -> dict[str, bytes]:
    name = manifest.name
    has_pipeline = "pipeline" in formats
    files = {}
    if "ntv2" in formats or has_pipeline:
        files[f"{name}.gsb"] = contents["plan"]
    if "ntv2-ascii" in formats:
        files[f"{name}.gsa"] = ntv2.to_ascii(ntv2.parse(contents["plan"]))
    if "geotiff" in formats:
        files[f"{name}.tif"] = geotiff.shifts_to_bytes(ntv2.parse(contents["plan"]), manifest)
    height_name = None
    if height := manifest.files.height:
        content = contents["height"]
        is_tiff = Path(height.name).suffix == ".tif"
        if "gtx" in formats or has_pipeline:
            height_name = f"{name}-height.gtx"
            files[height_name] = gtx.to_bytes(*_tiff_nodes(content)) if is_tiff else content
        if "geotiff" in formats:
            files[f"{name}-height.tif"] = (
                content if is_tiff else geotiff.heights_to_bytes(*gtx.parse(content), manifest)
            )
    if not files:
        raise ValueError("it has no height surface, and GTX holds nothing else")
    if has_pipeline:
        files[f"{name}.pipeline"] = (_pipeline(manifest, height_name) + "\n").encode()
    return {**files, f"{name}.txt": _notice(manifest).encode()}


def _tiff_nodes(content: bytes) -> tuple[Lattice, Floats]:
    """Read a GeoTIFF's nodes through PROJ, which knows every compression and scaling."""
    try:
        lattice = geotiff.lattice_of(content)
    except ValueError as error:
        raise ValueError(
            f"its height grid makes no GTX file, as {error}; give --format geotiff"
        ) from None
    nodes = lattice.nodes()
    # Rounding must not put a node on the edge outside.
    inside = np.clip(nodes, nodes[0] + 1e-10, nodes[-1] - 1e-10)
    return lattice, HeightGrid(content, ".tif").values_at(inside)[:, 0]


def _crs_pair(manifest: Manifest) -> tuple[Crs, Crs]:
    """Return the GNSS system, which is geographic, and the local one that the points were in."""
    listed = manifest.recipe.get("local_crs", manifest.local_crs)
    local = ALB86.crs if manifest.local_crs == ALB86_CRS else listed
    return Crs.named(manifest.gnss_crs, "gnss_crs"), Crs.named(local, "local_crs")


def _pipeline(manifest: Manifest, height_name: str | None) -> str:
    """Write the PROJ pipeline from the GNSS CRS to the local one, each in its own axis order."""
    gnss, local = _crs_pair(manifest)
    steps = [*_steps(gnss.crs, _longitude_first(gnss)), TO_RADIANS]
    if height_name:
        steps.append(f"+proj=vgridshift +grids={height_name} +multiplier=-1")
    steps.append(f"+inv +proj=hgridshift +grids={manifest.name}.gsb")
    steps += [TO_DEGREES, *_steps(_longitude_first(local), local.crs)]
    text = " +step ".join(["+proj=pipeline", *steps])
    return text.replace(f" +step {TO_DEGREES} +step {TO_RADIANS}", "")


def _longitude_first(system: Crs) -> pyproj.CRS:
    """Make a longitude and latitude CRS on a system's ellipsoid.

    It has no known datum, so PROJ converts to and from it without any shift.
    """
    return pyproj.CRS(f"+proj=longlat {system.ellipsoid_text} +type=crs")


def _steps(source: pyproj.CRS, target: pyproj.CRS) -> list[str]:
    """List the steps that PROJ takes from one CRS to another."""
    text = pyproj.Transformer.from_crs(source, target).to_proj4() or ""
    steps = re.split(r"\s*\+step\s+", text.removeprefix("+proj=pipeline"))
    return [step for step in steps if step and step != "+proj=noop"]


def _notice(manifest: Manifest) -> str:
    """Write the text that tells the user what each exported file does."""
    gnss, local = _crs_pair(manifest)

    def axes(system: Crs) -> str:
        order = ", ".join(axis.name.lower() for axis in system.crs.axis_info)
        return f"{system.crs.name} ({order})"

    heights = f"The height grids hold ellipsoidal minus levelled height, placed in {gnss.crs.name}."
    paragraphs = [
        f"Model {manifest.name}, exported by rtktrans.",
        f"The .gsb, .gsa and .tif shift grids take {local.geographic.name} to {gnss.crs.name}. "
        "They hold the whole shift: apply no Helmert with them.",
        heights if manifest.files.height else "",
        f"The .pipeline text takes {axes(gnss)} to {axes(local)}"
        + (", and ellipsoidal height to levelled." if manifest.files.height else "."),
        manifest.credits,
    ]
    return "\n\n".join(textwrap.fill(each, 80) for each in paragraphs if each) + "\n"
