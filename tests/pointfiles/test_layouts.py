"""Lists as people save them: read rightly, or refused with the option that settles them."""

import pytest

TIRANA = [4577758.1, 4401238.2, 109.7]
# Swapped, it is still in Albania.
SOUTH = [4420920.6, 4419224.8, 282.9]
ANGLES = [41 + 19 / 60 + 39.6 / 3600, 19 + 49 / 60 + 7.2 / 3600, 146.5]


@pytest.mark.parametrize(
    "text",
    [
        "id,n,e,height\nA,4577758.1,4401238.2,109.7",
        "Pika;X;Y;H\nA;4577758,1;4401238,2;109,7",
        "Nr\tVeri\tLindje\tKuota\nA\t4577758.1\t4401238.2\t109.7",
        "PIKA  Y (m)  X (m)  Z (m)\nA  4401238.2  4577758.1  109.7",
        "Point,X,Y,Z\nA,4401238.2,4577758.1,109.7",
        "Name,Grid East,Grid North,Elev\nA,4401238.2,4577758.1,109.7",
        "Pika,Koordinata X,Koordinata Y,Lartësia\nA,4577758.1,401238.2,109.7",
        "Lista e pikave\nTiranë, 2024\n\nPika,X,Y,H\n,m,m,m\n\nA,4577758.1,4401238.2,109.7\n,,,\n",
        "# id n e height\n-----------\nA 4577758.1 4401238.2 109.7\n# N and E were checked on site",
        "sep=;\nid;n;e;height\nA;4.577.758,1;4.401.238,2;109,7",
        'id,n,e,height\nA,"4,577,758.1","4,401,238.2",109.7 m',
        "id;n;e;height\nA;4 577 758,1;4 401 238,2;109,7",
        "A,4577758.1,4401238.2,109.7",
        ",A,4577758.1,4401238.2,109.7",
        "A 401238,2 4577758,1 109,7",
        "Objekti 5\nA   4577758.1   4401238.2   109.7",
        "Punkt,Hoch,Rechts,Höhe\nA,4577758.1,4401238.2,109.7",
        "id,krgjsh_n,krgjsh_e,alb86_n,alb86_e,alb86_height\nA,1,2,4577758.1,4401238.2,109.7",
    ],
)
def test_spellings_of_one_alb86_point(convert, text):
    found = convert(text, "alb86")
    assert (found.code, found.column("id")) == (0, ["A"])
    assert found.numbers("n", "e", "height") == TIRANA


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id,lat,lon,h\nA,41°19'39.6\"N,19°49'07.2\"E,146.5", ""),
        ("Pika;Gjatësia;Gjerësia;h\nA;19 49 07,2;41 19 39,6;146,5", ""),
        ("A 41:19:39.6 19:49:07.2 146.5", ""),
        ("A 41 19 39.6 19 49 7.2 146.5", ""),
        ("A 41 19 39.6 N 19 49 7.2 E 146.5", ""),
        ("A,E,19,49,7.2,N,41,19,39.6,146.5", ""),
        ("A 41 19.66 19 49.12 146.5", ""),
        ("id lat lon h\nA 41 19 39.6 19 49 7.2 146.5", ""),
        ("id lat lon h code\nA 41 19 39.6 19 49 7.2 146.5 iron pin", ""),
        ("id,lat,,,lon,,,h\n,°,′,″,°,′,″,m\nA,41,19,39.6,19,49,7.2,146.5", ""),
        ("id,lat_d,lat_m,lat_s,lon_d,lon_m,lon_s,h\nA,41,19,39.6,19,49,7.2,146.5", ""),
        ("A,41,19,39.6,19,49,7.2,146.5", "--columns id,lat,lat,lat,lon,lon,lon,h"),
        ("id,B,L,h\nA,41.19396,19.49072,146.5", "--angles packed"),
        ("A;19,49072;41,19396;146,5", "--angles packed"),
    ],
)
def test_spellings_of_angles(convert, text, options):
    found = convert(text, "etrs89", options=options)
    assert (found.code, found.column("id")) == (0, ["A"])
    assert found.numbers("lat", "lon", "h") == pytest.approx(ANGLES, abs=1e-9)


def test_hemispheres_are_not_a_header(convert):
    found = convert("A 41 19 39 N 19 49 7 E\nB 41 19 39 N 19 49 7 E", "etrs89")
    assert (found.code, found.column("id")) == (0, ["A", "B"])


def test_whole_degrees_are_not_taken_without_their_minutes(convert):
    found = convert("id,lat,,,lon,,,h\nA,41,50,0,21,59,0,146", "etrs89")
    assert (found.code, found.column("lat")) == (1, [""])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id,e,n,height\nA,4419224.8,4420920.6,282.9", ""),
        ("Pika,X (Lindje),Y (Veri),H\nA,4419224.8,4420920.6,282.9", ""),
        ("id,x_east,y_north,z\nA,4419224.8,4420920.6,282.9", ""),
        ("A,419224.8,4420920.6,282.9", ""),
        ("A,4419224.8,4420920.6,282.9\nB,4401238.2,4577758.1,109.7", ""),
        ("A,4420920.6,4419224.8,282.9", "--axes ne"),
        ("Pika,X,Y,H\nA,4419224.8,4420920.6,282.9", "--axes en"),
        ("a,b,c,d\nA,282.9,4419224.8,4420920.6", "--columns id,height,e,n"),
    ],
)
def test_what_settles_the_axes_in_the_south(convert, text, options):
    found = convert(text, "alb86", options=options)
    assert found.code == 0
    assert found.numbers("n", "e", "height")[:3] == SOUTH


@pytest.mark.parametrize(
    ("text", "source", "option"),
    [
        ("A,4420920.6,4419224.8,282.9", "alb86", "--axes"),
        ("id,X,Y\nA,4420920.6,4419224.8", "alb86", "--axes"),
        ("Pika,K1,K2\nA,4420920.6,4419224.8", "alb86", "--axes"),
        ("n,e\n4419224.8,4420920.6\n4401238.2,4577758.1", "alb86", "--axes"),
        ("A,4420920.6,4419224.8\n" * 50 + "B,4401238.2,4577758.1", "alb86", "--axes"),
        ("Pika,X,Y,H\nA,4576969,484825,109.7", "krgjsh", "--heights"),
        ("Pika,K1,K2,K3\nA,4576969,484825,109.7", "krgjsh", "--heights"),
        ("id,lat,lon,Kuota\nA,41.3,19.8,109.7", "etrs89", "--heights"),
        ("id,lat (dd.mmss),lon (dd.mmss)\nA,41.1939,19.4907", "etrs89", "--angles"),
        ("".join(f"41.{m}3961,19.{m}0721\n" for m in range(20, 40)), "etrs89", "--angles"),
        ("id,X,Y,X,Y\nA,4577758,4401238,4576969,484825", "alb86", "--columns"),
        ("A,4577758.1,4401238.2,4577759.3,4401239.4", "alb86", "--columns"),
        ("id,lat,lon\nA,41.3,19.8", "alb86", "--from"),
        ("id,n,e,system\nA,4576969,484825,krgjsh", "alb86", "--from"),
    ],
    ids=lambda value: value[:30],
)
def test_an_ambiguous_list_is_refused_with_the_remedy(convert, text, source, option):
    found = convert(text, source)
    assert (found.code, found.out) == (2, "")
    assert option in found.err


@pytest.mark.parametrize(
    ("text", "source", "said"),
    [
        ("Pika,X,Y\nA,4420920.6,4419224.8", "alb86", "X is taken as north"),
        ("id,X,Y\nA,4401238.2,4577758.1", "alb86", "X is read as east"),
        ("A,4401238.2,4577758.1,109.7", "alb86", "id,e,n,height"),
        ("id,n,e\nA,4577758.1,401238.2", "alb86", "leading 4"),
        ("A,4576969,484825,109.7", "krgjsh", "taken as ellipsoidal"),
        ("id,n,e,height (ft)\nA,4577758.1,4401238.2,360", "alb86", "passes through"),
        ("41.193961,19.490721\n41.203961,19.500721", "etrs89", "--angles packed"),
        ("A,none,none\nB,4577758.1,4401238.2\nC,4577758.1,4401238.2", "alb86", "line 1"),
    ],
)
def test_an_assumption_is_said_aloud(convert, text, source, said):
    found = convert(text, source)
    assert found.code == 0
    assert said in found.err


def test_a_clean_list_raises_no_doubt(convert):
    assert convert("id,n,e,height,code\nA,4577758.1,4401238.2,109.7,7", "alb86").doubts == ""


@pytest.mark.parametrize(
    ("name", "options", "column"),
    [
        ("h", "", "h"),
        ("height", "", "height"),
        ("Kuota", "", "height"),
        ("H (ellipsoidal)", "", "h"),
        ("H", "--heights levelled", "height"),
        ("Z", "--heights ellipsoidal", "h"),
    ],
)
def test_the_surface_of_krgjsh_heights(convert, name, options, column):
    found = convert(f"Pika,X,Y,{name}\nA,4576969,484825,109.7", "krgjsh", options=options)
    assert found.numbers(column) == [109.7]
    h, height = found.numbers("h", "height")
    assert 31 < h - height < 44


def test_names_and_other_columns_pass_through(convert):
    found = convert('Kodi;Nr;Pika;X;Y;lat\ngur, i vjetër;1;007;4577758,1;4401238,2;"a;b"', "alb86")
    assert found.rows[0].items() >= {"id": "007", "Nr": "1", "Kodi": "gur, i vjetër"}.items()
    clash = convert("id,n,e,lat\nA,4577758.1,4401238.2,old", "alb86", "etrs89")
    assert clash.column("input_lat") == ["old"]


def test_points_without_names_are_counted(convert):
    found = convert("n,e\n4577758,4401238\n4577758,oops\n4577759,4401239", "alb86")
    assert found.column("id") == ["1", "3"]
