import pytest
from click.testing import CliRunner

from rtktrans.cli import main
from rtktrans.fitting.inputs.loading import read_inputs
from rtktrans.model.loading import load_model


@pytest.fixture(scope="session")
def run():
    """The command line in this process, which saves importing scipy each time."""

    def invoke(*arguments):
        return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)

    return invoke


@pytest.fixture
def saved(tmp_path):
    def save(recipe):
        path = tmp_path / "recipe.toml"
        path.write_text(recipe, encoding="utf-8")
        return path

    return save


@pytest.fixture
def opened(saved):
    return lambda recipe, note=print: read_inputs(saved(recipe), note)


@pytest.fixture
def try_fit(run, saved, tmp_path):
    """Fit a recipe into ``tmp_path / "model"``."""
    return lambda recipe, *more: run("fit", saved(recipe), "-o", tmp_path / "model", *more)


@pytest.fixture
def fitted(try_fit, tmp_path):
    def fit(recipe, *more):
        result = try_fit(recipe, "--quick", *more)
        assert result.exit_code == 0, result.stderr
        return load_model(tmp_path / "model")

    return fit
