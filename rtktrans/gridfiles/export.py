"""Exporting a model as files that other programs read."""

import re
import textwrap
from collections.abc import Collection

import numpy as np
import pyproj
from msgspec.structs import replace

from rtktrans.errors import ModelError
from rtktrans.geodesy.arrays import Floats
from rtktrans.geodesy.crs import Crs
from rtktrans.geodesy.datums import ALB86, ALB86_CRS
from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS
from rtktrans.gridfiles import byn, geotiff, gtx, isg, ntv2
from rtktrans.gridfiles.lattice import Lattice
from rtktrans.gridfiles.proj_grid import HeightGrid
from rtktrans.gridfiles.site_export import merged_heights
from rtktrans.model.grid_copies import GridCopies, GridFile
from rtktrans.model.manifest import Manifest, check_name
from rtktrans.model.model import Model
from rtktrans.model.sites.grids import SITE_HEIGHT
from rtktrans.model.sites.site import Site

_HEIGHT_FORMATS = {"gtx", "geotiff", "isg", "byn", "pipeline"}


def exported(
    model: Model, formats: Collection[str], skip_unsuitable: bool = False
) -> dict[str, bytes]:
    """Return the content of each exported file, by its name. A site is part of the grids.

    The format ``pipeline`` also brings the grids that it needs. Raises ``ModelError`` if the model
    cannot be written in these formats; with ``skip_unsuitable``, BYN is left out instead.
    """
    manifest = model.manifest
    try:
        check_name(manifest.name)
        if model.site is not None:
            manifest = replace(manifest, name=f"{manifest.name}-{model.site.name}")
        return _files(model, manifest, set(formats), skip_unsuitable)
    except ValueError as error:
        raise ModelError(f"cannot export model {model.name!r}: {error}") from None


def _files(
    model: Model, manifest: Manifest, formats: set[str], skip_unsuitable: bool
) -> dict[str, bytes]:
    assert isinstance(model.grid_paths, GridCopies)
    grids = model.grid_paths.files
    name = manifest.name
    plan = grids["plan"].content
    files = {}
    if formats & {"ntv2", "pipeline"}:
        files[f"{name}.gsb"] = plan
    if "ntv2-ascii" in formats:
        files[f"{name}.gsa"] = ntv2.to_ascii(ntv2.parse(plan))
    if "geotiff" in formats:
        files[f"{name}.tif"] = geotiff.shifts_to_bytes(ntv2.parse(plan), manifest)
    if "height" in grids and formats & _HEIGHT_FORMATS:
        height = grids["height"]
        if SITE_HEIGHT in grids:
            height = GridFile(merged_heights(*_nodes(height), grids[SITE_HEIGHT].content), ".gtx")
        files |= _height_files(height, manifest, formats, skip_unsuitable)
    if not files:
        raise ValueError("it has no height surface, and GTX, ISG and BYN hold nothing else")
    if "pipeline" in formats:
        height_name = f"{name}-height.gtx" if "height" in grids else None
        files[f"{name}.pipeline"] = (_pipeline(manifest, height_name) + "\n").encode()
    return {**files, f"{name}.txt": _notice(manifest, model.site).encode()}


def _height_files(
    grid: GridFile, manifest: Manifest, formats: set[str], skip_unsuitable: bool
) -> dict[str, bytes]:
    stem = f"{manifest.name}-height"
    is_tiff = grid.suffix == ".tif"
    files = {}
    if formats & {"gtx", "pipeline"}:
        files[f"{stem}.gtx"] = gtx.to_bytes(*_nodes(grid)) if is_tiff else grid.content
    if "geotiff" in formats:
        files[f"{stem}.tif"] = (
            grid.content if is_tiff else geotiff.heights_to_bytes(*_nodes(grid), manifest)
        )
    if "isg" in formats:
        files[f"{stem}.isg"] = isg.to_bytes(*_nodes(grid), manifest.name)
    if "byn" in formats:
        try:
            files[f"{stem}.byn"] = byn.to_bytes(*_nodes(grid))
        except ValueError:  # BYN holds only nodes on whole arcseconds.
            if not skip_unsuitable:
                raise
    return files


def _nodes(grid: GridFile) -> tuple[Lattice, Floats]:
    return _tiff_nodes(grid.content) if grid.suffix == ".tif" else gtx.parse(grid.content)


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


def _site_text(site: Site) -> str:
    extent = site.extent
    return (
        f"These grids are model {site.model.name} with site {site.name}, which lies within "
        f"{extent.radius_m + extent.half_length_m:.0f} m of {extent.lat_deg:.5f} N, "
        f"{extent.lon_deg:.5f} E. Beyond its marks the site fades into the model, and other "
        "programs give no warning of that."
    )


def _notice(manifest: Manifest, site: Site | None) -> str:
    """Write the text that tells the user what each exported file does."""
    gnss, local = _crs_pair(manifest)

    def axes(system: Crs) -> str:
        order = ", ".join(axis.name.lower() for axis in system.crs.axis_info)
        return f"{system.crs.name} ({order})"

    heights = f"The height grids hold ellipsoidal minus levelled height, placed in {gnss.crs.name}."
    paragraphs = [
        f"Model {manifest.name}, exported by rtktrans.",
        _site_text(site) if site else "",
        f"The .gsb, .gsa and .tif shift grids take {local.geographic.name} to {gnss.crs.name}. "
        "They hold the whole shift: apply no Helmert with them.",
        heights if manifest.files.height else "",
        f"The .pipeline text takes {axes(gnss)} to {axes(local)}"
        + (", and ellipsoidal height to levelled." if manifest.files.height else "."),
        manifest.credits,
    ]
    return "\n\n".join(textwrap.fill(each, 80) for each in paragraphs if each) + "\n"
