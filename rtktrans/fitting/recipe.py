"""The recipe: a TOML file that says how a model is made.

Each class here is one table of that file, and each attribute is one key. docs/fitting.md explains
the keys.
"""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from rtktrans.errors import UsageError
from rtktrans.model.loading import SHIPPED_GRIDS
from rtktrans.model.manifest import Bounds, check_name

RECIPE_VERSION = 1

Convention = Literal["coordinate-frame", "position-vector"]
Function = Literal["gauss", "reilly", "hirvonen", "exponential", "matern32", "matern52"]

_Positive = Annotated[float, Meta(gt=0, lt=1e9)]
_NotNegative = Annotated[float, Meta(ge=0, lt=1e9)]
_Finite = Annotated[float, Meta(gt=-1e9, lt=1e9)]
_Step = Annotated[float, Meta(ge=1e-5, le=1)]
# Not tuple[x, x]: msgspec 0.23 crashes on a union of that with a constrained number.
_PositivePair = Annotated[tuple[_Positive, ...], Meta(min_length=2, max_length=2)]
_NotNegativePair = Annotated[tuple[_NotNegative, ...], Meta(min_length=2, max_length=2)]


class _Section(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A table of the recipe. An unknown key is an error, so a misspelt one is noticed."""

    pass


class PointsFile(_Section, frozen=True):
    """Names a list of common points, and says how to read it."""

    file: str
    columns: dict[str, str] = {}
    """The file's own heading for each role, where it is not a name rtktrans knows."""
    where: dict[str, str | int] = {}
    """Use only the rows with these values."""


class GivenHelmert(_Section, frozen=True):
    """Seven known parameters from the local datum to the GNSS datum.

    The convention has no default, since the wrong one gives plausible coordinates.
    """

    translation_m: tuple[_Finite, _Finite, _Finite]
    rotation_arcsec: tuple[_Finite, _Finite, _Finite]
    scale_ppm: _Finite
    convention: Convention


class CovarianceOptions(_Section, frozen=True):
    """How collocation finds its covariance.

    A number that is left out is estimated. A pair of numbers gives north and east one each.
    """

    function: Function = "matern32"
    sigma_m: _Positive | _PositivePair | None = None
    length_km: _Positive | _PositivePair | None = None
    noise_m: _NotNegative | _NotNegativePair | None = None
    estimator: Literal["likelihood", "empirical"] = "likelihood"
    per_component: bool = False
    """Whether each axis, north and east, gets a covariance of its own."""
    robust: bool = True

    @property
    def has_pairs(self) -> bool:
        """Whether any number is given separately for north and east."""
        numbers = (self.sigma_m, self.length_km, self.noise_m)
        return any(isinstance(number, tuple) for number in numbers)


class ComponentOptions(_Section, frozen=True, kw_only=True):
    """The keys that ``[plan]`` and ``[height]`` have in common."""

    grid: str | None = None
    method: str = "collocation"
    spacing_deg: _Step | None = None
    covariance: CovarianceOptions = CovarianceOptions()
    honour_km: _NotNegative = 0.0
    reject_sigma: _NotNegative = 3.0
    reject_above_m: _Positive | None = None
    min_separation_m: _NotNegative = 0.0
    test_every: Annotated[int, Meta(ge=2)] | None = None


class PlanOptions(ComponentOptions, frozen=True, kw_only=True):
    """The ``[plan]`` table."""

    honour_km: _NotNegative = 3.0
    helmert: GivenHelmert | None = None
    reach_km: _Positive | None = None
    reverse: bool = False
    """Whether ``grid`` runs from the GNSS datum to the local one."""


class HeightOptions(ComponentOptions, frozen=True, kw_only=True):
    """The ``[height]`` table."""

    geoid: str | None = None


class Recipe(_Section, frozen=True, kw_only=True):
    """A whole recipe. The file names in it are relative to the recipe's folder."""

    format_version: int = RECIPE_VERSION
    name: str
    fingerprint: str | None = None
    """Ties the name to one set of inputs and settings."""
    credits: str = ""
    local_crs: str
    gnss_crs: str
    bounds: Bounds | None = None
    points: list[PointsFile] = []
    plan: PlanOptions = PlanOptions()
    height: HeightOptions | None = None


def find_recipe(argument: str) -> Path:
    """Return the path of the file with this name, or else of the shipped recipe."""
    shipped = {path.stem: path for path in sorted(SHIPPED_GRIDS.glob("*.toml"))}
    if Path(argument).is_file():
        return Path(argument)
    if argument in shipped:
        return shipped[argument]
    raise UsageError(
        f"{argument}: no such recipe; give a TOML file, or one of {', '.join(shipped)}"
    )


def load_recipe(path: Path) -> Recipe:
    """Read a recipe and check everything that needs no other file."""
    try:
        document = tomllib.loads(path.read_text("utf-8-sig"))
        if (version := document.get("format_version", RECIPE_VERSION)) != RECIPE_VERSION:
            raise ValueError(
                f"format_version {version!r} is unknown to this release, which reads "
                f"{RECIPE_VERSION}; upgrade rtktrans"
            )
        recipe = msgspec.convert(document, Recipe)
        _check(recipe, document)
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise UsageError(f"{path}: a recipe is a TOML file; save it as UTF-8") from None
    except msgspec.ValidationError as error:
        problem = str(error).replace("$.", "")
        raise UsageError(f"{path}: {problem}; docs/fitting.md lists the keys") from None
    except ValueError as error:
        raise UsageError(f"{path}: {error}") from None
    return recipe


def _check(recipe: Recipe, document: dict[str, Any]) -> None:
    """Raise ``ValueError`` for a fault that the type of a single key cannot show.

    ``document`` is the TOML as it was written, which tells a given key from a default.
    """
    check_name(recipe.name)
    if recipe.bounds is not None:
        _check_bounds(recipe.bounds, document["bounds"])
    if recipe.height and recipe.height.covariance.has_pairs:
        raise ValueError("height.covariance has a pair of numbers; a height takes one")
    if recipe.plan.reverse and not recipe.plan.grid:
        raise ValueError("plan.reverse says which way plan.grid runs, and there is no plan.grid")
    for table in ("plan", "height"):
        keys = set(document.get(table, {}))
        unused = sorted(keys - {"grid", "helmert", "reverse"})
        if "grid" in keys and unused:
            raise ValueError(
                f"{table}.{unused[0]} has no effect, since {table}.grid is used as it is; "
                "remove one of the two"
            )


def _check_bounds(bounds: Bounds, written: dict[str, Any]) -> None:
    """Require four edges in order, and no other key. NaN fails the comparisons too."""
    has_latitudes = -89 <= bounds.south_deg < bounds.north_deg <= 89
    has_longitudes = -179 <= bounds.west_deg < bounds.east_deg <= 179
    if not has_latitudes or not has_longitudes or len(written) != 4:
        raise ValueError(
            f"bounds {written} must hold only south_deg < north_deg within ±89 "
            "and west_deg < east_deg within ±179"
        )
