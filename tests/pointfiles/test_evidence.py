"""Controllers' lists, whose several heights and positions check each other and the options."""

import io
import pickle
import random
from pathlib import Path
from string import Formatter

import msgspec
import numpy as np
import pytest

from rtktrans.geodesy.systems import SYSTEMS
from rtktrans.model.converter import Converter
from rtktrans.model.loading import load_model
from rtktrans.pointfiles.convert import Batch
from rtktrans.pointfiles.landing import landing_of
from rtktrans.pointfiles.layout.columns import Hints
from rtktrans.pointfiles.notices import TEXTS, Refusal
from rtktrans.pointfiles.results import Additions
from rtktrans.pointfiles.table.opening import open_table

LISTS = Path(__file__).parents[1] / "data" / "lists"
# Three points in Tirana, as measured-height.csv and elevation-and-ortho.csv have them.
VALUES = {
    "n": ["4576994.792", "4577029.034", "4577063.486"],
    "e": ["484811.229", "484900.878", "484890.066"],
    "lat": ["41.32781000", "41.32812000", "41.32843000"],
    "lon": ["19.81857000", "19.81964000", "19.81951000"],
    "packed_lat": ["41.194011600", "41.194123200", "41.194234800"],
    "packed_lon": ["19.490685200", "19.491070400", "19.491023600"],
    "h": ["147.137", "148.274", "149.411"],
    "levelled": ["110.817", "111.945", "113.081"],
    "low": ["37.817", "38.945", "40.081"],
    "pole": ["2.000", "2.000", "2.000"],
    "base": ["147.000", "147.000", "147.000"],
    "zero": ["0.000", "0.000", "0.000"],
    "gap": ["147.137", "", "149.411"],
}


def listed(header, columns):
    rows = zip("ABC", *(VALUES[name] for name in columns.split()), strict=True)
    return "\n".join([*([f"Name,{header}"] if header else []), *map(",".join, rows)])


@pytest.fixture
def case(convert):
    return lambda name, *arguments: convert((LISTS / f"{name}.csv").read_bytes(), *arguments)


@pytest.mark.parametrize(
    ("name", "source", "target", "options", "height_m"),
    [
        ("z-and-h", "alb86", "krgjsh", "--heights levelled", 109.681),
        ("z-and-h", "alb86", "krgjsh", "", 109.681),
        ("elevation-and-ortho", "etrs89", "alb86", "--heights ellipsoidal", 110.817),
        ("elevation-and-ortho", "etrs89", "alb86", "--heights levelled", 111.937),
        ("local-h-and-wgs84-h", "krgjsh", "alb86", "", 110.817),
        ("local-h-and-wgs84-h", "etrs89", "alb86", "", 110.817),
        ("elevation-equals-altitude", "krgjsh", "alb86", "--heights ellipsoidal", 110.817),
        ("measured-height", "krgjsh", "alb86", "", 110.817),
        ("measured-height", "krgjsh", "alb86", "--heights levelled", 111.067),
        ("krgjsh-with-lat-lon", "krgjsh", "alb86", "", 110.817),
    ],
)
def test_the_right_height(case, name, source, target, options, height_m):
    found = case(name, source, target, options)
    assert found.code == 0
    assert found.numbers("height")[0] == pytest.approx(height_m, abs=0.001)


@pytest.mark.parametrize(
    ("name", "source", "code", "said"),
    [
        ("elevation-equals-altitude", "krgjsh", 2, ["Elevation and Altitude", "--heights"]),
        ("measured-height", "krgjsh", 0, ["own Elevation by up to 0.250 m", "--heights levelled"]),
        ("packed-angles", "etrs89", 2, ["--angles"]),
        ("packed-small-site", "etrs89", 0, ["Kavajë", "Tiranë", "--angles packed"]),
        ("krgjsh-with-lat-lon", "alb86", 2, ["--from krgjsh"]),
        ("korce-without-the-4", "krgjsh", 0, ["3 points, 5 km from Ballsh"]),
        ("korce-without-the-4", "alb86", 0, ["3 points, under 1 km from Korçë"]),
        ("korce-cad-order", "alb86", 0, ["Bilisht", "Korçë", "--axes en"]),
    ],
)
def test_what_is_said(case, name, source, code, said):
    found = case(name, source, "alb86")
    assert found.code == code
    assert [words for words in said if words not in found.err] == []


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("N,E,Z,H", "n e levelled h", ""),
        ("N,E,Z,H", "n e h levelled", "--heights levelled"),
        ("N,E,Kuota,H", "n e h levelled", ""),
        ("N,E,Elevation,Ellipsoidal height", "n e h h", ""),
        ("N,E,Elevation,WGS84 H", "n e h h", ""),
        ("N,E,h,Hoehe GNSS", "n e levelled h", ""),
        ("N,E,Height,Z,Altitude", "n e pole levelled h", ""),
        ("N,E,Elevation,HAE", "n e levelled zero", ""),
        ("N,E,Z,Ortho height", "n e h zero", "--heights ellipsoidal"),
        ("", "n e levelled h", ""),
        ("", "n e h levelled", "--heights levelled"),
    ],
)
def test_the_numbers_outrank_unclear_names(convert, header, columns, options):
    found = convert(listed(header, columns), "krgjsh", options=options)
    assert found.numbers("h", "height")[:2] == pytest.approx([147.137, 110.817], abs=0.001)


@pytest.mark.parametrize(
    ("header", "columns", "height_m"),
    [
        ("N,E,Kuota,h", "n e low pole", 37.817),
        ("N,E,Height,Kuota", "n e pole low", 37.817),
        ("N,E,Kuota,Base H", "n e levelled base", 110.817),
    ],
)
def test_a_pole_or_a_base_is_no_second_height(convert, header, columns, height_m):
    found = convert(listed(header, columns), "krgjsh")
    assert found.numbers("height")[0] == height_m


@pytest.mark.parametrize(
    ("header", "columns", "source", "options", "remedy"),
    [
        ("N,E,Elevation,HAE", "n e h h", "krgjsh", "--heights levelled", "--heights ellipsoidal"),
        ("N,E,Ortho height,HAE", "n e h levelled", "krgjsh", "", "--columns"),
        ("N,E,Altitude,Ortho height", "n e h zero", "krgjsh", "", "--heights"),
        ("N,E,Z,Ortho height", "n e h zero", "krgjsh", "--heights levelled", "zero throughout"),
        ("N,E,Lat,Lon", "n e lat lon", "utm34", "", "--from krgjsh"),
        ("N,E,Lat,Lon", "n e packed_lat packed_lon", "alb86", "", "--from krgjsh"),
        ("N,E,WGS84 B,WGS84 L", "n e lat lon", "alb86", "", "--from krgjsh"),
        ("N,E,Lat,Lon", "n e lat lon", "alb86-geo", "", "--from etrs89"),
        ("N,E,Lat,Lon", "e n lat lon", "krgjsh", "", "--axes en"),
        ("X,Y,Lat,Lon", "n e lat lon", "krgjsh", "--axes en", "--axes ne"),
        ("N,E,Lat,Lon", "n e packed_lat packed_lon", "etrs89", "", "--angles packed"),
        ("N,E,B,L", "n e packed_lat packed_lon", "etrs89", "--angles degrees", "--angles packed"),
    ],
)
def test_what_the_numbers_disprove_is_refused(convert, header, columns, source, options, remedy):
    found = convert(listed(header, columns), source, options=options)
    assert (found.code, found.out) == (2, "")
    assert remedy in found.err


def test_packed_angles_that_agree_raise_no_doubt(convert):
    content = listed("N,E,Lat,Lon", "n e packed_lat packed_lon")
    for found in (
        convert(content, "krgjsh"),
        convert(content, "etrs89", "krgjsh", "--angles packed"),
    ):
        assert (found.code, found.doubts) == (0, "")
        assert found.numbers("n")[0] == pytest.approx(4576994.792, abs=0.001)


def test_latitudes_settle_the_axes_in_the_south(convert):
    found = convert("Pika,X,Y,Lat,Lon\n1,4481504.634,4498562.455,40.6200,20.7800", "alb86")
    assert found.numbers("n", "e") == [4498562.455, 4481504.634]


def test_a_height_that_only_the_other_column_has_is_mentioned(convert):
    found = convert(listed("N,E,Elevation,HAE", "n e levelled gap"), "krgjsh")
    assert "a height in Elevation but not in HAE" in found.err


def test_decimal_degrees_are_not_refused_as_packed(convert):
    seeded = random.Random(15)
    for _ in range(40):
        size_deg = seeded.choice([0.002, 0.005, 0.03])
        lat, lon = 41 + seeded.random() / 2, 19.5 + seeded.random() / 2
        rows = (
            f"{lat + seeded.random() * size_deg:.8f},{lon + seeded.random() * size_deg:.8f}"
            for _ in range(30)
        )
        assert convert("lat,lon\n" + "\n".join(rows), "etrs89").code == 0


def test_the_columns_and_the_place_are_always_said(convert):
    assert convert("Pika,B,L,h\nA,40.62,20.7930,900", "etrs89", "alb86").err.splitlines() == [
        'rtktrans: columns used: "Pika" as name, "B" as latitude, "L" as longitude, '
        '"h" as ellipsoidal height',
        "rtktrans: 1 point, 1 km from Korçë",
    ]


def test_a_place_abroad_has_no_town():
    found = landing_of(np.array([48.85, np.nan]), np.array([2.35, np.nan]))
    assert str(found) == "1 point, at latitude 48.850, longitude 2.350"


def test_a_refusal_offers_the_choices_that_settle_it():
    converter = Converter(load_model(), SYSTEMS["alb86"], SYSTEMS["krgjsh"])

    def start(hints):
        table = open_table(io.BytesIO(b"id,X,Y\n1,4481504.634,4498562.455"))
        return Batch(table, converter, hints, Additions(), lambda notice: None)

    with pytest.raises(Refusal) as refusal:
        start(Hints())
    question = pickle.loads(pickle.dumps(refusal.value)).notice
    assert (question.code, question.option) == ("axes_ambiguous", "axes")
    assert question.choices == ("ne", "en")
    assert msgspec.to_builtins(question)["values"]["east_first"]["town"] == "Korçë"
    batch = start(Hints(axes="en"))
    results, *_ = batch
    assert (results.given.north[0], batch.landing.town) == (4498562.455, "Korçë")


def test_the_pole_is_not_the_height_of_a_single_point(convert):
    found = convert("Pika,X,Y,Z,h\n1,4577783.726,4401223.975,110.817,2.000", "alb86")
    assert found.numbers("height") == [110.817]
    assert "pole's height" in found.err


def test_orthometric_heights_of_zero_put_the_elevation_in_doubt(convert):
    found = convert(listed("N,E,Elevation,Ortho height", "n e h zero"), "krgjsh")
    assert found.numbers("height")[0] == 147.137
    assert "give --heights ellipsoidal" in found.err


def test_every_code_is_in_use_and_has_named_fields():
    package = Path(__file__).parents[2] / "rtktrans"
    source = "".join(p.read_text() for p in package.rglob("*.py") if p.name != "notices.py")
    for code, text in TEXTS.items():
        assert f'"{code}"' in source
        assert all(field != "" for _, field, _, _ in Formatter().parse(text))


def test_a_site_in_both_directions(command, convert, tmp_path):
    site = tmp_path / "site.json"
    made = command("calibrate", LISTS / "site-with-blunder.csv", "-o", site, "--name", "kantieri")
    assert made.code == 0
    content = "id,lat,lon,h,code\nS1,41.327,19.818,146,gur\nfar,40.62,20.78,900,"
    plain = convert(content, "etrs89", "alb86")
    there = convert(content, "etrs89", "alb86", f"--site {site}")
    assert "site" not in plain.rows[0]
    assert list(there.rows[0])[-3:] == ["site", "warnings", "code"]
    assert there.column("site") == ["kantieri", ""]
    assert there.column("warnings") == ["", "outside_site"]
    # S1 of site-checks.csv.
    known = [4577694.755, 4401174.782, 109.889]
    assert there.numbers("n", "e", "height")[:3] == pytest.approx(known, abs=0.02)
    assert there.numbers("n", "e", "height")[3:] == plain.numbers("n", "e", "height")[3:]
    back = convert(there.out, "alb86", "etrs89", f"--site {site}")
    assert back.numbers("lat", "lon")[:2] == pytest.approx([41.327, 19.818], abs=1e-8)
