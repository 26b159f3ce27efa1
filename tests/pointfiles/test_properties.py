"""However a list is saved, it is read rightly or refused. No bytes make the reader crash."""

import csv
import io
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtktrans.errors import RtktransError, UsageError
from rtktrans.geodesy.systems import SYSTEMS
from rtktrans.model.converter import Converter
from rtktrans.model.loading import load_model
from rtktrans.pointfiles.layout.columns import Hints
from rtktrans.pointfiles.reader import read_points
from rtktrans.pointfiles.table import opening

HEADERS = [None, ("id", "n", "e", "height"), ("Pika", "X", "Y", "H"), ("Nr", "Veri", "Lindje", "Z")]

# In millimetres, over the whole country: many southern points fit with their axes swapped.
POINTS = st.lists(
    st.tuples(
        st.builds("{}{}".format, st.sampled_from(["", "P", "Ë-", "ç"]), st.integers(0, 9999)),
        st.integers(4_390_000_000, 4_720_000_000),
        st.integers(4_365_000_000, 4_505_000_000),
        st.integers(-5_000, 2_700_000),
    ),
    min_size=1,
    max_size=12,
)
STYLES = st.fixed_dictionaries(
    {
        "header": st.sampled_from(HEADERS),
        "delimiter": st.sampled_from([",", ";", "\t", " ", "    "]),
        "mark": st.sampled_from(".,"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1250"]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
        "title": st.sampled_from(["", "Lista e pikave", "Objekti 12, viti 2024"]),
        "is_east_first": st.booleans(),
        "zone_mm": st.sampled_from([0, 4_000_000_000]),
        "chunk_bytes": st.sampled_from([400, 1 << 17]),
    }
)


@pytest.fixture(scope="module")
def converter():
    return Converter(load_model(), SYSTEMS["alb86"], SYSTEMS["etrs89"])


def saved(points, header, delimiter, mark, encoding, line_end, title, is_east_first, zone_mm):
    rows = [header] if header else []
    for name, north, east, height in points:
        numbers = (north, east - zone_mm, height)
        rows.append([name, *(f"{mm / 1000:.3f}".replace(".", mark) for mm in numbers)])
    rows = [[row[i] for i in ((0, 2, 1, 3) if is_east_first else range(4))] for row in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter[0], lineterminator=line_end).writerows(rows)
    return (title + line_end + text.getvalue().replace(delimiter[0], delimiter)).encode(encoding)


def read(content, converter, hints):
    opened = opening.open_table(io.BytesIO(content))
    return list(read_points(opened, converter, hints, lambda note: None)[1])


@settings(max_examples=200)
@given(POINTS, STYLES)
def test_any_way_of_saving_gives_the_same_points(converter, points, style):
    with mock.patch.object(opening, "CHUNK_BYTES", style.pop("chunk_bytes")):
        content = saved(points, **style)
        try:
            blocks = read(content, converter, Hints())
        except UsageError as error:
            # Only full eastings under names that do not tell can be ambiguous.
            assert "--axes" in str(error)
            assert not style["zone_mm"]
            assert style["header"] in (None, HEADERS[2])
            blocks = read(content, converter, Hints(axes="en" if style["is_east_first"] else "ne"))
    assert [fault for block in blocks for fault in block.faults] == []
    found = [
        (name, round(north * 1000), round(east * 1000) + style["zone_mm"], round(height * 1000))
        for block in blocks
        for name, north, east, height in zip(
            block.ids, block.north, block.east, block.height_m, strict=True
        )
    ]
    assert found == points


@given(POINTS, STYLES, st.lists(st.tuples(st.integers(0, 400), st.binary(max_size=3)), max_size=4))
def test_a_damaged_list_gives_points_faults_or_a_message(converter, points, style, damage):
    del style["chunk_bytes"]
    content = bytearray(saved(points, **style))
    for place, patch in damage:
        place %= len(content) or 1
        content[place : place + 1] = patch
    try:
        blocks = read(bytes(content), converter, Hints())
    except RtktransError as error:
        assert str(error)
        return
    lines = [line for block in blocks for line in [*block.lines, *dict(block.faults)]]
    assert len(set(lines)) == len(lines)
    assert all(len(block.ids) == len(block.north) == len(block.lines) for block in blocks)
