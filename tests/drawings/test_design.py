"""Drawings and layers as named points and background lines."""

import json

import ezdxf
import pytest

from rtktrans.drawings.design import read_design
from rtktrans.pointfiles.notices import RefusalError
from tests.support.drawings import EAST, NORTH, converter, in_krgjsh, listed


def at(east, north, z=0):
    return EAST + east, NORTH + north, z


def test_a_drawing_gives_named_points_and_lines(tmp_path):
    drawing = ezdxf.new("R2000")
    space = drawing.modelspace()
    corners = [at(0, 0)[:2], at(50, 0)[:2], at(50, 50)[:2]]
    space.add_lwpolyline(corners, close=True, dxfattribs={"layer": "KUFI"})
    space.add_point(at(0, 0, 101.25))
    space.add_text("101.25", height=1).set_placement(at(0.2, 0))
    space.add_text("Urë", height=1).set_placement(at(1, 1))
    space.add_mtext("{\\C1;K2}", dxfattribs={"insert": at(51, 0), "char_height": 1})
    space.add_text("far", height=1).set_placement(at(30, 10))
    drawing.blocks.new("MARK").add_circle((0, 0), 0.3)
    for east in (100, 110):
        mark = space.add_blockref("MARK", at(east, 0))
        mark.add_attrib("CODE", "pole", at(east, 1))
        mark.add_attrib("NR", "7", at(east, 2))
    drawing.blocks.new("PLAN").add_arc(at(0, 0), 20, 0, 90)
    space.add_blockref("PLAN", (0, 0), {"layer": "ROAD"})
    space.add_line((0, 0), (297, 0), {"layer": "FRAME"})
    drawing.saveas(tmp_path / "in.dxf")

    design = read_design(tmp_path / "in.dxf", converter())
    points = {point.name: point for point in design.points}
    assert {name: each.kind for name, each in points.items()} == {
        "7": "block",
        "7.1": "block",
        "Urë": "point",
        "K2": "corner",
        "KUFI.1": "corner",
    }
    assert (points["K2"].east, points["K2"].north) == pytest.approx(in_krgjsh(at(50, 0)), abs=1e-4)
    assert points["Urë"].z_m == 101.25 and points["K2"].z_m is None
    parcel, road = design.lines
    assert parcel.north_east.shape == (4, 2) and road.layer == "ROAD" and len(road.north_east) > 8
    assert road.north_east[-1, ::-1] == pytest.approx(in_krgjsh(at(0, 20)), abs=1e-4)
    assert listed(design) == {("LINE", "FRAME", "OUTSIDE", 1)}


def test_a_layer_names_corners_after_its_feature_and_checks_its_crs(tmp_path):
    ring = [at(0, 0), at(9, 0), at(0, 9), at(0, 0)]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": {"NR": "12/3"}, "geometry": geometry}
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::2462"}}
    file = tmp_path / "in.geojson"
    file.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature]}))
    design = read_design(file, converter("alb86", "etrs89"))
    assert [point.name for point in design.points] == ["12/3-1", "12/3-2", "12/3-3"]
    assert design.lines[0].north_east[0] == pytest.approx((41.32, 19.816), abs=0.01)
    with pytest.raises(RefusalError) as refusal:
        read_design(file, converter("krgjsh", "etrs89"))
    assert refusal.value.code == "contradicting_crs"


@pytest.mark.parametrize("row_spacing_m", [3, 0])
def test_an_endless_array_of_blocks_is_refused_before_it_is_copied(tmp_path, row_spacing_m):
    drawing = ezdxf.new()
    drawing.blocks.new("SYMBOL").add_circle((0, 0), 0.5)
    drawing.modelspace().add_blockref("SYMBOL", at(0, 0)).grid((2**31, 2), (row_spacing_m, 3))
    drawing.saveas(tmp_path / "a.dxf")
    with pytest.raises(RefusalError) as caught:
        read_design(tmp_path / "a.dxf", converter())
    assert caught.value.notice.code == "design_too_large"
