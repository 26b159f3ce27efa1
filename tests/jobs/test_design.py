"""Lists and drawings as design data."""

import ezdxf
import msgspec
import pytest

from rtktrans.errors import RtktransError
from rtktrans.jobs import calibrating
from rtktrans.jobs.design import add_design, delete_design, restore_design
from rtktrans.jobs.records import CalibrationRequest, DesignLine, DesignOptions, DesignPoint, Pair
from tests.support import ROOT
from tests.support.drawings import in_krgjsh
from tests.support.jobs import GROUND, JOB, MARK_PLACES, add
from tests.support.sites import shipped

CORNERS = """Pika,Veri,Lindje,Kuota,Kodi
1,4577000.123,4401000.456,110.5,kufi
2,4577000.123,4401030.456,,kufi
3,4577040.123,4401000.456,111.5,mur
4,45770x0,4401000,1,
"""


def upload(store, content, name="corners.csv", **options):
    source = store.path.with_name("upload")
    source.write_bytes(content if isinstance(content, bytes) else content.encode())
    return add_design(store, JOB, name, source, DesignOptions(**options), shipped())


def listed(store, kind=DesignPoint):
    return [msgspec.json.decode(raw, type=kind) for raw in store.listing(JOB, kind)]


def test_good_rows_are_kept_as_given_and_bad_ones_are_named(store):
    file = upload(store, CORNERS)
    assert (file.points, file.failed) == (3, 1)
    assert [remark.line for remark in file.remarks if remark.code == "bad_row"] == [5]
    first, second, _ = listed(store)
    assert (first.id, first.code, first.height, second.height) == ("1", "kufi", 110.5, None)
    assert (first.alb86.n, first.alb86.e) == (4577000.123, 4401000.456)
    expected = in_krgjsh((4401000.456, 4577000.123))
    assert (first.krgjsh.e, first.krgjsh.n) == pytest.approx(expected, abs=1e-4)
    assert store.put_parcel(JOB, "1", ["1", "2", "3"]).dimensions.grid_area == 600


def test_the_same_upload_changes_nothing_and_a_new_one_replaces(store, refused):
    first = upload(store, CORNERS)
    assert upload(store, CORNERS) == first and store.revision(JOB) == first.revision
    upload(store, CORNERS.replace("110.5", "120.5"))
    assert [point.height for point in listed(store)] == [120.5, None, 111.5]
    delete_design(store, JOB, "corners.csv")
    assert listed(store) == []
    restore_design(store, JOB, first.key)
    assert listed(store)[0].height == 110.5
    upload(store, CORNERS.replace("4401000.456,110.5", "4401001,110.5"), "more.csv")
    with refused("ambiguous_name"):
        store.put_parcel(JOB, "1", ["1", "2", "3"])
    store.put_parcel(JOB, "1", [listed(store)[0].key, "2", "3"])
    with refused("in_use"):
        delete_design(store, JOB, "corners.csv")


@pytest.mark.parametrize(
    ("name", "system"), [("korce-cad-order.csv", "krgjsh"), ("packed-angles.csv", "etrs89")]
)
def test_a_list_is_refused_in_converts_words(store, cli, name, system):
    source = ROOT / "tests/data/lists" / name
    with pytest.raises(RtktransError) as caught:
        upload(store, source.read_bytes(), system=system)
    said = cli("convert", source, "--from", system, "--to", "alb86").stderr
    assert str(caught.value).split(" can be used: ")[-1] in said
    assert store.revision(JOB) == 1


def test_a_drawing_gives_points_and_background_lines(store, refused):
    drawing = ezdxf.new()
    corners = [(4401000, 4577000), (4401030, 4577000), (4401000, 4577040)]
    drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": "KUFI"})
    drawing.modelspace().add_point((4401100, 4577100, 110))
    drawing.saveas(store.path.with_name("plan.dxf"))
    content = store.path.with_name("plan.dxf").read_bytes()
    with refused("list_option"):
        upload(store, content, "plan.dxf", axes="ne")
    upload(store, content, "plan.dxf")
    assert [point.height for point in listed(store)] == [None] * 4
    (line,) = listed(store, DesignLine)
    assert line.layer == "KUFI" and line.alb86 == [(n, e) for e, n in [*corners, corners[0]]]
    assert line.krgjsh[1][::-1] == pytest.approx(in_krgjsh(corners[1]), abs=1e-4)
    upload(store, content, "plan.dxf", heights="levelled")
    assert {point.height for point in listed(store)} == {None, 110}


def test_a_calibration_moves_where_a_corner_is_found_and_not_its_coordinates(store, refused):
    marks = [GROUND.mark(f"M{number}", place) for number, place in enumerate(MARK_PLACES[:3])]
    rows = (
        f"{m.id},{m.alb86_north_m:.3f},{m.alb86_east_m:.3f},{m.levelled_height_m:.3f}\n"
        for m in marks
    )
    upload(store, "id,n,e,height\n" + "".join(rows))
    upload(store, "id,lat,lon,h\nG,41.3275,19.8187,150\n", "gnss.csv", system="etrs89")
    before = listed(store)
    points = [add(store, mark.id, place) for mark, place in zip(marks, MARK_PLACES, strict=False)]
    with refused("no_known_place"):
        calibrating.preview(store, JOB, CalibrationRequest(pairs=(Pair("M0", "G"),)), shipped())
    request = CalibrationRequest(pairs=tuple(Pair(mark.id, mark.id) for mark in marks))
    calibrating.apply(store, JOB, request, shipped())
    after = listed(store)
    assert (after[0].alb86, after[0].height) == (before[0].alb86, before[0].height)
    assert before[0].krgjsh.n - points[0].krgjsh.n == pytest.approx(0.21, abs=0.01)
    assert after[0].krgjsh.n == pytest.approx(points[0].krgjsh.n, abs=0.01)
    assert after[3].etrs89 == before[3].etrs89
    assert after[3].height - before[3].height == pytest.approx(0.18, abs=0.01)
