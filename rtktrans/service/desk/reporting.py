"""Gathers what a conversion tells into a report of bounded size, for the page to word."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from rtktrans.drawings.outcome import Left
from rtktrans.geodesy.systems import HEIGHT_COLUMNS, HeightSurface
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.landing import Landing
from rtktrans.pointfiles.notices import Notice
from rtktrans.pointfiles.results import Results
from rtktrans.pointfiles.table.opening import filled_rows
from rtktrans.pointfiles.table.splitting import Block
from rtktrans.pointfiles.writers.features import DEGREE_DECIMALS, METRE_DECIMALS, Numbers
from rtktrans.protocols.json_text import encodable_text
from rtktrans.service.desk.records import ConversionReport, Phrase, PreviewRow

MAX_FAULTS = 500  # the report's `failed` counts them all
MAX_NOTES = 100
MAX_PLACES = 1000
PREVIEW_ROWS = 8
_MAX_CELLS = 100
_MAX_CELL_CHARACTERS = 40


class Reporter:
    """Watches one conversion, and fills ``report``."""

    def __init__(self) -> None:
        self.report = ConversionReport()
        self._places_seen = 0
        self._place_step = 1

    def tell(self, notice: Notice) -> None:
        """Take a notice as a fault or as a note. The landing has a place of its own."""
        report = self.report
        left = notice.values.get("left")
        if isinstance(left, Left) or notice.line is not None:
            report.failed += left.count if isinstance(left, Left) else 1
            if len(report.faults) < MAX_FAULTS:
                report.faults.append(phrase(notice))
        elif notice.code != "landing" and len(report.notes) < MAX_NOTES:
            report.notes.append(phrase(notice))

    def watch_cells(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """Pass a table's blocks on, and keep its first rows. A refused list has only these."""
        kept = self.report.cells
        for block in blocks:
            for row in filled_rows(block):
                if len(kept) == PREVIEW_ROWS:
                    break
                kept.append([_shortened(cell) for cell in row.cells[:_MAX_CELLS]])
            yield block

    def watch_results(
        self, blocks: Iterator[Results], converter: Converter, surface: HeightSurface
    ) -> Iterator[Results]:
        """Pass a list's results on, and keep the first points and a sample of the places."""
        for results in blocks:
            self._keep_rows(results, converter, surface)
            self._keep_places(results)
            yield results

    def _keep_rows(self, results: Results, converter: Converter, surface: HeightSurface) -> None:
        report = self.report
        given = results.given
        count = min(PREVIEW_ROWS - len(report.rows), len(given.lines))
        if not count:
            return
        decimals = METRE_DECIMALS if converter.source.projection else DEGREE_DECIMALS
        read = [
            Numbers(given.north[:count], decimals).texts(),
            Numbers(given.east[:count], decimals).texts(),
            Numbers(given.height_m[:count], METRE_DECIMALS).texts(),
        ]
        surfaces = list(results.points.heights_m)
        names = [*converter.target.axes, *(HEIGHT_COLUMNS[each] for each in surfaces)]
        written = [
            Numbers(column.values[:count], column.decimals).texts()
            for name in names
            if isinstance(column := results.columns[name], Numbers)
        ]
        report.given_columns = [*converter.source.axes, surface]
        report.converted_columns = [*converter.target.axes, *surfaces]
        for index in range(count):
            report.rows.append(
                PreviewRow(
                    given.lines[index],
                    _shortened(given.ids[index]),
                    [texts[index] for texts in read],
                    [texts[index] for texts in written],
                )
            )

    def _keep_places(self, results: Results) -> None:
        """Keep every n-th place, and double n whenever there are too many."""
        points = results.points
        places = np.column_stack([points.gnss_lat_deg, points.gnss_lon_deg])[points.inside]
        first = -self._places_seen % self._place_step
        self._places_seen += len(places)
        self.report.places += map(tuple, places[first :: self._place_step].tolist())
        while len(self.report.places) > MAX_PLACES:
            self._place_step *= 2
            self.report.places = self.report.places[::2]


def phrase(notice: Notice) -> Phrase:
    """Turn a notice into what the page gets."""
    values = {name: _value(value) for name, value in notice.values.items()}
    text = encodable_text(str(notice))
    return Phrase(notice.code, values, text, notice.option, notice.choices, notice.line)


def place_phrase(landing: Landing | None) -> Phrase:
    """Describe where points land. None stands for points that are all outside the model."""
    if landing is None:
        return Phrase("place_outside", {}, "outside the model")
    return Phrase("place", asdict(landing), landing.where)


def _value(value: object) -> object:
    if isinstance(value, Notice):
        return phrase(value)
    if value is None or isinstance(value, Landing):
        return place_phrase(value)
    if isinstance(value, Left):
        reason = Phrase(f"left_{value.reason.name.lower()}", {}, value.reason.value)
        values = {name: _value(getattr(value, name)) for name in ("count", "kind", "layer")}
        return Phrase("left", values | {"reason": reason}, encodable_text(str(value)))
    if isinstance(value, dict):
        return {name: _value(each) for name, each in value.items()}
    if isinstance(value, np.generic):
        return value.item()
    return encodable_text(value) if isinstance(value, str) else value


def _shortened(cell: str) -> str:
    is_long = len(cell) > _MAX_CELL_CHARACTERS
    return encodable_text(f"{cell[:_MAX_CELL_CHARACTERS]}…" if is_long else cell)
