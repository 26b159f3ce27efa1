"""Headers of several words or rows, and what headers and titles say against the options."""

import pytest

POINT = "4577758.1 4401238.2 109.7"
CELLS = POINT.replace(" ", ";")


@pytest.mark.parametrize(
    ("text", "others"),
    [
        (f"Point ID  Northing  Easting  Elevation\nA {POINT}", {}),
        (f"Nr. Pikes  X  Y  H  Kodi\nA {POINT} 7", {"Kodi": "7"}),
        (f"Emri i pikes  Koordinata X  Koordinata Y  Kuota e pikes\nA {POINT}", {}),
        (f"Nr Pika X Y H Kodi\n1 A {POINT}", {"Nr": "1", "Kodi": ""}),
        (f"id n e Ortho Height code\nA {POINT} 7", {"code": "7"}),
        (f"id  Grid North  Grid East  H  code\nA {POINT} a b c", {"code": "a b c"}),
        (f"P N E Z D\nA {POINT} 7\nB {POINT}", {"D": "7"}),
        (f"X Y H\nA {POINT}", {}),
        (f"Nr;Koordinatat;;Kuota;Kodi\n;X;Y\nA;{CELLS};7", {"Kodi": "7"}),
        (f"Nr;X;Y;H\n1;2;3;4\nA;{CELLS}", {}),
        (f"Objekti;Rruga;Data;sot;Faqe\nNr;X;Y;H\nA;{CELLS}", {}),
        (f"Nr;X;Y;H\nA;{CELLS};gur\nB;{CELLS}", {"column_5": "gur"}),
        (f"Nr X Y H\nA {POINT} gur i vjetër", {"column_5": "gur i vjetër"}),
        (f"Rruga km 12.5 - 14.2\nPika X Y H Kodi\nA {POINT} 7", {"Kodi": "7"}),
        (
            f"Nr;KRGJSH;;ALB86\n;X;Y;X;Y;H\nA;4576969;484825;{CELLS}",
            {"krgjsh X": "4576969", "krgjsh Y": "484825"},
        ),
    ],
)
def test_each_column_finds_its_name(convert, text, others):
    found = convert(text, "alb86")
    assert found.code == 0
    assert found.numbers("n", "e", "height")[:3] == [4577758.1, 4401238.2, 109.7]
    assert found.rows[0]["id"] == "A"
    assert dict(list(found.rows[0].items())[7:]) == others


def test_a_decimal_comma_makes_no_column_of_remarks(convert):
    rows = ["id,n,e,height", "A,4577758,4401238,109,7", "B,4577758,4401238,110,gur"]
    assert "A" not in convert("\n".join(rows), "alb86").column("id")


@pytest.mark.parametrize(
    ("text", "source", "option"),
    [
        ("Pika,X (UTM),Y (UTM)\nA,4576969,484825", "krgjsh", "--from"),
        ("id,n,e,Latitude,Longitude\nA,4576969,484825,41.3276,19.8187", "utm34", "--from krgjsh"),
        ("Pika,X_UTM,Y_UTM\nA,4576969,484825", "krgjsh", "--from"),
        ("Pika,N (KRGJSH-2010),E (KRGJSH-2010)\nA,4576969,484825", "alb86", "--from"),
        ("Pika,KRGJSH\n,X,Y\nA,4576969,484825", "utm34", "--from"),
        ("id,krgjsh_n,krgjsh_e,krgjsh_H\nA,4576969,484825,109.7", "krgjsh", "--heights"),
        ("id,lat,lon,H (EGM2008)\nA,41.3,19.8,109.7", "etrs89", "--heights"),
        ("id,lat,lon,h (m.m.d.)\nA,41.3,19.8,109.7", "etrs89", "--heights"),
        ("id,lat,lon\n,dd.mmss,dd.mmss\nA,41.1939,19.4907", "etrs89", "--angles"),
    ],
)
def test_a_header_that_speaks_against_the_options(convert, text, source, option):
    found = convert(text, source)
    assert (found.code, found.out) == (2, "")
    assert option in found.err


@pytest.mark.parametrize(
    ("text", "source", "said"),
    [
        ("Koordinatat në KRGJSH\nPika,X,Y\nA,4576969,484825", "utm34", "mentions krgjsh"),
        ("id,n,e,Latitude,Longitude\nA,4576969,484825,41.9,19.8187", "krgjsh", "far from"),
        ("id,lat,lon,H\nA,41.3,19.8,109.7", "etrs89", "taken as ellipsoidal"),
        ("id,n,e,H (GNSS)\nA,4577758,4401238,146", "alb86", "taken as levelled"),
        ("id,n,e,H (antena)\nA,4577758,4401238,2", "alb86", "passes through"),
        ("id,n,e,height\n,m,m,ft\nA,4577758,4401238,360", "alb86", "passes through"),
    ],
)
def test_a_doubt_is_said_aloud(convert, text, source, said):
    found = convert(text, source)
    assert found.code == 0
    assert said in found.err


def test_a_list_that_agrees_with_itself_raises_no_doubt(convert):
    header = "Nga UTM në KRGJSH\nid,n,e,h (m),Latitude,Longitude\n"
    assert convert(header + "A,4576969,484825,146,41.3276,19.8187", "krgjsh").doubts == ""


def test_the_mark_of_the_seconds_before_their_decimals(convert):
    found = convert("id;lat;lon\nA;41°19'39\".6;19°49'07\".2", "etrs89")
    assert found.numbers("lat", "lon") == pytest.approx([41.327666667, 19.818666667], abs=1e-9)


def test_a_typed_point_may_have_a_number_for_its_name(command):
    found = command("convert", "--from", "alb86", "--to", "alb86", 7, 4577758, 4401238)
    assert (found.column("id"), found.numbers("n", "e")) == (["7"], [4577758, 4401238])


def test_a_name_of_two_words_beside_angles_of_three(convert):
    found = convert(
        "Point ID B L Ellipsoidal height Kodi\nA 41 19 39.6 19 49 7.2 146.5 12", "etrs89"
    )
    assert found.numbers("lat", "lon", "h") == pytest.approx([41.3276667, 19.8186667, 146.5])
    assert (found.column("id"), found.column("Kodi")) == (["A"], ["12"])


def test_a_header_that_fits_in_two_ways_is_refused(convert):
    """One column on, the minutes and seconds are 40° 12.3′, 20° 07′."""
    found = convert("Point Name B L h Code\nA 41 40 12.3 20 07 01.4 458.1 12", "etrs89")
    assert (found.code, found.out) == (2, "")
    assert "--columns" in found.err
