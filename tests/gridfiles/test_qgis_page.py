"""The steps of docs/qgis.md, taken from the page and run in QGIS and ogr2ogr."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import rtktrans
from rtktrans.model.loading import SHIPPED_MODEL
from tests.support import ROOT

PAGE = (ROOT / "docs" / "qgis.md").read_text("utf-8")
CHECK = re.search(
    r"East ([\d.]+), north ([\d.]+) must become east ([\d.]+), north ([\d.]*\d)", PAGE
)
EAST, NORTH, *EXPECTED = map(float, CHECK.groups())

IN_QGIS = """
import sys
from qgis.core import *

application = QgsApplication([], False)
application.initQgis()
crs = QgsCoordinateReferenceSystem.fromProj(sys.argv[1])
crs.saveAsUserCrs("ALB86 grid", QgsCoordinateReferenceSystem.FormatProj)
layer = QgsVectorLayer("alb86.gpkg")
layer.setCrs(crs)
context = QgsCoordinateTransformContext()
options = QgsVectorFileWriter.SaveVectorOptions()
options.ct = QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem("EPSG:6870"), context)
print(QgsVectorFileWriter.writeAsVectorFormatV3(layer, "krgjsh.gpkg", context, options))
del layer
application.exitQgis()
"""


@pytest.fixture
def folder(tmp_path, program):
    shutil.copy(SHIPPED_MODEL / "plan.gsb", tmp_path / "albania-2025.gsb")
    (tmp_path / "in.csv").write_text(f"WKT,id\nPOINT ({EAST} {NORTH}),1\n")
    command = [program("ogr2ogr"), "-a_srs", "EPSG:2462", "alb86.gpkg", "in.csv"]
    subprocess.run(command, cwd=tmp_path, check=True)
    return tmp_path


def assert_in_krgjsh(folder):
    command = ["ogr2ogr", "-f", "GeoJSON", "/vsistdout/", folder / "krgjsh.gpkg"]
    layer = json.loads(subprocess.check_output(command))
    assert layer["crs"]["properties"]["name"].endswith("6870")
    assert layer["features"][0]["geometry"]["coordinates"] == pytest.approx(EXPECTED, abs=0.001)


def test_the_check_point_is_ours():
    point = rtktrans.convert(NORTH, EAST, source="alb86", target="krgjsh")
    assert [point.east, point.north] == pytest.approx(EXPECTED, abs=0.0005)


def test_the_ogr2ogr_line(folder):
    line = re.search(r"^ogr2ogr .*", PAGE, re.MULTILINE)[0]
    subprocess.run(
        line, shell=True, cwd=folder, check=True, env=os.environ | {"PROJ_NETWORK": "OFF"}
    )
    assert_in_krgjsh(folder)


def test_the_qgis_steps(folder):
    if not Path("/usr/lib/python3/dist-packages/qgis").is_dir():
        pytest.skip("python3-qgis is not installed")
    grids = folder / "settings" / "profiles" / "default" / "proj"
    grids.mkdir(parents=True)
    (folder / "albania-2025.gsb").rename(grids / "albania-2025.gsb")
    environment = {
        "HOME": str(folder),
        "QGIS_CUSTOM_CONFIG_PATH": str(folder / "settings"),
        "QT_QPA_PLATFORM": "offscreen",
        "PROJ_NETWORK": "OFF",
    }
    crs = re.search(r"^ +(\+proj=.*)", PAGE, re.MULTILINE)[1]
    subprocess.run(
        ["/usr/bin/python3", "-c", IN_QGIS, crs], cwd=folder, env=environment, check=True
    )
    assert_in_krgjsh(folder)
