"""The pictures of a report. Maps of grids are read through PROJ, as users will read them."""

import io
import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rtktrans.fitting.build import Built
from rtktrans.fitting.collocation.covariance import EmpiricalCovariance
from rtktrans.fitting.component import Fit
from rtktrans.fitting.observations import lengths
from rtktrans.fitting.places import Places
from rtktrans.fitting.quality.assessment import Assessment
from rtktrans.geodesy.arrays import Floats
from rtktrans.gridfiles.lattice import Lattice
from rtktrans.model.manifest import Bounds

Picture = tuple[str, str, bytes]
"""Title, caption and PNG."""

_BLUE = "#1f5fa8"
_RED = "#d1351b"
_GREEN = "#1b8a5a"
_GREY = "#7a8494"
_AMBER = "#e39b21"
_SHORT_BINS = 6
_MESH = 240
_MOST_LABELS = 15
_LONGEST_LABEL = 16
_END_OF_CYRILLIC = "\u052f"


def pictures(built: Built, component_name: str, assessment: Assessment | None) -> Iterator[Picture]:
    """Draw every picture of the plan or of the height.

    ``assessment`` is None for an existing grid that no point has checked.
    """
    chart = _Chart(built.manifest.bounds, assessment)
    fit = assessment.fit if assessment else None
    surface = built.grids[component_name](chart.mesh)
    if component_name == "plan":
        yield from _plan_maps(chart, surface, fit)
    else:
        caption = "Ellipsoidal minus levelled height."
        yield "Height surface", caption, chart.surface(surface[:, 0], "viridis")
        if fit and fit.component.has_geoid:
            corrector = (surface - fit.base.predict(chart.mesh))[:, 0]
            caption = "What the points add to the geoid. Crosses are rejected points."
            yield "Corrector", caption, chart.surface(corrector, "cividis")
    if sigma := built.grids.get(f"{component_name}_sigma"):
        caption = "The 1σ that positions carry" + (", radial." if component_name == "plan" else ".")
        support = built.grids.get("support") if component_name == "plan" else None
        edge = support(chart.mesh)[:, 0] if support else None
        if edge is not None and edge.any() and not edge.all():
            caption += " The hatched area is Helmert only."
        yield "Uncertainty", caption, chart.surface(sigma(chart.mesh)[:, 0], "YlOrBr", edge)
    if assessment and (errors := _unseen_errors_m(assessment)) is not None:
        caption = "What the model misses by at points that it has not seen, blunders included."
        if component_name == "plan":
            yield "Errors by place", caption, chart.vectors(errors)
        else:
            yield "Errors by place", caption + " Filled is positive.", chart.bubbles(errors[:, 0])
        yield "Errors", "The outer bars hold all that lies beyond.", _histogram(errors)
    if fit:
        caption = (
            "Means of the remainders by distance, and the function that is used. The step at zero "
            "is the mean noise. Below, the same at the short distances that decide a prediction."
        )
        if fit.component.options.covariance.estimator == "likelihood":
            caption += " Likelihood fits the points themselves, not these means."
        yield "Covariance", caption, _covariance(fit)


def _plan_maps(chart: "_Chart", shifted_deg: Floats, fit: Fit | None) -> Iterator[Picture]:
    """Draw the distortion of a fitted plan, or the whole shift of an existing grid."""
    mesh = chart.mesh
    if fit is None:
        moved = lengths(Places(shifted_deg).xyz_km - mesh.xyz_km) * 1e3
        yield "Shift", "The length of the whole shift.", chart.surface(moved, "viridis")
        return
    remainders = fit.component.observations.less(fit.base).values_m
    caption = "What the Helmert leaves. Red points are rejected, green ones are test points."
    yield "Distortion at the points", caption, chart.vectors(remainders)
    added = fit.component.datums.shift_m(mesh.lat_lon_deg, shifted_deg) - fit.base.predict(mesh)
    caption = "The length of what the grid adds to the Helmert. Crosses are rejected points."
    yield "Distortion in the grid", caption, chart.surface(lengths(added), "Blues")


def _unseen_errors_m(assessment: Assessment) -> Floats | None:
    """Return each point's error in a model that has not seen it, or None if none is known.

    That is the left-out error of a fitted point, and the residual of a test point.
    """
    used = (assessment.accepted | assessment.rejected)[:, None]
    left_out = assessment.left_out.errors_m if assessment.left_out else np.nan
    errors = np.where(used, left_out, assessment.residuals_m)
    return errors if np.isfinite(errors).any() else None


class _Chart:
    """Draws maps of one area, with one component's points on them."""

    def __init__(self, bounds: Bounds, assessment: Assessment | None) -> None:
        self._bounds = bounds
        self._assessment = assessment
        self.mesh = Places(Lattice.across(bounds, _MESH).nodes())

    def surface(self, values_m: Floats, colours: str, support: Floats | None = None) -> bytes:
        """Draw values on the mesh as filled contours. The area without support is hatched."""
        figure, axes = self._map()
        lat, lon = self.mesh.lat_lon_deg.T.reshape(2, _MESH, _MESH)
        # A few extreme values must not take all the colours.
        low, high = np.nanquantile(values_m, [0, 0.95])
        levels = MaxNLocator(12).tick_values(low, max(high, low + 0.01))
        values_m = values_m.reshape(lat.shape)
        filled = axes.contourf(lon, lat, values_m, levels, cmap=colours, extend="max")
        figure.colorbar(filled, label="metres", shrink=0.7)
        if support is not None:
            bare = (support == 0).reshape(lat.shape).astype(float)
            axes.contourf(lon, lat, bare, [0.5, 1.5], colors="none", hatches=["//"])
        if points := self._assessment:
            lat, lon = points.component.observations.lat_lon_deg.T
            size = min(5, 800 / len(lat))
            axes.scatter(lon[points.accepted], lat[points.accepted], size, "black", linewidths=0)
            axes.scatter(lon[points.rejected], lat[points.rejected], 7 * size, _RED, marker="x")
        return _png(figure)

    def vectors(self, north_east_m: Floats) -> bytes:
        """Draw an arrow at each point."""
        figure, axes = self._map()
        lat, lon, colours = self._points(axes)
        key_m = _round(float(np.nanquantile(lengths(north_east_m), 0.9)))
        crowding = max(1.0, len(lat) / 200) ** 0.3
        # A gross blunder's arrow is cut, so that it does not cross the whole map.
        north, east = north_east_m.T / np.maximum(lengths(north_east_m) / (8 * key_m), 1)
        style = {"scale": 3.2 * key_m * crowding, "scale_units": "inches", "units": "inches"}
        arrows = axes.quiver(lon, lat, east, north, color=colours, width=0.014 / crowding, **style)
        axes.quiverkey(arrows, 0.08, 1.02, key_m, f"{key_m:g} m", labelpos="E", color="black")
        axes.set_title(" ")  # Room for the key.
        return _png(figure)

    def bubbles(self, values_m: Floats) -> bytes:
        """Draw a circle at each point. Its area shows the size, and a filled one is positive."""
        figure, axes = self._map()
        lat, lon, colours = self._points(axes)
        key_m = _round(float(np.nanquantile(np.abs(values_m), 0.9)))
        areas = 80 * np.minimum(np.nan_to_num(np.abs(values_m)) / key_m, 8)
        fills = np.where(values_m > 0, colours, "white").tolist()
        axes.scatter(lon, lat, areas, facecolors=fills, edgecolors=colours, alpha=0.7)
        axes.scatter([], [], 80, _GREY, label=f"{key_m:g} m")
        axes.legend(loc="lower left")
        return _png(figure)

    def _points(self, axes: Axes) -> tuple[Floats, Floats, list[str]]:
        """Label the rejected points, and give every point's place and colour."""
        points = self._assessment
        assert points is not None
        lat, lon = points.component.observations.lat_lon_deg.T
        if points.rejected.sum() <= _MOST_LABELS:
            for index in np.flatnonzero(points.rejected):
                axes.annotate(
                    _label(points.ids[index]),
                    (lon[index], lat[index]),
                    (6, 5),
                    textcoords="offset points",
                    color=_RED,
                    fontsize=8,
                    parse_math=False,
                )
        colours = np.select([points.accepted, points.rejected], [_BLUE, _RED], _GREEN)
        return lat, lon, colours.tolist()

    def _map(self) -> tuple[Figure, Axes]:
        """Start an empty map of the area, with the same scale north and east."""
        bounds = self._bounds
        stretch = 1 / math.cos(math.radians((bounds.south_deg + bounds.north_deg) / 2))
        height_deg = bounds.north_deg - bounds.south_deg
        width_deg = bounds.east_deg - bounds.west_deg
        tallness = stretch * height_deg / width_deg
        figure = Figure((5, min(max(3.6 * tallness + 0.7, 3), 7.2)), layout="constrained")
        axes = figure.subplots()
        axes.set(xlim=(bounds.west_deg, bounds.east_deg), ylim=(bounds.south_deg, bounds.north_deg))
        axes.set_aspect(stretch)
        axes.locator_params(axis="x", nbins=5)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}°")
        return figure, axes


def _label(point_id: str) -> str:
    """Shorten a point's name, and replace the characters that the font may lack."""
    return "".join(
        character if character.isprintable() and character < _END_OF_CYRILLIC else "?"
        for character in point_id[:_LONGEST_LABEL]
    )


def _histogram(errors_m: Floats) -> bytes:
    """Draw the distribution of the errors on each axis."""
    errors_m = errors_m[np.isfinite(errors_m).all(axis=1)]
    limit = _round(1.5 * float(np.quantile(np.abs(errors_m), 0.97)))
    figure = Figure((5, 3.6), layout="constrained")
    axes = figure.subplots()
    names = ["north", "east"] if errors_m.shape[1] == 2 else ["h − height"]
    edges = np.linspace(-limit, limit, 26).tolist()
    colours = [_BLUE, _AMBER][: len(names)]
    axes.hist(np.clip(errors_m, -limit, limit), edges, label=names, color=colours, rwidth=0.9)
    axes.set(xlabel="error, m", ylabel="points")
    axes.legend()
    return _png(figure)


def _covariance(fit: Fit) -> bytes:
    """Draw the fitted covariance against the data: at all distances, and at short ones."""
    figure = Figure((5, 5.4), layout="constrained")
    far, near = figure.subplots(2)
    processes = fit.collocation.processes
    names = ["north", "east"] if len(processes) == 2 else ["points"]
    for process, name, colour in zip(processes, names, [_BLUE, _AMBER], strict=False):
        bins = EmpiricalCovariance.of(process.observations, process.observations.values_m)
        function = process.covariance
        distances = np.linspace(0, bins.distance_km.max(), 400)
        noise_m2 = function.noise_m2 * np.mean(process.inflation / process.observations.weights)
        total = function.sigma_m**2 + noise_m2
        signal = function.signal_m2(distances)
        observed = [0, *bins.distance_km], [bins.variance_m2, *bins.covariance_m2]
        far.plot(*observed, "o", color=colour, markersize=4, label=name)
        label = f"{function.function}, {function.length_km:.3g} km"
        far.plot([0, *distances], [total, *signal], color=colour, label=label)
        short_km = bins.distance_km[:_SHORT_BINS]
        near.plot(short_km, bins.semivariance_m2[:_SHORT_BINS], "o", color=colour, markersize=4)
        distances = np.linspace(0, short_km.max(), 200)
        near.plot(distances, total - function.signal_m2(distances), color=colour)
    far.axhline(0, color=_GREY, linewidth=0.6)
    far.set(ylabel="covariance, m²")
    far.legend()
    near.set(xlabel="distance, km", ylabel="semivariance, m²", ylim=(0, None))
    return _png(figure)


def _round(size_m: float) -> float:
    """Round a size to one significant digit, and to a millimetre at least."""
    return float(f"{max(size_m, 1e-3):.0e}")


def _png(figure: Figure) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=100, bbox_inches="tight", metadata={"Software": None})
    return content.getvalue()
