"""A model that carries a site: the fade, the flags, both directions, and the file."""

import dataclasses
import pickle
import subprocess
import sys

import numpy as np
import pytest
from msgspec.structs import replace

from rtktrans import ModelError, load_transformer
from rtktrans.calibration.calibrate import calibrate
from rtktrans.geodesy.systems import SYSTEMS
from rtktrans.gridfiles import geotiff, gtx, ntv2
from rtktrans.gridfiles.export import exported
from rtktrans.gridfiles.lattice import Lattice
from rtktrans.model.converter import Converter
from rtktrans.model.grid_copies import GridCopies, GridFile
from rtktrans.model.model import Model
from rtktrans.model.sites.models import SiteModels
from rtktrans.model.sites.site import ModelIdentity, decode_site, encode_site
from rtktrans.model.transformer import NationalTransformer
from tests.support.sites import SIX_PLACES, Ground, misses, national, shipped, transformer_of

GROUND = Ground(shift=0.6 - 0.5j, factor=20e-6 + 40e-6j, lift=0.7, tilt=50e-6)


@pytest.fixture(scope="module")
def site():
    return calibrate(GROUND.marks(SIX_PLACES, 0.002), shipped(), "school").site


@pytest.fixture
def site_file(site, tmp_path):
    path = tmp_path / "school.json"
    path.write_bytes(encode_site(site))
    return path


def values(position):
    return np.array([position.alb86_north_m, position.alb86_east_m, position.levelled_height_m])


@pytest.mark.parametrize("azimuth", [0, 1, 2.4, 4])
def test_the_site_fades_gently_into_the_model(site, azimuth):
    transformer = transformer_of(site)
    places = [GROUND.degrees(step * np.exp(1j * azimuth)) for step in range(0, 25_000, 50)]
    found = [transformer.transform(*place, 150.0) for place in places]
    alone = [national().transform(*place, 150.0) for place in places]
    changes = np.array([values(a) - values(b) for a, b in zip(found, alone, strict=True)])
    steps = np.diff(changes, axis=0)
    assert max(np.hypot(steps[:, 0], steps[:, 1]).max(), np.abs(steps[:, 2]).max()) < 50 * 100e-6
    assert found[-1] == replace(alone[-1], is_outside_site=True)
    assert [position.is_outside_site for position in found[:20:19]] == [False, True]
    assert found[0].sigma_plan_m < found[30].sigma_plan_m < alone[30].sigma_plan_m
    for position, model, change in zip(found, alone, changes, strict=True):
        assert position.site == "school" or not change.any()
        assert position.krgjsh_north_m == model.krgjsh_north_m
        assert position.krgjsh_east_m == model.krgjsh_east_m


def test_the_converter_agrees_with_the_transformer_and_comes_back(site):
    model = shipped().with_site(site)
    lats, lons = np.array([GROUND.degrees(place) for place in (100j, 1500, 6000j, 60_000)]).T
    there = Converter(model, SYSTEMS["etrs89"], SYSTEMS["alb86"]).convert(
        lats, lons, np.full(4, 150.0), "ellipsoidal"
    )
    for index, position in enumerate(map(transformer_of(site).transform, lats, lons, [150.0] * 4)):
        found = there.north[index], there.east[index], there.heights_m["levelled"][index]
        assert found == pytest.approx(values(position), abs=1e-6)
        assert there.sigma_height_m[index] == pytest.approx(position.sigma_height_m)
    back = Converter(model, SYSTEMS["alb86"], SYSTEMS["etrs89"]).convert(
        there.north, there.east, there.heights_m["levelled"], "levelled"
    )
    assert np.abs([back.north - lats, back.east - lons]).max() < 1e-9
    assert back.heights_m["ellipsoidal"] == pytest.approx(150, abs=1e-5)
    for result in (there, back):
        assert result.on_site.tolist() == [True, True, True, False]
        assert result.outside_site.tolist() == [False, True, True, True]


def test_a_site_is_applied_without_numpy(site_file):
    script = (
        "import sys, rtktrans; t = rtktrans.load_transformer(site=sys.argv[1]); "
        "print(t.transform(41.33, 19.82, 150).site, 'numpy' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", script, site_file], text=True)
    assert output.split() == ["school", "False"]


def test_a_site_survives_its_file_and_a_pickle(site, site_file):
    assert decode_site(encode_site(site), "memory") == site
    transformer = load_transformer(site=site_file)
    copy = pickle.loads(pickle.dumps(transformer))
    assert copy.transform(41.33, 19.82, 150) == transformer.transform(41.33, 19.82, 150)


def test_a_site_of_another_model_is_refused_with_the_remedy(site, site_file):
    site_file.write_bytes(encode_site(replace(site, model=ModelIdentity("mine", "0" * 64))))
    with pytest.raises(ModelError, match=r"school\.json.*'mine'.*rtktrans calibrate"):
        load_transformer(site=site_file)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b'"format_version": 1', b'"format_version": 2', "upgrade"),
        (b'"name": "school"', b'"name": "a,b"', "ASCII letters"),
        (b'"radius_m":', b'"radius_m":-', "radius_m"),
        (b'"rows_m":[[', b'"rows_m":[[0,', "square"),
        (b"\n}\n", b"", "truncated"),
    ],
)
def test_a_damaged_file_is_refused(site_file, old, new, words):
    site_file.write_bytes(site_file.read_bytes().replace(old, new))
    with pytest.raises(ModelError, match=words):
        load_transformer(site=site_file)


def test_only_a_changed_site_is_loaded_again(site, site_file):
    first = SiteModels(shipped(), [site_file])
    second = SiteModels(shipped(), [site_file], first)
    assert second.model_for(site_file) is first.model_for(site_file)
    site_file.write_bytes(encode_site(replace(site, name="renamed")))
    third = SiteModels(shipped(), [site_file], second)
    assert third.transformer_for(site_file).site.name == "renamed"
    assert third.transformer_for(None) is first.transformer_for(None)


def test_a_model_with_a_geotiff_and_no_sigmas_takes_a_site():
    files = shipped().grid_paths.files
    tiff = geotiff.heights_to_bytes(*gtx.parse(files["height"].content), shipped().manifest)
    grids = GridCopies({"plan": files["plan"], "height": GridFile(tiff, ".tif")})
    model = Model(shipped().manifest, grids, [])
    corrected = model.with_site(calibrate(GROUND.marks(SIX_PLACES), model, "school").site)
    check = GROUND.mark("check", 0j)
    transform = NationalTransformer(corrected).transform
    position = transform(check.lat_deg, check.lon_deg, 150.0)
    assert position.levelled_height_m == pytest.approx(check.levelled_height_m, abs=0.001)
    assert (position.sigma_plan_m, transform(41.35, 19.82).sigma_plan_m) == (
        pytest.approx(0.01),
        None,
    )
    lattice, separations = gtx.parse(exported(corrected, ["gtx"])["albania-2025-school-height.gtx"])
    (separation,) = lattice.interpolate(separations, np.array([[check.lat_deg, check.lon_deg]]))
    assert 150 - separation == pytest.approx(position.levelled_height_m, abs=0.0001)


def test_a_model_without_heights_takes_the_plan_alone():
    model = Model(shipped().manifest, GridCopies({"plan": shipped().grid_paths.files["plan"]}), [])
    result = calibrate(GROUND.marks(SIX_PLACES), model, "school")
    assert result.site.height is None
    assert "no_height_model" in [notice.code for notice in result.notices]


def test_a_site_across_the_edge_of_a_nested_subgrid():
    files = shipped().grid_paths.files
    grid = ntv2.parse(files["plan"].content)
    (parent,) = grid.subgrids
    lattice = Lattice(41.33, 19.8, 0.0025, 0.0025, 21, 21)
    places = [(41.33 + row / 400, 19.8 + column / 400) for row in range(21) for column in range(21)]
    nodes = parent.lattice.interpolate(parent.nodes, np.array(places))
    child = ntv2.SubGrid("CHILD", parent.name, lattice, nodes)
    nested = GridFile(ntv2.to_binary(dataclasses.replace(grid, subgrids=[parent, child])), ".gsb")
    model = Model(shipped().manifest, GridCopies({**files, "plan": nested}), [])
    corrected = model.with_site(calibrate(GROUND.marks(SIX_PLACES), model, "school").site)
    checks = GROUND.marks(SIX_PLACES * 0.7j)
    assert misses(NationalTransformer(corrected), checks)[:, :2].max() < 0.002


def test_gdal_reads_the_site_from_every_height_format(site, program, tmp_path):
    expected = 150 - transformer_of(site).transform(41.33, 19.82, 150.0).levelled_height_m
    files = exported(shipped().with_site(site), ["isg", "byn"])
    for suffix in ("isg", "byn"):
        path = tmp_path / f"albania-2025-school-height.{suffix}"
        path.write_bytes(files[path.name])
        command = [program("gdallocationinfo"), "-valonly", "-geoloc", path, "19.82", "41.33"]
        scale = 10_000 if suffix == "byn" else 1  # BYN holds tenths of a millimetre.
        assert float(subprocess.check_output(command)) / scale == pytest.approx(expected, abs=0.001)
