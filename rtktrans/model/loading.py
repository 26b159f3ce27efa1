"""Opening a model folder: its manifest, its checksums and its grids."""

import csv
import hashlib
import io
import os
from pathlib import Path

import msgspec
from pyproj.exceptions import ProjError

from rtktrans.errors import ModelError
from rtktrans.geodesy.proj import offline, pipeline
from rtktrans.model.grid_copies import GridCopies, GridFile
from rtktrans.model.manifest import (
    FORMAT_VERSION,
    CommonPoint,
    Manifest,
    ModelFile,
    read_format_version,
    unknown_version_text,
)
from rtktrans.model.model import Model
from rtktrans.model.sites.site import SiteError, read_site
from rtktrans.model.transformer import NationalTransformer
from rtktrans.protocols.csv_text import plain_text

MANIFEST_NAME = "manifest.json"

_PACKAGE = Path(__file__).parents[1]
# The wheel carries grids/ inside the package; a checkout has it beside the package.
SHIPPED_GRIDS = _PACKAGE / "grids" if (_PACKAGE / "grids").is_dir() else _PACKAGE.parent / "grids"
SHIPPED_MODEL = SHIPPED_GRIDS / "albania-2025"

_REMEDY = "copy the folder again, or rebuild it with `rtktrans fit`"


def load_transformer(
    folder: str | os.PathLike[str] | None = None, site: str | os.PathLike[str] | None = None
) -> NationalTransformer:
    """Open a model, and return a transformer from ETRS89 to Albania's national systems.

    Loading checks every file, so do it once and keep the result. Later changes to the folder do not
    affect a loaded model.

    Args:
        folder: A model folder made by ``rtktrans fit``. By default, the shipped model.
        site: A site file made by ``rtktrans calibrate`` for that model.

    Returns:
        A transformer that uses this model.

    Raises:
        ModelError: The folder is missing or damaged, is of a later format, or does not join
            ALB86 to ETRS89; or its grids cannot be copied to the temporary folder; or the site
            is missing, damaged or made for another model.
    """
    model = load_model(None if folder is None else Path(folder))
    return NationalTransformer(model if site is None else load_site(model, Path(site)))


def load_model(folder: Path | None = None, site: Path | None = None) -> Model:
    """Open a model folder for any pair of datums, by default the shipped one, and any site file.

    Raises ``ModelError`` if a file is missing, fails its checksum, or is no grid that PROJ reads.
    """
    folder = folder or SHIPPED_MODEL
    manifest, contents = read_folder(folder)
    points = _parse_points(folder, contents.pop("points", b""))
    files = {
        role: GridFile(content, Path(getattr(manifest.files, role).name).suffix)
        for role, content in contents.items()
    }
    model = Model(manifest, GridCopies(files), points)
    for role in files:
        try:
            with offline():  # With its network on, PROJ would not look at the file yet.
                pipeline(model.plan_step if role == "plan" else str(model.lookup_step(role)))
        except ProjError:
            raise ModelError(f"{folder}: PROJ cannot read the {role} grid; {_REMEDY}") from None
    return model if site is None else load_site(model, site)


def load_site(model: Model, path: Path) -> Model:
    """Return a model with the site of a file. Raises ``SiteError``, which names the file."""
    site = read_site(path)
    try:
        return model.with_site(site)
    except SiteError as error:
        raise SiteError(f"{path}: {error}") from None


def read_folder(folder: Path) -> tuple[Manifest, dict[str, bytes]]:
    """Read the manifest, and the checked content of each file by its role.

    If a refit replaces the folder meanwhile, reading starts again, so all files are of one model.
    """
    manifest = read_manifest(folder)
    while True:
        files = msgspec.structs.asdict(manifest.files)
        try:
            return manifest, {
                role: read_checked(folder, file) for role, file in files.items() if file
            }
        except ModelError:
            before = manifest
            manifest = read_manifest(folder)
            if manifest == before:
                raise


def read_manifest(folder: Path) -> Manifest:
    """Read a folder's manifest, in any format version this release knows."""
    path = folder / MANIFEST_NAME
    try:
        text = path.read_bytes()
        version = read_format_version(text)
        if version != FORMAT_VERSION:
            raise ModelError(f"{path}: {unknown_version_text(version, FORMAT_VERSION)}")
        return msgspec.json.decode(text, type=Manifest)
    except OSError as error:
        raise ModelError(
            f"{path}: {error.strerror}; a model is a folder made by `rtktrans fit`"
        ) from None
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise ModelError(f"{path}: {error}; {_REMEDY}") from None


def read_checked(folder: Path, file: ModelFile) -> bytes:
    """Read one of a folder's files, and refuse it if its checksum is wrong."""
    if Path(file.name).name != file.name:
        raise ModelError(f"{folder}: file name {file.name!r} leaves the folder; {_REMEDY}")
    path = folder / file.name
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ModelError(f"{path}: {error.strerror}; {_REMEDY}") from None
    found = hashlib.sha256(content).hexdigest()
    if found != file.sha256:
        raise ModelError(
            f"{path}: checksum {found[:12]}… is not the manifest's {file.sha256[:12]}…; {_REMEDY}"
        )
    return content


def _parse_points(folder: Path, content: bytes) -> list[CommonPoint]:
    try:
        rows = csv.DictReader(io.StringIO(content.decode(), newline=""))
        filled = [
            {key: plain_text(cell) for key, cell in row.items() if key and cell} for row in rows
        ]
        return msgspec.convert(filled, list[CommonPoint], strict=False)
    except (UnicodeDecodeError, csv.Error, msgspec.ValidationError) as error:
        raise ModelError(f"{folder}: the list of points is damaged ({error}); {_REMEDY}") from None
