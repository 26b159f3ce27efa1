import gc
import json
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from rtktrans import ModelError, load_transformer
from rtktrans.errors import UsageError
from rtktrans.fitting import folder as folders
from rtktrans.model import loading as model_folder
from rtktrans.model.loading import load_model, read_folder
from tests.support.albania import GEOID, recipe

TIRANA = 41.33, 19.82, 150.0


@pytest.fixture(scope="module")
def two_models(run, tmp_path_factory):
    """The files of two models that differ in plan and in height."""
    home, models = tmp_path_factory.mktemp("two"), []
    for method in ("collocation", "helmert"):
        (home / "r.toml").write_text(recipe(f'method = "{method}"', GEOID if models else ""))
        assert run("fit", home / "r.toml", "-o", home / method, "--quick").exit_code == 0
        models.append({file.name: file.read_bytes() for file in (home / method).iterdir()})
    return models


@pytest.fixture
def folder(two_models, tmp_path):
    folders.write_folder(tmp_path / "model", two_models[0])
    return tmp_path / "model"


def edit_manifest(folder, change):
    manifest = json.loads((folder / "manifest.json").read_text())
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


@pytest.mark.parametrize(
    "name",
    ["plan.gsb", "height.gtx", "plan-sigma.gtx", "height-sigma.gtx", "support.gtx", "points.csv"],
)
def test_a_changed_or_missing_file_is_refused(folder, name):
    content = bytearray((folder / name).read_bytes())
    content[len(content) // 2] ^= 1
    (folder / name).write_bytes(content)
    with pytest.raises(ModelError, match=f"{name}: checksum"):
        load_model(folder)
    (folder / name).unlink()
    with pytest.raises(ModelError, match=name):
        load_model(folder)


def test_a_later_format_is_refused_and_later_keys_are_not(folder):
    edit_manifest(folder, lambda manifest: manifest.update(novelty=1))
    assert load_model(folder).name == "trial"
    (folder / "manifest.json").write_text('{"format_version": 2}')
    with pytest.raises(ModelError, match=r"format version 2 .* upgrade"):
        load_model(folder)


@pytest.mark.parametrize("content", [b"", b"{", b"[]", b"\xff\xfe", b'{"format_version": 1}'])
def test_a_damaged_manifest_is_refused(folder, content):
    (folder / "manifest.json").write_bytes(content)
    with pytest.raises(ModelError, match=r"manifest\.json"):
        load_model(folder)


def test_a_manifest_cannot_name_a_file_elsewhere(folder):
    edit_manifest(folder, lambda m: m["files"]["plan"].update(name="../model/plan.gsb"))
    with pytest.raises(ModelError, match="leaves the folder"):
        load_model(folder)


@pytest.mark.parametrize("name", ["my model", "a,b", "+x=1 @y", "Shqipëri", 'it\'s "here"'])
def test_any_folder_name_works(folder, name):
    expected = load_transformer(folder).transform(*TIRANA)
    assert load_transformer(folder.rename(folder.with_name(name))).transform(*TIRANA) == expected


def test_a_refit_changes_new_loads_and_not_a_loaded_model(folder, two_models):
    expected, untouched = load_transformer(folder).transform(*TIRANA), load_transformer(folder)
    folders.write_folder(folder, two_models[1])
    new = load_transformer(folder).transform(*TIRANA)
    assert new.alb86_north_m != expected.alb86_north_m
    assert new.levelled_height_m != expected.levelled_height_m
    shutil.rmtree(folder)
    assert untouched.transform(*TIRANA) == expected


def test_a_refit_in_the_middle_of_a_load_gives_the_new_model(folder, two_models, monkeypatch):
    read = model_folder.read_checked

    def read_then_refit(*arguments):
        monkeypatch.undo()
        content = read(*arguments)
        folders.write_folder(folder, two_models[1])
        return content

    monkeypatch.setattr(model_folder, "read_checked", read_then_refit)
    assert read_folder(folder)[1]["plan"] == two_models[1]["plan.gsb"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux exchanges folders in one step")
def test_the_folder_is_never_missing_during_a_refit(folder, two_models):
    def refit():
        for turn in range(10):
            folders.write_folder(folder, two_models[turn % 2])

    writer = threading.Thread(target=refit)
    writer.start()
    while writer.is_alive():
        assert folder.is_dir()
    assert list(folder.parent.iterdir()) == [folder]


@pytest.mark.parametrize("platform", ["linux", "win32"])
def test_a_refit_keeps_the_users_files_and_drops_its_own(folder, two_models, monkeypatch, platform):
    monkeypatch.setattr(folders, "_CAN_EXCHANGE", platform == sys.platform)
    (folder / "notes").mkdir()
    (folder / "notes" / "points.csv").write_text("mine")
    (folder / "report.html").write_text("of the old model")
    folders.write_folder(folder, two_models[1])
    assert {file.name for file in folder.iterdir()} == {*two_models[1], "notes"}
    assert (folder / "notes" / "points.csv").read_text() == "mine"
    assert list(folder.parent.iterdir()) == [folder]


def test_a_failed_write_leaves_the_old_model(folder, two_models):
    with pytest.raises(UsageError):
        folders.write_folder(folder, {**two_models[1], "plan.gsb": b"cut short"})
    assert {file.name: file.read_bytes() for file in folder.iterdir()} == two_models[0]
    assert list(folder.parent.iterdir()) == [folder]


def test_private_copies_go_with_the_model(folder):
    model = load_model(folder)
    copy = Path(model.grid_paths["plan"])
    assert copy.exists()
    del model
    gc.collect()
    assert not copy.parent.exists()


def test_loading_a_model_and_asking_for_help_import_no_fitting():
    script = """
import sys, rtktrans, rtktrans.cli
rtktrans.load_transformer()
rtktrans.cli.main(["--help"], standalone_mode=False)
assert not {"scipy", "matplotlib", "tifffile", "rtktrans.fitting"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
