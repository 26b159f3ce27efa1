"""The made-up estate, its files in examples/, and the simulated receiver's sky."""

import json
import random
import subprocess
import sys

import pytest
from msgspec.structs import replace
from pynmeagps import NMEAReader

from rtktrans.calibration.calibrate import calibrate
from rtktrans.jobs.design import add_design
from rtktrans.jobs.records import DesignOptions
from rtktrans.pointfiles.common_points.marks import read_marks
from rtktrans.service.demo import estate
from rtktrans.service.demo.simulation import receiver_epoch
from rtktrans.service.demo.surveyor import Surveyor
from tests.support import ROOT
from tests.support.jobs import JOB, new_store
from tests.support.sites import shipped

EXAMPLES = ROOT / "examples"


def design_of(name, folder):
    store = new_store(folder)
    file = add_design(store, JOB, name, EXAMPLES / name, DesignOptions(), shipped())
    points = [json.loads(bytes(raw)) for raw in store.changes(JOB).design_points]
    return file, {each["id"]: complex(each["alb86"]["n"], each["alb86"]["e"]) for each in points}


def test_the_example_lists_are_the_demos():
    """If this fails, run `python -m tools.examples`."""
    assert (EXAMPLES / "marks.csv").read_text() == estate.marks_list(shipped())
    assert (EXAMPLES / "corners.csv").read_text() == estate.corners_list()


@pytest.mark.parametrize(("name", "lines"), [("corners.csv", 0), ("parcels.dxf", 20)])
def test_a_job_reads_the_same_corners_from_the_list_and_the_drawing(tmp_path, name, lines):
    file, places = design_of(name, tmp_path)
    assert (file.points, file.lines, file.failed) == (30, lines, 0)
    assert places == pytest.approx(estate.CORNERS, abs=1e-4)


def test_calibrate_names_the_knocked_mark(tmp_path):
    command = ["calibrate", EXAMPLES / "marks.csv", "-o", tmp_path / "estate.json"]
    done = subprocess.run(
        [sys.executable, "-m", "rtktrans", *command], capture_output=True, text=True, check=True
    )
    left_out = [line for line in done.stdout.splitlines() if line.endswith("height left out")]
    assert [line.split()[0] for line in left_out] == ["M3"]


def test_the_tutorials_four_marks_name_it_whatever_the_noise():
    marks = read_marks(EXAMPLES / "marks.csv", print)[:4]
    noise = random.Random(1)
    sigma_m = 0.015 / 10**0.5  # of the simulated heights, in a mean of ten epochs
    for _ in range(20):
        measured = [
            replace(mark, ellipsoidal_height_m=noise.gauss(mark.ellipsoidal_height_m, sigma_m))
            for mark in marks
        ]
        statuses = [mark.height.status for mark in calibrate(measured, shipped(), "demo").marks]
        assert statuses == ["used", "used", "contradicted", "used"]


def test_a_mark_is_found_where_it_lies_and_is_not_left_while_it_is_the_target():
    model = shipped()
    marks = estate.true_spots(model)
    posts = [estate.find(model, place) for place in estate.FENCE]
    surveyor = Surveyor(marks, posts)
    surveyor.head_for(estate.find(model, estate.MARKS[2].place))
    surveyor.move_on()
    surveyor.walk(1000)
    assert surveyor.spot == pytest.approx(marks[2], abs=1e-8)

    surveyor.head_for(None)
    assert surveyor.walk(1000) < 1e-9
    surveyor.move_on()
    surveyor.walk(1000)
    assert surveyor.spot[:2] == pytest.approx(posts[1][:2], abs=1e-9)


def test_gga_gsa_and_gsv_agree():
    lines = receiver_epoch(3_600_000, 41.3, 19.8, 100.0, 0.0).splitlines(keepends=True)
    messages = [NMEAReader.parse(line) for line in lines]

    def ids(kind):
        fields = [
            (message.talker, getattr(message, f"svid_{slot:02d}", ""))
            for message in messages
            if message.msgID == kind
            for slot in range(1, 13)
        ]
        return {(talker, number) for talker, number in fields if number}

    (gga,) = (message for message in messages if message.msgID == "GGA")
    assert gga.quality == 8
    assert len(ids("GSA")) == gga.numSV
    assert ids("GSA") < ids("GSV")
