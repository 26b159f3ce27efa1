"""A plan of points and parcels as SVG, with grid north up and a scale bar.

Lengths on the sketch are in its own units, of which the page's width has ``WIDTH``.
"""

from collections.abc import Iterator, Sequence
from html import escape
from itertools import pairwise
from math import floor, hypot, log10
from typing import Literal, NamedTuple

from rtktrans.geodesy.rings import place_inside
from rtktrans.positions.messages import Projected

WIDTH = 720

Symbol = Literal["point", "practice", "mark", "design"]
SYMBOLS: dict[Symbol, str] = {
    "point": '<circle r="2.4"/>',
    "practice": '<path d="M-3-3 3 3M-3 3 3-3" stroke="#000" stroke-width="1.2"/>',
    "mark": '<path d="M0-5.5 4.8 3H-4.8Z" fill="#fff" stroke="#000" stroke-width="1.2"/>',
    "design": '<circle r="2.8" fill="#fff" stroke="#000"/>',
}

_MARGIN = 44
_LEAST_SPAN_M = 10.0
_LETTER_WIDTH = 6.2
_LETTER_HEIGHT = 10
_LONGEST_LABEL = 16
_CELL = 4


class SketchPoint(NamedTuple):
    """A point to draw."""

    name: str
    place: Projected
    symbol: Symbol


class SketchRing(NamedTuple):
    """A parcel to draw."""

    name: str
    corners: Sequence[Projected]


class Sketch:
    """A frame around some places. It is as high as they need, up to ``most_height``."""

    def __init__(self, places: Sequence[Projected], most_height: int, width: int = WIDTH) -> None:
        norths = [place.n for place in places]
        easts = [place.e for place in places]
        tall_m = max(max(norths) - min(norths), _LEAST_SPAN_M)
        wide_m = max(max(easts) - min(easts), _LEAST_SPAN_M)
        self._per_m = min((width - 2 * _MARGIN) / wide_m, (most_height - 2 * _MARGIN) / tall_m)
        self._width = width
        self._height = max(round(tall_m * self._per_m) + 2 * _MARGIN, most_height // 2)
        self._centre = Projected((max(norths) + min(norths)) / 2, (max(easts) + min(easts)) / 2)
        self._taken: set[tuple[int, int]] = set()
        self._lines: set[tuple[int, int]] = set()

    def shows(self, place: Projected) -> bool:
        """Whether a place is within the frame."""
        x, y = self._at(place)
        return _CELL <= x <= self._width - _CELL and _CELL <= y <= self._height - _CELL

    def svg(
        self, spots: Sequence[SketchPoint], rings: Sequence[SketchRing], title: str, north: str
    ) -> str:
        """Draw the sketch. A name is left out where it would cover another, or a symbol."""
        size = f'viewBox="0 0 {self._width} {self._height}"'
        parts = [f'<svg class="sketch" {size} role="img" aria-label="{escape(title)}">']
        for ring in rings:
            path = " ".join("{:.1f},{:.1f}".format(*self._at(place)) for place in ring.corners)
            parts.append(f'<polygon points="{path}"/>')
            self._keep_clear([self._at(place) for place in ring.corners])
        parts += self._furniture(north)
        # Symbols that would print on top of each other are drawn once.
        drawn = {(*map(round, self._at(spot.place)), spot.symbol): spot for spot in spots}
        for spot in drawn.values():
            x, y = self._at(spot.place)
            parts.append(f'<g transform="translate({x:.1f} {y:.1f})">{SYMBOLS[spot.symbol]}</g>')
            self._taken.update(_cells(x - 1, y - 1, 2, 2))
        for ring in rings:
            inside = place_inside([self._at(place) for place in ring.corners])
            parts.append(self._label(ring.name, *inside, "parcel"))
        parts += (self._label(spot.name, *self._at(spot.place), "name") for spot in drawn.values())
        return "".join(parts) + "</svg>"

    def _at(self, place: Projected) -> tuple[float, float]:
        return (
            self._width / 2 + (place.e - self._centre.e) * self._per_m,
            self._height / 2 - (place.n - self._centre.n) * self._per_m,
        )

    def _keep_clear(self, ring: list[tuple[float, float]]) -> None:
        """Note the cells that a ring's sides pass through."""
        for (x, y), (next_x, next_y) in pairwise([*ring, ring[0]]):
            steps = int(hypot(next_x - x, next_y - y) / _CELL) + 1
            for share in (step / steps for step in range(steps)):
                self._lines.update(_cells(x + share * (next_x - x), y + share * (next_y - y), 0, 0))

    def _label(self, name: str, x: float, y: float, style: str) -> str:
        """Write a name at a free place around a point, if possible off the lines, or nowhere."""
        if len(name) > _LONGEST_LABEL:
            name = name[: _LONGEST_LABEL - 1] + "…"
        width = len(name) * _LETTER_WIDTH
        corners = [
            (left, top)
            for top in (y - _LETTER_HEIGHT - 3, y + 4)
            for left in (x + 6, x - 6 - width)
        ]
        corners.sort(
            key=lambda at: not self._lines.isdisjoint(_cells(at[0], at[1], width, _LETTER_HEIGHT))
        )
        if style == "parcel":
            corners.insert(0, (x - width / 2, y - _LETTER_HEIGHT / 2))
        for left, top in corners:
            is_inside = 0 < left < self._width - width and 0 < top < self._height - _LETTER_HEIGHT
            if is_inside and self._taken.isdisjoint(_cells(left, top, width, _LETTER_HEIGHT)):
                self._taken.update(_cells(left, top, width, _LETTER_HEIGHT))
                place = f'x="{left + width / 2:.1f}" y="{top + _LETTER_HEIGHT - 1:.1f}"'
                return f'<text class="{style}" {place}>{escape(name)}</text>'
        return ""

    def _furniture(self, north: str) -> list[str]:
        """Draw the north arrow, and a scale bar of a round length."""
        most_m = self._width / 4 / self._per_m
        power_m = 10 ** floor(log10(most_m))
        bar_m = max(step * power_m for step in (1, 2, 5) if step * power_m <= most_m * 1.001)
        length = bar_m * self._per_m
        bottom = self._height - 10
        right = self._width - 16
        self._taken.update(_cells(10, bottom - 10, length + 56, 14), _cells(right - 6, 4, 12, 40))
        return [
            f'<path class="bar" d="M12 {bottom - 5}v5h{length:.1f}v-5"/>',
            f'<text class="scale" x="{length + 18:.1f}" y="{bottom}">{bar_m:g} m</text>',
            f'<path d="M{right} 20l5 20-5-4-5 4Z"/><text x="{right}" y="16">{north}</text>',
        ]


def _cells(left: float, top: float, width: float, height: float) -> Iterator[tuple[int, int]]:
    """Yield the cells of the sketch that a box touches."""
    for column in range(int(left // _CELL), int((left + width) // _CELL) + 1):
        for row in range(int(top // _CELL), int((top + height) // _CELL) + 1):
            yield column, row
