"""``convert`` and ``sheet`` as a user runs them."""

import contextlib
import os
import pty
import signal
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import pytest

TO_ALB86 = ["convert", "--from", "etrs89", "--to", "alb86"]
PROCESS = [sys.executable, "-m", "rtktrans", *TO_ALB86]
HEADER, ROW = "id,lat,lon,h\n", "A,41.3275,19.8187,146\n"


@pytest.fixture
def old_output(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    return path


@pytest.mark.parametrize(
    "arguments",
    [
        ["A", "41.3275", "19.8187", "146"],
        ["A,41.3275,19.8187,146"],
        ["A", "41,3275", "19,8187", "146,0"],
        ["A", "41°19'39\"", "19 49 07.32", "146"],
        ["A", "41.1939", "19.490732", "146", "--angles", "packed"],
        ["A", "19.8187", "41.3275", "146", "--axes", "en"],
    ],
)
def test_a_typed_point(command, convert, arguments):
    assert command(*TO_ALB86, *arguments) == convert(HEADER + ROW, "etrs89", "alb86")


def test_a_typed_height_may_be_negative(command):
    found = command("convert", "--from", "alb86", "--to", "alb86", 4420920.6, 4419224.8, -1.5)
    assert found.numbers("n", "e", "height") == [4420920.6, 4419224.8, -1.5]


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        ("--from etrs89 --to alb86 19.8 41.3", 1, "swapped"),
        ("--from etrs89 --to alb86 missing.csv", 2, "missing.csv"),
        ("--from etrs89 --to alb86 a.csv b.csv", 2, "neither one file nor one point"),
        ("--from etrs89 --to alb86 41.3 19.8 --shet", 2, "--sheet"),
        ("--from etrs89 --to alb86 41.3 19.8 --sheet 2000", 2, "2500"),
        ("--from etrs89 --to alb86 41.3 19.8 -o out.ods", 2, ".csv"),
        ("--from etrs89 --to alb86 41.3 19.8 --model nowhere", 2, "nowhere"),
        ("--from wgs84 --to alb86 41.3 19.8", 2, "itrf2020"),
        ("--from itrf2020 --to alb86 41.3 19.8", 2, "--epoch"),
        ("--from itrf2020 --to alb86 41.3 19.8 --epoch May", 2, "2026.5"),
    ],
)
def test_mistakes(command, arguments, code, said):
    found = command("convert", *arguments.split())
    assert found.code == code
    assert said in found.err


def test_an_epoch_may_be_a_date(command):
    arguments = ["convert", "--from", "itrf2020", "--to", "krgjsh", 41.3, 19.8, "--epoch"]
    by_date, by_year = (command(*arguments, when) for when in ("2026-07-02", "2026.5"))
    assert by_date.numbers("n", "e") == pytest.approx(by_year.numbers("n", "e"), abs=0.0002)


def test_a_workbook_from_a_file_and_from_a_pipe(cli, convert, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Matjet"],
        [],
        [None, "id", "lat", "lon", "h"],
        [None, "A", 41.3275, 19.8187, 146],
    ):
        book.active.append(row)
    book.save(path := tmp_path / "lista e pikave.xlsx")
    expected = convert(HEADER + ROW, "etrs89", "alb86").out
    assert cli(*TO_ALB86, path).stdout == expected
    assert cli(*TO_ALB86, "-", input=path.read_bytes()).stdout.decode() == expected


@pytest.mark.parametrize(
    ("name", "start"), [("a.txt", "id,"), ("a.GeoJSON", '{"type"'), ("a.dxf", "0\nSECTION")]
)
def test_the_output_is_written_as_named_despite_a_bad_row(cli, tmp_path, name, start):
    done = cli(*TO_ALB86, "-", "-o", tmp_path / name, input=HEADER + ROW + "B,x,y,z\n")
    assert (done.returncode, done.stdout) == (1, "")
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert (tmp_path / name).read_text().startswith(start)


@pytest.mark.parametrize(
    "content", [HEADER + "B,x,y,z\n", HEADER + ROW * 30_000 + "x" * 300_000], ids=["early", "late"]
)
def test_a_failure_leaves_the_old_output(cli, old_output, content):
    assert cli(*TO_ALB86, "-", "-o", old_output, input=content).returncode == 1
    assert [path.read_text() for path in old_output.parent.iterdir()] == ["old"]


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_it_streams_and_being_stopped_leaves_the_old_output(old_output, how, tmp_path_factory):
    folder = old_output.parent
    environment = {**os.environ, "TMPDIR": str(tmp_path_factory.mktemp("grids"))}
    command = [*PROCESS, "-", "-o", old_output]
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment) as process:
        process.stdin.write((HEADER + ROW * 30_000).encode())
        process.stdin.flush()
        # Results appear while the input is still open.
        while not any(path.stat().st_size for path in folder.glob(".*.part")):
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(how)
    assert old_output.read_text() == "old"
    assert how == signal.SIGKILL or list(folder.iterdir()) == [old_output]


def test_the_input_is_never_replaced(command, tmp_path):
    (path := tmp_path / "points.csv").write_text(HEADER + ROW)
    assert command(*TO_ALB86, path, "-o", path).code == 2
    assert path.read_text() == HEADER + ROW


def test_a_reader_that_leaves_early_causes_no_traceback(tmp_path):
    (path := tmp_path / "points.csv").write_text(HEADER + ROW * 30_000)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*PROCESS, path], **pipes) as process:
        assert process.stdout.readline().startswith(b"id,")
        process.stdout.close()
        assert all(b"columns used" in line for line in process.stderr)


def test_a_terminal_shows_progress(tmp_path):
    (path := tmp_path / "points.csv").write_text(HEADER + ROW * 60_000)
    screen, terminal = pty.openpty()
    shown = b""
    with subprocess.Popen([*PROCESS, path], stdout=subprocess.DEVNULL, stderr=terminal):
        os.close(terminal)
        with contextlib.suppress(OSError):  # How Linux says that the other end has closed.
            while piece := os.read(screen, 4096):
                shown += piece
    os.close(screen)
    assert b"Converting" in shown
    assert b"100%" in shown


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ("41.33 19.82 --scale 100000", "K-34-100"),
        ("41.1948 19.4912 --angles packed --scale 1:100000", "K-34-100"),
        ("4577758 4401238 --from alb86", "K-34-100-(11)-a"),
    ],
)
def test_the_sheet_of_a_point(command, arguments, name):
    assert command("sheet", *arguments.split()) == (0, name.encode() + b"\n", "")


def test_the_bounds_of_a_sheet(command):
    found = command("sheet", "k-34-100")
    assert found.column("sheet") == ["K-34-100"]
    edges = found.numbers("scale", "south", "north", "west", "east")
    assert edges == pytest.approx([100_000, 41, 41 + 1 / 3, 19.5, 20], abs=1e-9)


@pytest.mark.parametrize(("arguments", "code"), [("K-34-145", 2), ("19.82 41.33", 1)])
def test_what_has_no_sheet(command, arguments, code):
    assert command("sheet", *arguments.split())[:2] == (code, b"")


def test_an_equal_area_projection_has_no_one_scale_factor(convert):
    found = convert("lat,lon\n41,20", "etrs89", "EPSG:3035", "--scale-factor")
    assert found.numbers("n", "e") == pytest.approx([2044708.09, 5163289.58], abs=0.01)  # cs2cs
    assert found.column("scale_factor") == [""]


def test_the_input_decides_between_a_drawing_and_a_list(command, tmp_path):
    ezdxf = pytest.importorskip("ezdxf")
    lists = Path(__file__).parents[1] / "data" / "lists"
    options = ["convert", "--from", "alb86", "--to", "krgjsh", "-o", tmp_path / "out.dxf"]

    def kinds(path):
        return [entity.dxftype() for entity in ezdxf.readfile(path).modelspace()]

    assert command(*options, lists / "parcel.dxf").code == 0
    assert kinds(tmp_path / "out.dxf") == kinds(lists / "parcel.dxf")
    assert command(*options, lists / "z-and-h.csv").code == 0
    assert kinds(tmp_path / "out.dxf") == ["POINT", "TEXT", "TEXT"]
    refused = command(*options, lists / "parcel.dxf", "--sheet", 2500)
    assert (refused.code, "--sheet is for point lists" in refused.err) == (2, True)
