"""The remedy for a missing extra."""

import re
import shlex
import sys
import tomllib

import pytest

from rtktrans import extras
from rtktrans.config import validation
from rtktrans.config.loading import read_config
from rtktrans.errors import UsageError
from tests.support import ROOT


def test_the_packages_are_those_of_the_project():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {
        extra: tuple(re.match(r"[\w-]+", each)[0] for each in requirements)
        for extra, requirements in project["optional-dependencies"].items()
        if extra != "dev"
    }
    assert declared == extras.PACKAGES


def test_the_command_runs_this_python_whatever_its_folder_is_called(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/opt/my tools/bin/python")
    words = shlex.split(extras.install_command("drawings"))
    assert words == ["/opt/my tools/bin/python", "-m", "pip", "install", "ezdxf", "pyogrio"]


def test_a_cluster_without_its_extra_is_refused_with_the_command(tmp_path, monkeypatch):
    monkeypatch.setattr(validation, "find_spec", lambda name: None)
    config = tmp_path / "node.toml"
    config.write_text('[cluster]\nservers = ["nats://127.0.0.1:4222"]\n')
    with pytest.raises(UsageError, match="-m pip install nats-py"):
        read_config(config)
