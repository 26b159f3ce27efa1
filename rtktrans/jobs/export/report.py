"""The survey report: one HTML page for A4, which needs no script and no other file.

All text reaches the page through ``_tag`` or the sketch, which escape it.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files
from math import hypot

from rtktrans import __version__
from rtktrans.calibration.results import MarkResult
from rtktrans.jobs.export.contents import Contents
from rtktrans.jobs.export.sketch import SYMBOLS, WIDTH, Sketch, SketchPoint, SketchRing, Symbol
from rtktrans.jobs.export.words import WORDS
from rtktrans.jobs.records import Corner, JobSite, Parcel, Point
from rtktrans.model.sites.site import Mark, Site, metres_per_degree

_SYSTEM_NAMES = {"alb86": "ALB86 (EPSG:2462)", "krgjsh": "KRGJSH (EPSG:6870)"}
_CORNER_SYMBOLS: dict[str, Symbol] = {
    "measured": "point",
    "practice": "practice",
    "design": "design",
}
_TEXT_COLUMNS = {"point", "code", "target", "corner", "source", "remarks", "fix"}
_UNKNOWN = "–"
_LONGEST_UNBROKEN = 10
_SKETCH_HEIGHT = 480
_PARCEL_SKETCH_HEIGHT = 250
# A check this near to a mark of the calibration is on that mark.
_SAME_MARK_M = 1.0
# Should text ever get past the escaping, it still cannot run or fetch anything.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def write_report(contents: Contents, language: str, alerts: Sequence[str]) -> Iterator[str]:
    """Yield the report in pieces. ``alerts`` stand below its heading."""
    report = _Report(contents, WORDS[language])
    title = f"{WORDS[language]['title']}: {contents.job.name}"
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    yield (
        f'<!doctype html>\n<html lang="{language}"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"{_tag('title', title)}<style>{style}</style></head><body>\n{_tag('h1', title)}"
    )
    yield from report.heading()
    yield from (_tag("p", alert, "alert") for alert in alerts)
    yield from report.sketch()
    if contents.site:
        yield from report.site(contents.site)
    yield from report.targets("check")
    yield from report.targets("stake")
    yield from report.parcels()
    yield from report.points()
    yield "</body></html>\n"


class _Report:
    """Writes the sections of one report."""

    def __init__(self, contents: Contents, words: dict[str, str]) -> None:
        self._contents = contents
        self._words = words
        self._point_keys = {point.key for point in contents.points}
        self._used_marks = _used_marks(contents.site.site) if contents.site else []

    def heading(self) -> Iterator[str]:
        """Say what the job is, and whatever a reader must know before trusting a figure."""
        words = self._words
        job = self._contents.job
        points = self._contents.points
        limits = [words[f"fix_{job.limits.min_fix}"]]
        if job.limits.max_sigma is not None:
            limits.append(words["max_sigma"].format(value=job.limits.max_sigma))
        if job.limits.max_correction_age is not None:
            limits.append(words["max_age"].format(value=job.limits.max_correction_age))
        days = sorted({point.time[:10] for point in points if "T" in point.time})
        state = {"revision": job.revision, "changed": _time(job.changed), "version": __version__}
        yield self._facts(
            description=job.description,
            surveyor=job.surveyor,
            system=words["system_text"].format(system=_SYSTEM_NAMES[self._contents.system]),
            model=f"{job.model.name} ({job.model.checksum[:12]})",
            site=job.site or words["no_site"],
            measured=" – ".join(dict.fromkeys(days[:1] + days[-1:])),
            rovers=", ".join(sorted({point.rover for point in points})),
            limits=", ".join(limits),
            state=words["state_text"].format_map(state),
        )
        yield _tag("p", words["no_standing"])
        alerts: dict[str, dict[str, object]] = {
            "practice": {"count": sum(point.is_practice for point in points)},
            "models": {"models": ", ".join(job.other_models)},
            "marks": {"marks": ", ".join(job.changed_marks)},
            "outside_site": {"count": sum("outside_site" in point.warnings for point in points)},
        }
        for key, values in alerts.items():
            if all(values.values()):
                yield _tag("p", words[f"alert_{key}"].format_map(values), "alert")

    def sketch(self) -> Iterator[str]:
        """Draw the work. Known marks may be far away, so they do not set the frame."""
        contents = self._contents
        corners = {corner.key: corner for parcel in contents.parcels for corner in parcel.corners}
        points: dict[int, Point | Corner] = {**corners}
        points.update((point.key, point) for point in contents.points)
        spots = self._spots(points.values())
        if not spots:
            return
        work = self._spots(corners.values()) + [spot for spot in spots if spot.symbol != "mark"]
        sketch = Sketch([spot.place for spot in work or spots], _SKETCH_HEIGHT)
        shown = [spot for spot in spots if sketch.shows(spot.place)]
        rings = [self._ring(parcel) for parcel in contents.parcels]
        yield _tag("h2", self._words["sketch"]) + "<figure>"
        yield sketch.svg(shown, rings, self._words["sketch"], self._words["north"])
        yield "<figcaption>"
        for symbol in dict.fromkeys(spot.symbol for spot in shown):
            yield f'<svg viewBox="-6 -6 12 12" aria-hidden="true">{SYMBOLS[symbol]}</svg> '
            yield _tag("span", self._words[f"symbol_{symbol}"])
        if len(shown) < len(points):
            yield _tag("span", self._words["beyond_sketch"].format(count=len(points) - len(shown)))
        yield "</figcaption></figure>"

    def site(self, applied: JobSite) -> Iterator[str]:
        """Give the site's parameters, and how each mark fits."""
        words = self._words
        site = applied.site
        yield _tag("h2", f"{words['site']}: {site.name}")
        facts = {}
        if plan := site.plan:
            facts["plan_correction"] = words["plan_text"].format(
                north=plan.shift_north_m,
                east=plan.shift_east_m,
                rotation=plan.rotation_arcsec,
                scale=plan.scale_ppm,
                base=words[f"base_{plan.base}"],
                sigma=plan.sigma.at(0.5, 0.5),
            )
        if height := site.height:
            facts["height_correction"] = words["height_text"].format(
                shift=height.shift_m,
                north=height.tilt_north_ppm,
                east=height.tilt_east_ppm,
                sigma=height.sigma.at(0.5, 0.5),
            )
        yield self._facts(**facts)
        if applied.calibration is None:
            marks = ", ".join(dict.fromkeys(mark.id for mark in self._used_marks))
            yield _tag("p", words["site_from_file"].format(marks=marks))
            return
        for code in dict.fromkeys(notice.code for notice in applied.calibration.notices):
            yield _tag("p", words[f"notice_{code}"])
        yield _tag("p", words["residuals_note"], "note")
        known = {mark.id: mark for mark in site.marks}
        yield from self._table(
            "point n e height delta_n delta_e delta_height without_plan without_height remarks",
            (self._residuals(known[result.id], result) for result in applied.calibration.marks),
        )

    def targets(self, purpose: str) -> Iterator[str]:
        """List the checks or the staked points. That nothing was checked is worth saying."""
        points = [p for p in self._contents.points if p.purpose == purpose and p.target]
        if points or purpose == "check":
            yield _tag("h2", self._words[purpose])
            yield _tag("p", self._words["offsets_note" if points else "no_checks"], "note")
        if points:
            columns = "point target n e height delta_n delta_e delta_plan delta_height remarks"
            yield from self._table(columns, map(self._offsets, points))

    def parcels(self) -> Iterator[str]:
        """Give each parcel's own sketch, its areas, and its corners and sides."""
        words = self._words
        if self._contents.parcels:
            yield _tag("h2", words["parcels"]) + _tag("p", words["parcels_note"], "note")
        for parcel in self._contents.parcels:
            size = parcel.dimensions
            spots = self._spots(parcel.corners)
            ring = self._ring(parcel)
            sketch = Sketch(ring.corners, _PARCEL_SKETCH_HEIGHT, WIDTH // 2)
            label = f" ({words['fix_simulated']})" if parcel.is_practice else ""
            yield _tag("h3", parcel.name + label) + '<div class="summary">'
            yield sketch.svg(spots, [ring], parcel.name, words["north"]) + "<div>"
            yield self._facts(
                grid_area=_number(size.grid_area, 2, " m²"),
                ground_area=_number(size.ground_area, 2, " m²"),
                grid_perimeter=_number(size.grid_perimeter, 3, " m"),
                ground_perimeter=_number(size.ground_perimeter, 3, " m"),
                ground_h=_number(size.ground_h, 1, " m"),
            )
            yield "</div></div>"
            rows = (
                [
                    corner.id,
                    words[f"symbol_{_CORNER_SYMBOLS[corner.source]}"],
                    *map(_number, (place.n, place.e, side.grid, side.ground)),
                    _number(side.bearing, 4),
                ]
                for corner, place, side in zip(
                    parcel.corners, ring.corners, size.sides, strict=True
                )
            )
            yield from self._table("corner source n e grid_side ground_side bearing", rows)

    def points(self) -> Iterator[str]:
        """List the coordinates, with practice points apart, and what they were derived from."""
        points = self._contents.points
        if not points:
            yield _tag("h2", self._words["coordinates"]) + _tag("p", self._words["no_points"])
            return
        for title, is_practice in (("coordinates", False), ("practice_points", True)):
            if chosen := [point for point in points if point.is_practice == is_practice]:
                yield _tag("h2", self._words[title]) + _tag("p", self._words["sigmas_note"], "note")
                columns = "point code n e height sigma_gnss sigma_model remarks"
                yield from self._table(columns, map(self._coordinates, chosen))
        yield _tag("h2", self._words["observations"])
        columns = "point time lat lon h pole fix epochs satellites hdop"
        yield from self._table(columns, map(self._observation, points))

    def _residuals(self, mark: Mark, result: MarkResult) -> list[str]:
        plan = result.plan
        height = result.height
        parts = {"plan_correction": plan, "height_correction": height}
        statuses = {
            key: self._words[f"status_{part.status}"] for key, part in parts.items() if part
        }
        remarks = list(statuses.values())[:1]
        if len(set(statuses.values())) > 1:
            remarks = [f"{self._words[key]}: {status}" for key, status in statuses.items()]
        return [
            mark.id,
            *map(_number, (mark.alb86_north_m, mark.alb86_east_m, mark.levelled_height_m)),
            *map(_signed, plan.residual_m if plan else (None, None)),
            _signed(height.residual_m if height else None),
            _number(hypot(*plan.left_out_m) if plan and plan.left_out_m else None),
            _signed(height.left_out_m if height else None),
            "; ".join(remarks),
        ]

    def _offsets(self, point: Point) -> list[str]:
        target = point.target
        offsets = point.offsets
        assert target is not None
        remarks = [self._words["fix_simulated"]] if point.is_practice else []
        if target.system != self._contents.system:
            remarks.append(target.system.upper())
        if point.purpose == "check" and self._is_on_a_used_mark(point):
            remarks.append(self._words["not_independent"])
        if point.purpose == "check" and target.point in self._point_keys:
            remarks.append(self._words["measured_target"])
        if target.line and offsets and offsets.station is not None:
            start, end = target.line
            along = {"station": offsets.station, "offset": offsets.offset}
            remarks.append(self._words["on_line"].format(start=start.name, end=end.name, **along))
        differences = [_UNKNOWN] * 4
        if offsets:
            differences = [
                _signed(offsets.n),
                _signed(offsets.e),
                _number(offsets.plan),
                _signed(offsets.height),
            ]
        known = map(_number, (target.n, target.e, target.height))
        return [point.id, target.name, *known, *differences, "; ".join(remarks)]

    def _is_on_a_used_mark(self, point: Point) -> bool:
        north_m_per_deg, east_m_per_deg = metres_per_degree(point.etrs89.lat)
        for mark in self._used_marks:
            north_m = (mark.lat_deg - point.etrs89.lat) * north_m_per_deg
            east_m = (mark.lon_deg - point.etrs89.lon) * east_m_per_deg
            if hypot(north_m, east_m) < _SAME_MARK_M:
                return True
        return False

    def _coordinates(self, point: Point) -> list[str]:
        words = self._words
        place = self._contents.place(point)
        sigma = point.sigma
        remarks = [words.get(f"warning_{warning}", warning) for warning in point.warnings]
        if point.fix != "rtk_fixed":
            remarks.insert(0, words[f"fix_{point.fix}"])
        if point.coverage != "grid":
            remarks.append(words[f"coverage_{point.coverage}"])
        if point.from_browser and self._contents.job.other_models:
            remarks.append(f"{point.model} {point.site or ''}".strip())
        return [
            point.id,
            point.code,
            *map(_number, (place.n, place.e) if place else (None, None)),
            _number(point.height),
            f"{_number(sigma.gnss_plan)} / {_number(sigma.gnss_height)}",
            f"{_number(self._contents.sigma_model_plan_m(point))} / {_number(sigma.model_height)}",
            "; ".join(remarks),
        ]

    def _observation(self, point: Point) -> list[str]:
        return [
            point.id,
            _time(point.time),
            _number(point.etrs89.lat, 9),
            _number(point.etrs89.lon, 9),
            _number(point.etrs89.h),
            _number(point.antenna_height),
            self._words[f"fix_{point.fix}"],
            str(point.epochs),
            _number(point.satellites, 0),
            _number(point.hdop, 1),
        ]

    def _spots(self, points: Iterable[Point | Corner]) -> list[SketchPoint]:
        site = self._contents.site
        mark_keys = set(site.points.values()) if site else set()
        spots = []
        for point in points:
            symbol: Symbol = "point"
            if isinstance(point, Corner):
                symbol = _CORNER_SYMBOLS[point.source]
            elif point.key in mark_keys or point.purpose == "check":
                symbol = "mark"
            elif point.is_practice:
                symbol = "practice"
            if place := self._contents.place(point):
                spots.append(SketchPoint(point.id, place, symbol))
        return spots

    def _ring(self, parcel: Parcel) -> SketchRing:
        system = self._contents.system
        return SketchRing(parcel.name, [getattr(corner, system) for corner in parcel.corners])

    def _facts(self, **facts: str) -> str:
        """Write each fact that is not empty, beside the word for its key."""
        pairs = ((self._words[key], text) for key, text in facts.items() if text)
        return f"<dl>{''.join(_tag('dt', name) + _tag('dd', text) for name, text in pairs)}</dl>"

    def _table(self, columns: str, rows: Iterable[Sequence[str]]) -> Iterator[str]:
        """Write a table, given the keys of its columns' words with spaces between them."""
        keys = columns.split()
        head = (
            _tag("th", self._words[key], "text" if key in _TEXT_COLUMNS else "") for key in keys
        )
        yield f'<div class="wide"><table><thead><tr>{"".join(head)}</tr></thead><tbody>\n'
        for row in rows:
            yield f"<tr>{''.join(map(_cell, keys, row))}</tr>\n"
        yield "</tbody></table></div>\n"


def _used_marks(site: Site) -> list[Mark]:
    """List the marks whose plan or height went into a site."""
    in_plan = Counter(mark.id for mark in site.marks if mark.alb86_north_m is not None)
    in_height = Counter(
        mark.id
        for mark in site.marks
        if mark.ellipsoidal_height_m is not None and mark.levelled_height_m is not None
    )
    # Counted, since a list may give one id to several marks, of which only some were left out.
    used: Counter[str] = Counter()
    for part, given in ((site.plan, in_plan), (site.height, in_height)):
        if part:
            used += given - Counter(part.left_out)
    return [mark for mark in site.marks if mark.id in used]


def _cell(key: str, text: str) -> str:
    if key not in _TEXT_COLUMNS:
        return _tag("td", text)
    return _tag("td", text, "text long" if len(text) > _LONGEST_UNBROKEN else "text")


def _tag(name: str, text: str, style: str = "") -> str:
    attribute = f' class="{style}"' if style else ""
    return f"<{name}{attribute}>{escape(text)}</{name}>"


def _number(value: float | None, decimals: int = 3, unit: str = "") -> str:
    return _UNKNOWN if value is None else f"{value:z.{decimals}f}{unit}"


def _signed(value_m: float | None) -> str:
    return _UNKNOWN if value_m is None else f"{value_m:+z.3f}"


def _time(iso_time: str) -> str:
    """Give a time to the second, with its date if it has one."""
    return iso_time.removesuffix("Z").partition(".")[0].replace("T", " ")
