"""What release 0.1.0 stored still opens, and gives the results that it gave then."""

import json

import pytest

import rtktrans

# From release 0.1.0 with model-1. ETRS89 latitude, longitude and height; then ALB86 north and
# east, the levelled height, and the model's sigma in plan and in height.
RESULTS = {
    (41.3275, 19.8187, 150.0): (4577749.1020, 4401234.3650, 113.5946, 0.2350, 0.4498),
    (40.0, 20.1, 400.0): (4430046.7411, 4423275.8503, 366.5494, 0.2460, 0.2816),
    (42.3, 20.3, 900.0): (4685328.8923, 4442408.6644, 857.3205, 0.8385, 2.2188),
}


def assert_released_results(folder, tolerance_m):
    transformer = rtktrans.load_transformer(folder)
    assert transformer.model_name == "small-1"
    for place, expected in RESULTS.items():
        point = transformer.transform(*place)
        found = (
            point.alb86_north_m,
            point.alb86_east_m,
            point.levelled_height_m,
            point.sigma_plan_m,
            point.sigma_height_m,
        )
        assert found == pytest.approx(expected, abs=tolerance_m)
        assert point.coverage == "grid"


def released_part(new, old):
    """The part of a message that the released one has too, since fields may be added."""
    if isinstance(old, dict):
        return {name: released_part(new[name], value) for name, value in old.items()}
    return new


def test_model_folder_1_gives_the_same_coordinates(released):
    assert_released_results(released / "model-1", tolerance_m=0.0001)


def test_model_folder_1_can_be_exported(cli, released, tmp_path):
    done = cli("export", "--model", released / "model-1", "-o", tmp_path / "grids")
    assert done.returncode == 0, done.stderr
    assert {".gsb", ".gtx", ".tif"} <= {path.suffix for path in (tmp_path / "grids").iterdir()}


def test_recipe_1_builds_the_same_model(cli, released, tmp_path):
    done = cli("fit", released / "recipe-1" / "recipe.toml", "-o", tmp_path / "model", "--quick")
    assert done.returncode == 0, done.stderr
    # A fit's last digits depend on the linear algebra library.
    assert_released_results(tmp_path / "model", tolerance_m=0.001)


def test_recording_1_replays_to_the_same_positions(cli, released):
    folder = released / "recording-1"
    done = cli("replay", folder / "pole1" / "2026-12-21.raw")
    assert done.returncode == 0, done.stderr
    expected = (folder / "replay.jsonl").read_text().splitlines()
    assert len(expected) == 20
    for new_line, old_line in zip(done.stdout.splitlines(), expected, strict=True):
        old = json.loads(old_line)
        assert released_part(json.loads(new_line), old) == old
