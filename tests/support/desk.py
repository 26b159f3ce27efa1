"""Files for the tests of `/convert`, and the command line, which gives the expected bytes."""

import struct

import numpy as np
import pyogrio.raw
from click.testing import CliRunner

from rtktrans.cli import main
from tests.support import ROOT
from tests.support.drawings import EAST, NORTH

LISTS = ROOT / "tests" / "data" / "lists"


def command_line(file, source, target, output, **options):
    """Return what ``rtktrans convert`` writes."""
    flags = [f"--{name}={value}" for name, value in options.items()]
    arguments = ["convert", str(file), "--from", source, "--to", target, "-o", str(output), *flags]
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert output.exists(), result.output
    return output.read_bytes()


def make_site(folder):
    site = folder / "site.json"
    marks = str(LISTS / "site-with-blunder.csv")
    result = CliRunner().invoke(main, ["calibrate", marks, "-o", str(site)])
    assert site.exists(), result.output
    return site


def parcels(path, layer=None):
    """Write a layer of two points in Tirana, in ALB86."""
    points = [struct.pack("<BIdd", 1, 1, EAST + step, NORTH + step) for step in (0, 50)]
    owners = np.array(["Çela", "Përmeti"], dtype=object)
    geometry = np.array(points, dtype=object)
    options = {"layer": layer, "geometry_type": "Point", "crs": "EPSG:2462"}
    pyogrio.raw.write(str(path), geometry, [owners], ["pronari"], **options)


def write_shapefile(folder):
    parcels(folder / "parcela.shp")
    return sorted(folder.glob("parcela.*"))
