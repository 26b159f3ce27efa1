"""A job's exports, read back in the wrong system or without their site."""

import pytest

from rtktrans.drawings.convert import convert_drawing
from rtktrans.geodesy.systems import SYSTEMS
from rtktrans.jobs import calibrating
from rtktrans.jobs.design import add_design
from rtktrans.jobs.export import export_job
from rtktrans.jobs.records import DesignOptions, SettingsChange
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.notices import Refusal
from tests.support.jobs import JOB, add_marks, new_store
from tests.support.sites import shipped


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    store = new_store(tmp_path_factory.mktemp("job"))
    calibrating.apply(store, JOB, add_marks(store), shipped())
    store.put_job("plain", SettingsChange(), shipped())
    return store


def exported(store, path, system="alb86"):
    with path.open("wb") as file:
        export_job(store, JOB, path.suffix[1:], file, system)
    return path


def sites_missed(source, output, system, target, site=None):
    told = []
    converter = Converter(shipped().with_site(site), SYSTEMS[system], SYSTEMS[target])
    convert_drawing(source, output, converter, tell=told.append)
    return [each.values["site"] for each in told if each.code == "site_not_given"]


def test_a_drawing_is_refused_in_another_system_also_after_a_conversion(store, tmp_path):
    first = exported(store, tmp_path / "alb86.dxf")
    converted = tmp_path / "converted.dxf"
    assert sites_missed(first, converted, "alb86", "krgjsh", store.site(JOB).site) == []
    # Its labels still say alb86, and with a leading 4 it would fit the model, 83 km to the east.
    for source in (converted, exported(store, tmp_path / "krgjsh.dxf", "krgjsh")):
        with pytest.raises(Refusal, match="is in krgjsh, not alb86"):
            sites_missed(source, tmp_path / "wrong.dxf", "alb86", "krgjsh")
        with pytest.raises(Refusal, match="is in krgjsh, not alb86"):
            add_design(store, JOB, "plan.dxf", source, DesignOptions(), shipped())
    assert sites_missed(converted, tmp_path / "back.dxf", "krgjsh", "alb86") == ["Kashar-1"]


@pytest.mark.parametrize(("form", "other"), [("geojson", "gpkg"), ("kml", "geojson")])
def test_a_layer_asks_for_its_site(store, tmp_path, form, other):
    source = exported(store, tmp_path / f"job.{form}")
    there = tmp_path / f"there.{other}"
    back = tmp_path / f"back.{other}"
    assert sites_missed(source, there, "etrs89", "alb86", store.site(JOB).site) == []
    assert sites_missed(source, back, "etrs89", "alb86") == ["Kashar-1"]
    assert sites_missed(there, back, "alb86", "krgjsh") == ["Kashar-1"]


@pytest.mark.parametrize("form", ["csv", "dxf"])
def test_design_data_asks_for_its_site_only_in_a_job_that_lacks_it(store, tmp_path, form):
    source = exported(store, tmp_path / f"job.{form}")
    for job, is_asked in ((JOB, False), ("plain", True)):
        file = add_design(store, job, source.name, source, DesignOptions(), shipped())
        assert any(remark.code == "site_not_given" for remark in file.remarks) == is_asked
