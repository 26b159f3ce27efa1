"""ISG and BYN, against GDAL."""

import subprocess

import numpy as np
import pytest

from rtktrans.errors import DataError
from rtktrans.gridfiles import byn, geotiff, gtx, isg
from rtktrans.gridfiles.geoid import read_geoid
from rtktrans.gridfiles.lattice import Lattice
from rtktrans.model.loading import SHIPPED_MODEL, load_model

LATTICE, VALUES = gtx.parse((SHIPPED_MODEL / "height.gtx").read_bytes())
SMALL = """A remark
begin_of_head =====
model name : small
{limits}
nrows = 2
ncols = 3
nodata = -9999.0000
end_of_head =====
34.0 35.0 -9999.0000
31.0 32.0 33.0
"""
KEYS = ("lat min", "lat max", "lon min", "lon max", "delta lat", "delta lon")


def small(*limits):
    return SMALL.format(limits="\n".join(map("{} = {}".format, KEYS, limits)))


@pytest.mark.parametrize("suffix", ["isg", "byn"])
def test_gdal_reads_every_node_within_a_millimetre(tmp_path, program, suffix):
    file = tmp_path / f"height.{suffix}"
    is_isg = suffix == "isg"
    file.write_bytes(
        isg.to_bytes(LATTICE, VALUES, "a") if is_isg else byn.to_bytes(LATTICE, VALUES)
    )
    command = [program("gdal_translate"), "-q", "-unscale", "-ot", "Float32", "-of", "GTX"]
    subprocess.run([*command, file, tmp_path / "back.gtx"], check=True)
    lattice, values = gtx.parse((tmp_path / "back.gtx").read_bytes())
    assert np.abs(lattice.nodes() - LATTICE.nodes()).max() < 1e-9
    assert np.abs(values - VALUES).max() < 0.001


@pytest.mark.parametrize(
    "limits",
    [
        (40.833333, 41.5, 19.75, 21.25, 0.333333, 0.5),  # The cells' edges.
        (41, 41.333333, 20, 21, 0.333333, 0.5),  # The outermost nodes.
        ("40°50'00\"", "41°30'00\"", "19°45'00\"", "21°15'00\"", "0°20'00\"", "0°30'00\""),
    ],
)
def test_isg_is_read_as_a_geoid(tmp_path, limits):
    (tmp_path / "a.isg").write_text(small(*limits), "utf-8")
    geoid = read_geoid(tmp_path / "a.isg", list)
    values = geoid.values_at(np.array([[41 + 1 / 6, 20.25], [41.001, 20.001]]))
    assert values[:, 0] == pytest.approx([33.0, 31.011], abs=1e-4)
    assert np.isnan(isg.parse((tmp_path / "a.isg").read_bytes())[1][5])


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("33.0\n", "", "5 values"),
        ("model name : small", "data units : feet", "feet"),
        ("model name : small", "coord type : projected", "projected"),
        ("nrows = 2", "nrows = 7", "do not make 7"),
        ("nodata", "other", "lacks 'nodata'"),
    ],
)
def test_an_unusable_isg_is_refused(tmp_path, old, new, fault):
    (tmp_path / "a.isg").write_text(small(41, 42, 20, 21, 1, 0.5).replace(old, new))
    with pytest.raises(DataError, match=fault):
        read_geoid(tmp_path / "a.isg", list)


@pytest.mark.parametrize(
    "corner_and_steps",
    [(np.nan, 20, 1, 1), (41, 20, np.inf, 1), (41, 20, 1, -1), (4_577_000, 401_000, 100, 100)],
)
def test_a_geoid_that_is_not_on_the_globe_is_refused(tmp_path, corner_and_steps):
    (tmp_path / "a.gtx").write_bytes(gtx.to_bytes(Lattice(*corner_and_steps, 2, 2), np.zeros(4)))
    with pytest.raises(DataError, match="no degrees of latitude or longitude"):
        read_geoid(tmp_path / "a.gtx", list)


def test_a_geoid_of_the_whole_earth_may_have_a_margin(tmp_path):
    lattice = Lattice(-90, -1, 1, 1, 181, 363)
    (tmp_path / "a.gtx").write_bytes(gtx.to_bytes(lattice, lattice.nodes()[:, 0]))
    geoid = read_geoid(tmp_path / "a.gtx", list)
    assert geoid.values_at(np.array([[41.5, 20.0]]))[0, 0] == pytest.approx(41.5)


@pytest.mark.parametrize("fault", ["strips or tiles", "cut short", "circle"])
def test_a_damaged_geotiff_is_refused_before_proj_sees_it(tmp_path, fault):
    content = geotiff.heights_to_bytes(LATTICE, VALUES, load_model().manifest)
    rows_per_strip = b"\x16\x01\x04\x00"  # Tag 278, of type LONG.
    link = 10 + 12 * content[8]  # The place of the next image follows the tags, of 12 bytes each.
    damaged = {
        "strips or tiles": content.replace(rows_per_strip, b"\x18\x01\x04\x00", 1),
        "cut short": content[:-9],
        "circle": content[:link] + b"\x08" + content[link + 1 :],
    }
    (tmp_path / "a.tif").write_bytes(damaged[fault])
    with pytest.raises(DataError, match=fault):
        read_geoid(tmp_path / "a.tif", list)


def test_byn_refuses_nodes_between_whole_seconds():
    with pytest.raises(ValueError, match="whole seconds"):
        byn.to_bytes(Lattice(41, 20, 0.001, 0.001, 2, 2), np.zeros(4))
