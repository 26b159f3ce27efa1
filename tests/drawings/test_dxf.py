"""DXF to DXF: every vertex lands where PROJ puts it, and the drawing stays what it was."""

import errno
import json
import math
import pickle
import shutil
import subprocess

import ezdxf
import pytest
from ezdxf import bbox, disassemble, path
from ezdxf.math import Matrix44, Vec2, Vec3
from ezdxf.render import mleader

import rtktrans
from rtktrans.drawings import formats
from rtktrans.drawings.convert import convert_drawing
from rtktrans.errors import UsageError
from rtktrans.pointfiles.notices import RefusalError
from tests.support import ROOT
from tests.support.drawings import EAST, NORTH, converter, in_krgjsh, listed

PARCEL = ROOT / "tests" / "data" / "lists" / "parcel.dxf"
SYSTEMS = ("--from", "alb86", "--to", "krgjsh")


def at(east, north, z=0.0):
    return Vec3(EAST + east, NORTH + north, z)


def miss_m(old, new):
    return math.dist(in_krgjsh(old), (new[0], new[1]))


def grid_turn_deg(point):
    return (Vec2(in_krgjsh(point + Vec3(10, 0))) - Vec2(in_krgjsh(point))).angle_deg


@pytest.fixture
def convert(tmp_path):
    def run(drawing, systems=(), fmt="asc", **options):
        drawing.saveas(tmp_path / "in.dxf", fmt=fmt)
        outcome = convert_drawing(
            tmp_path / "in.dxf", tmp_path / "out.dxf", converter(*systems), **options
        )
        return ezdxf.readfile(tmp_path / "out.dxf"), outcome

    return run


def drawn_points(drawing):
    """The points that a CAD program would draw, with blocks and dimensions taken apart."""
    for entity in disassemble.recursive_decompose(drawing.modelspace()):
        kind = entity.dxftype()
        if kind in ("TEXT", "ATTRIB", "ATTDEF"):
            yield entity.ocs().to_wcs(entity.get_placement()[1])
        elif kind == "MTEXT":
            yield entity.dxf.insert
        elif kind == "POINT":
            yield entity.dxf.location
        elif kind == "HATCH":
            for outline in path.from_hatch(entity):
                yield from (outline.start, outline.end)
        elif kind in ("ARC", "ELLIPSE"):
            yield from (entity.start_point, entity.end_point)
        elif kind == "CIRCLE":
            yield entity.ocs().to_wcs(entity.dxf.center)
        elif kind == "LWPOLYLINE":
            yield from entity.vertices_in_wcs()
        elif kind == "SPLINE":
            yield from entity.control_points
        elif kind == "POLYLINE" and entity.is_poly_face_mesh:
            yield from (each.dxf.location for each in entity.vertices if not each.is_face_record)
        elif kind == "MESH":
            yield from entity.vertices
        else:
            outline = path.make_path(entity)
            yield from (outline.start, *(command.end for command in outline.commands()))


def assert_moved(before, after):
    pairs = list(zip(drawn_points(before), drawn_points(after), strict=True))
    assert pairs and max(miss_m(old, new) for old, new in pairs) < 0.001
    assert all(old[2] == pytest.approx(new[2], abs=1e-6) for old, new in pairs)


def test_every_kind_is_within_a_millimetre_on_a_drawing_10_km_wide(convert):
    drawing = ezdxf.new("R2018", setup=True)
    space = drawing.modelspace()
    far = [at(0, 0), at(10_000, 300), at(9_000, 10_000), at(-200, 8_000)]
    below = {"extrusion": (0, 0, -1)}
    space.add_line(at(0, 0, 101.5), at(10_000, 10_000, 99))
    space.add_point(at(5, 5, 7))
    space.add_lwpolyline([(p.x, p.y, 0.2) for p in far], "xyb", dxfattribs={"elevation": 12})
    space.add_lwpolyline([(-p.x, p.y) for p in far], dxfattribs=below)
    space.add_polyline2d(far)
    space.add_polyline3d([p + Vec3(0, 0, 50) for p in far])
    space.add_polyface().append_face(far)
    space.add_arc(at(0, 0, 3), 4000, 10, 200)
    space.add_arc((-EAST, NORTH), 900, 350, 20, dxfattribs=below)
    space.add_circle(at(40, 40), 25)
    space.add_ellipse(at(0, 0), (3000, 1000), 0.5, 0.3, 2)
    space.add_open_spline(far)
    space.add_solid(far)
    space.add_3dface(far)
    space.add_text("A").set_placement(at(1, 2), align=ezdxf.enums.TextEntityAlignment.CENTER)
    space.add_mtext("B", dxfattribs={"insert": at(9000, 2)})
    space.add_leader(far[:2], override={"dimldrblk": "NONE"})
    with space.add_mesh().edit_data() as mesh:
        mesh.add_face(far)
    hatch = space.add_hatch()
    hatch.set_pattern_fill("ANSI31")
    hatch.paths.add_polyline_path([(p.x, p.y, 0.1) for p in far])
    hatch.paths.add_edge_path().add_arc(at(0, 0).vec2, 3000, 0, 180, ccw=False)
    hatch.paths.add_edge_path().add_ellipse(at(0, 0).vec2, (3000, 0), 0.5, 0, 120)
    hatch.paths.add_edge_path().add_line(far[0].vec2, far[2].vec2)
    space.add_linear_dim(at(0, -50), far[0], far[1]).render()
    space.add_radius_dim(at(40, 40), radius=25, angle=30).render()
    callout = space.add_multileader_mtext()
    callout.set_content("C")
    callout.add_leader_line(mleader.ConnectionSide.left, [at(-20, 0).vec2])
    callout.build(at(0, 10).vec2)

    result, outcome = convert(drawing)
    assert not outcome.left and outcome.converted == len(space)
    assert [each.dxftype() for each in result.modelspace()] == [each.dxftype() for each in space]
    for each in (drawing, result):  # ezdxf draws a callout from font measurements.
        each.modelspace().delete_entity(each.modelspace()[-1])
    assert_moved(drawing, result)
    assert [bulge for (bulge,) in result.modelspace()[2].get_points("b")] == [0.2] * 4
    assert not result.audit().has_errors
    assert result.header["$EXTMIN"][0] < 490_000


def test_parcels_that_touched_still_touch(convert):
    drawing = ezdxf.new()
    shared = [at(5000, 0).vec2, at(5000, 5000).vec2]
    drawing.modelspace().add_lwpolyline([at(0, 0).vec2, *shared], close=True)
    drawing.modelspace().add_lwpolyline([at(10_000, 0).vec2, *shared], close=True)
    west, east = convert(drawing)[0].modelspace()
    assert west.get_points()[1:] == east.get_points()[1:]


def test_text_blocks_patterns_and_dimensions_turn_with_the_grid(convert):
    drawing = ezdxf.new(setup=True)
    space = drawing.modelspace()
    drawing.blocks.new("MARK").add_line((0, 0), (1, 0))
    space.add_text("A", rotation=30).set_placement(at(0, 0))
    space.add_blockref("MARK", at(0, 0)).add_attrib("NR", "7", at(1, 1))
    hatch = space.add_hatch()
    hatch.set_pattern_fill("ANSI31")
    hatch.paths.add_polyline_path([at(0, 0).vec2, at(9, 0).vec2, at(0, 9).vec2])
    hatch.set_seed_points([(EAST + 1, NORTH + 1)])
    space.add_linear_dim(at(0, -5), at(0, 0), at(30, 4)).render()
    text, insert, hatch, dimension = convert(drawing)[0].modelspace()
    turn_deg = grid_turn_deg(at(0, 0))
    assert abs(turn_deg) > 0.5
    turns = [text.dxf.rotation - 30, insert.dxf.rotation, insert.attribs[0].dxf.rotation]
    turns += [hatch.dxf.pattern_angle, dimension.dxf.angle]
    assert all(abs(math.remainder(each - turn_deg, 360)) < 0.001 for each in turns)
    assert miss_m(at(1, 1), hatch.seeds[0]) < 0.001
    assert dimension.get_measurement() == pytest.approx(30, abs=0.01)


def test_copied_dimensions_that_share_a_block_each_move(convert):
    drawing = ezdxf.new(setup=True)
    first = drawing.modelspace().add_linear_dim(at(0, -5), at(0, 0), at(30, 0))
    first.render()
    attributes = first.dimension.dxfattribs(drop={"handle", "owner"})
    drawing.modelspace().new_entity("DIMENSION", attributes | {"insert": (3000, 0)})
    assert_moved(drawing, convert(drawing)[0])


@pytest.mark.parametrize("base", [Vec3(), at(0, 0)])
def test_a_whole_plan_in_one_block_is_converted_inside(convert, base):
    drawing = ezdxf.new()
    drawing.blocks.new("PLAN").add_line(at(0, 0) - base, at(10_000, 9000) - base)
    drawing.modelspace().add_blockref("PLAN", base)
    result, outcome = convert(drawing)
    assert not outcome.left and result.modelspace()[0].dxf.name == "PLAN"
    assert_moved(drawing, result)


def test_what_cannot_be_moved_is_listed_and_the_rest_written(tmp_path, cli):
    drawing = ezdxf.new("R2010")
    space = drawing.modelspace()
    space.add_point(at(0, 0))
    space.add_3dsolid(dxfattribs={"layer": "BUILDINGS"}).sat = ["400 0 1 0"]
    drawing.add_xref_def("other.dwg", "OTHER")
    space.add_blockref("OTHER", at(0, 0), {"layer": "XREF"})
    drawing.blocks.new("TITLE").add_line((0, 0), (180, 0))
    space.add_blockref("TITLE", (0, 0), {"layer": "FRAME"})
    drawing.blocks.new("ROAD").add_line((0, 0), (9000, 9000))
    for east in (0, 50):
        space.add_blockref("ROAD", at(east, 0), {"layer": "ROADS"})
    drawing.saveas(tmp_path / "in.dxf")
    done = cli("convert", *SYSTEMS, tmp_path / "in.dxf", "-o", tmp_path / "out.dxf")
    assert done.returncode == 1, done.stderr
    for line in (
        "1 3DSOLID on layer 'BUILDINGS': a solid",
        "1 INSERT on layer 'XREF': an external",
        "1 INSERT on layer 'FRAME': outside",
        "2 INSERT on layer 'ROADS': moved in one piece",
        "Tiran",
    ):
        assert line in done.stderr
    point, _, xref, title, *_ = ezdxf.readfile(tmp_path / "out.dxf").modelspace()
    assert miss_m(at(0, 0), point.dxf.location) < 0.001
    assert xref.dxf.insert == at(0, 0) and title.dxf.insert == (0, 0, 0)


def test_an_unknown_kind_is_kept_and_listed(tmp_path):
    unknown = "ENTITIES\n  0\nAECC_POINT\n  5\nFFF\n100\nAcDbEntity\n  8\nCOGO\n100\nAeccDbPoint\n"
    (tmp_path / "in.dxf").write_bytes(PARCEL.read_bytes().replace(b"ENTITIES\n", unknown.encode()))
    outcome = convert_drawing(tmp_path / "in.dxf", tmp_path / "out.dxf", converter())
    assert listed(outcome) == {("AECC_POINT", "COGO", "UNKNOWN", 1)}
    assert b"AeccDbPoint" in (tmp_path / "out.dxf").read_bytes()


@pytest.mark.parametrize("fmt", ["asc", "bin"])
@pytest.mark.parametrize("version", ["AC1009", "AC1015", "AC1032"])
def test_the_version_the_form_and_albanian_letters_stay(convert, tmp_path, version, fmt):
    drawing = ezdxf.new(version)
    drawing.encoding = "cp1250"
    drawing.layers.add("Ndërtesa", color=3)
    attributes = {"layer": "Ndërtesa", "color": 5, "insert": at(0, 0)}
    drawing.modelspace().add_text("Korçë Č", dxfattribs=attributes)
    result, _ = convert(drawing, fmt=fmt)
    (text,) = result.modelspace()
    assert (text.dxf.text, text.dxf.layer, text.dxf.color) == ("Korçë Č", "Ndërtesa", 5)
    assert result.dxfversion == version and result.layers.get("Ndërtesa").color == 3
    assert (tmp_path / "out.dxf").read_bytes().startswith(b"AutoCAD Binary") == (fmt == "bin")


def test_lines_padded_with_spaces_are_read(tmp_path):
    lines = PARCEL.read_bytes().splitlines()
    (tmp_path / "in.dxf").write_bytes(b"".join(line.ljust(20) + b"\r\n" for line in lines))
    convert_drawing(tmp_path / "in.dxf", tmp_path / "out.dxf", converter())
    assert_moved(ezdxf.readfile(PARCEL), ezdxf.readfile(tmp_path / "out.dxf"))


def test_a_dos_code_page_is_read(tmp_path):
    drawing = ezdxf.new("R12")
    drawing.modelspace().add_text("Korçë").set_placement(at(0, 0))
    drawing.saveas(tmp_path / "in.dxf")
    text = (tmp_path / "in.dxf").read_text("cp1252").replace("ANSI_1252", "dos850")
    (tmp_path / "in.dxf").write_text(text, "cp850")
    convert_drawing(tmp_path / "in.dxf", tmp_path / "out.dxf", converter())
    assert ezdxf.readfile(tmp_path / "out.dxf").modelspace()[0].dxf.text == "Korçë"


def test_z_is_converted_only_when_asked_and_never_from_zero(convert):
    drawing = ezdxf.new()
    drawing.modelspace().add_line(at(0, 0, 150), at(10, 0, 0))
    drawing.modelspace().add_lwpolyline(
        [at(0, 0).vec2, at(9000, 0).vec2], dxfattribs={"elevation": 150}
    )
    result, outcome = convert(drawing, heights="ellipsoidal")
    expected = rtktrans.convert(
        NORTH, EAST, 150, source="alb86", target="krgjsh", heights="ellipsoidal"
    )
    line, contour = result.modelspace()
    assert 110 < line.dxf.start.z == pytest.approx(expected.height) and line.dxf.end.z == 0
    assert contour.dxf.elevation == pytest.approx(expected.height)
    assert listed(outcome) == {("LWPOLYLINE", "0", "LEVEL", 1)}
    assert convert(drawing, heights="levelled")[0].modelspace()[0].dxf.start.z == 150


def test_a_sheet_shows_what_it_showed(convert):
    drawing = ezdxf.new()
    drawing.modelspace().add_point(at(30, 20))
    sheet = drawing.layout("Layout1")
    before = sheet.add_viewport((100, 100), (200, 100), at(0, 0).vec2, 100)
    sheet.add_line((0, 0), (297, 0))
    result, outcome = convert(drawing)
    after = result.entitydb[before.dxf.handle]
    on_paper = after.get_transformation_matrix().transform(result.modelspace()[0].dxf.location)
    assert on_paper.distance((130, 120)) < 0.01
    assert not outcome.left and result.layout("Layout1").query("LINE")[0].dxf.end == (297, 0, 0)


def test_gdal_reads_the_converted_parcel(tmp_path, cli, program):
    done = cli("convert", *SYSTEMS, PARCEL, "-o", tmp_path / "out.dxf")
    assert done.returncode == 0, done.stderr
    assert_moved(ezdxf.readfile(PARCEL), ezdxf.readfile(tmp_path / "out.dxf"))

    def first_line(file):
        command = [program("ogr2ogr"), "-f", "GeoJSON", "/vsistdout/", file]
        features = json.loads(subprocess.check_output(command).decode("utf-8", "replace"))
        return features["features"][0]["geometry"]["coordinates"]

    pairs = zip(first_line(PARCEL), first_line(tmp_path / "out.dxf"), strict=True)
    assert max(miss_m(old, new) for old, new in pairs) < 0.001


@pytest.mark.parametrize(
    ("place", "systems", "code"),
    [
        ((NORTH, EAST), (), "drawing_swapped"),
        ((100, 100), (), "drawing_outside"),
        ((EAST, NORTH), ("alb86", "etrs89"), "needs_projection"),
        (None, (), "drawing_empty"),
    ],
)
def test_refusals_write_nothing(convert, tmp_path, place, systems, code):
    drawing = ezdxf.new()
    if place:
        drawing.modelspace().add_point(place)
    with pytest.raises(RefusalError) as refusal:
        convert(drawing, systems)
    assert pickle.loads(pickle.dumps(refusal.value)).code == code
    assert not (tmp_path / "out.dxf").exists()


def test_a_file_cut_short_is_refused(tmp_path):
    (tmp_path / "in.dxf").write_bytes(PARCEL.read_bytes()[:9000])
    with pytest.raises(RefusalError, match="damaged DXF"):
        convert_drawing(tmp_path / "in.dxf", tmp_path / "out.dxf", converter())


def test_without_the_extra_the_install_command_is_given(tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "find_spec", lambda name: None)
    with pytest.raises(RefusalError, match="-m pip install ezdxf pyogrio"):
        convert_drawing(PARCEL, tmp_path / "out.dxf", converter())


def test_progress_only_rises_and_ends_whole(tmp_path):
    parts = []
    convert_drawing(
        PARCEL, tmp_path / "out.dxf", converter(), progress=lambda a, b: parts.append(a / b)
    )
    assert len(parts) > 3 and parts == sorted(parts) and parts[-1] == 1


def test_other_peoples_drawings_moved_into_albania(captures, convert, tmp_path):
    files = sorted((captures / "drawings").glob("*.dxf"))
    assert files
    for file in files:
        drawing = ezdxf.readfile(file)
        size = bbox.extents(drawing.modelspace(), fast=True).size.magnitude
        shrink = Matrix44.scale(min(1, 100 / size))  # Some are in millimetres.
        for entity in drawing.modelspace():
            entity.transform(shrink @ Matrix44.translate(EAST, NORTH, 0))
        result, outcome = convert(drawing)
        assert not outcome.left, file.name
        assert result.dxfversion == drawing.dxfversion
        kinds = [[each.dxftype() for each in one.modelspace()] for one in (drawing, result)]
        assert kinds[0] == kinds[1]
        assert_moved(ezdxf.readfile(tmp_path / "in.dxf"), result)


def test_a_site_moves_the_drawing_as_it_moves_points(convert, tmp_path, cli):
    north = [NORTH, NORTH + 300, NORTH, NORTH + 300]
    east = [EAST, EAST, EAST + 300, EAST + 300]
    gnss = rtktrans.convert(north, east, source="alb86", target="etrs89")
    rows = zip("ABCD", gnss.north, gnss.east, north, east, strict=True)
    lines = [f"{name},{lat},{lon},,{n + 0.1},{e}," for name, lat, lon, n, e in rows]
    (tmp_path / "marks.csv").write_text("\n".join(["id,lat,lon,h,n,e,height", *lines, ""]))
    site = tmp_path / "site.json"
    done = cli("calibrate", tmp_path / "marks.csv", "-o", site)
    assert done.returncode == 0, done.stderr
    drawing = ezdxf.new()
    drawing.modelspace().add_point(at(100, 100))
    drawing.modelspace().add_point(at(9000, 9000))
    result, outcome = convert(drawing, ("alb86", "krgjsh", site))
    place = result.modelspace()[0].dxf.location
    assert miss_m(at(100, 99.9), place) < 0.002 and outcome.outside_site == 1
    point = rtktrans.convert(NORTH + 100, EAST + 100, source="alb86", target="krgjsh", site=site)
    assert place.distance((point.east, point.north)) < 1e-6


def test_images_callouts_and_saved_places_follow(convert):
    drawing = ezdxf.new("R2018", setup=True)
    space = drawing.modelspace()
    space.add_image(drawing.add_image_def("scan.png", (100, 100)), at(0, 0), (50, 50))
    space.add_mline([at(0, 0), at(5000, 0)])
    callout = space.add_multileader_mtext()
    callout.set_content("C")
    callout.add_leader_line(mleader.ConnectionSide.left, [at(-20, 0).vec2])
    callout.build(at(0, 10).vec2)
    space.add_underlay(drawing.add_underlay_def("plan.pdf", "pdf", "1"), at(0, 0))
    space.new_geodata()
    drawing.views.add("GATE", dxfattribs={"center": at(7, 7).vec2, "direction": (0, 0, 1)})
    result, outcome = convert(drawing)
    image, mline, leader, _ = result.modelspace()
    assert miss_m(at(50, 0), image.dxf.insert + image.dxf.u_pixel * 100) < 0.001
    assert miss_m(at(5000, 0), mline.get_locations()[1]) < 0.001
    assert miss_m(at(-20, 0), leader.context.leaders[0].lines[0].vertices[0]) < 0.001
    view = result.views.get("GATE").dxf
    assert miss_m(at(7, 7), Vec3(view.center).rotate_deg(-view.view_twist)) < 0.001
    assert result.modelspace().get_geodata() is None
    assert listed(outcome) == {("PDFUNDERLAY", "0", "EXTERNAL", 1)}


def test_later_kinds_in_a_file_without_a_header_are_not_lost(tmp_path):
    tags = f"0 SECTION 2 ENTITIES 0 POINT 10 {EAST} 20 {NORTH} 0 LWPOLYLINE 100 AcDbEntity 8 P "
    tags += f"100 AcDbPolyline 90 2 10 {EAST} 20 {NORTH} 10 {EAST + 9} 20 {NORTH} 0 ENDSEC 0 EOF "
    (tmp_path / "in.dxf").write_text(tags.replace(" ", "\n"))
    told = []
    convert_drawing(tmp_path / "in.dxf", tmp_path / "out.dxf", converter(), tell=told.append)
    assert_moved(ezdxf.readfile(tmp_path / "in.dxf"), ezdxf.readfile(tmp_path / "out.dxf"))
    assert str(told[0]) == "DXF R12 cannot hold the drawing's LWPOLYLINE, so it becomes R2000"


@pytest.mark.parametrize(
    ("places", "doubts"),
    [
        ([(EAST, NORTH), (0, 0)], []),
        ([(401_000, NORTH)], ["drawing_zone_added"]),
        ([(EAST, NORTH), (485_000, NORTH)], ["drawing_zone_mixed"]),
        ([(4_470_000, 4_440_000)], ["drawing_fits_swapped"]),
    ],
)
def test_another_reading_that_fits_is_told(convert, places, doubts):
    drawing = ezdxf.new()
    for place in places:
        drawing.modelspace().add_point(place)
    told = []
    convert(drawing, tell=told.append)
    assert [each.code for each in told] == [*doubts, "z_kept"]
    assert all(map(str, told))


def test_a_user_coordinate_system_stays_on_its_place(convert):
    drawing = ezdxf.new()
    drawing.modelspace().add_point(at(0, 0))
    drawing.ucs.new("AXIS", {"origin": at(5, 5), "xaxis": (0, 1, 0), "yaxis": (-1, 0, 0)})
    drawing.header["$UCSORG"] = at(5, 5)
    result, _ = convert(drawing)
    ucs = result.ucs.get("AXIS").dxf
    assert miss_m(at(5, 15), ucs.origin + ucs.xaxis * 10) < 0.002
    assert result.header["$UCSORG"] == (0, 0, 0)


def test_an_error_while_writing_leaves_the_old_output(tmp_path, monkeypatch):
    def fill_the_disk(source, destination):
        destination.write(source.read(100))
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(shutil, "copyfileobj", fill_the_disk)
    (tmp_path / "out.dxf").write_text("old")
    with pytest.raises(UsageError, match="No space left"):
        convert_drawing(PARCEL, tmp_path / "out.dxf", converter())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
