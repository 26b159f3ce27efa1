"""The manual names all that the code has: keys, commands, warnings, packages and formats."""

import re
import tomllib
import typing

import click
import msgspec
import pytest

from rtktrans.cli import main
from rtktrans.config import schema
from rtktrans.fitting.recipe import RECIPE_VERSION
from rtktrans.inspection import summary
from rtktrans.jobs import database
from rtktrans.model import manifest
from rtktrans.model.sites import site
from rtktrans.positions.messages import PositionWarning
from rtktrans.recording import format as recording
from rtktrans.service.cluster.node import PROTOCOL_VERSION
from tests.support import ROOT
from tests.support.manual import PAGES, blocks, read, section

MANUAL = "\n".join(page.read_text("utf-8") for page in PAGES)
SECTIONS = {
    "`[rovers.NAME]`": schema.RoverConfig,
    "`[[outputs]]`": schema.OutputConfig,
    "`[web]`": schema.WebConfig,
    "`[caster]`": schema.CasterConfig,
    "`[recording]`": schema.RecordingConfig,
    "`[jobs]`": schema.JobsConfig,
    "`[cluster]`": schema.ClusterConfig,
}


def keys(table):
    """The keys of a table of the configuration, with those of the tables within it."""
    found = set()
    for field in msgspec.structs.fields(table):
        found.add(field.name)
        for inner in typing.get_args(field.type):
            if getattr(inner, "__module__", "") == schema.__name__:
                found |= keys(inner)
    return found


def first_cells(text):
    """The words that are written as code in the first column of the text's tables."""
    cells = " ".join(re.findall(r"^\|([^|]+)\|", text, re.MULTILINE))
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", cells))))


def commands(group=main, path="rtktrans"):
    """Each command and subcommand, with the words that call it."""
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        yield f"{path} {name}", command
        if isinstance(command, click.Group):
            yield from commands(command, f"{path} {name}")


@pytest.mark.parametrize("heading", SECTIONS)
def test_a_section_has_a_row_for_each_of_its_keys_and_no_other(heading):
    rows = first_cells(section(read("configuration.md"), heading))
    assert rows - {"NAME"} == keys(SECTIONS[heading])


def test_every_top_level_key_is_explained_or_has_a_section():
    explained = re.findall(r"top-level key `(\w+) =", read("configuration.md"))
    with_section = [re.search(r"\w+", heading)[0] for heading in SECTIONS]
    assert {*explained, *with_section} == set(schema.Config.__struct_fields__)


def test_the_examples_of_toml_are_well_formed():
    examples = blocks(MANUAL, "toml")
    assert examples and all(tomllib.loads(example) for example in examples)


def test_every_command_is_listed():
    listed = re.findall(r"^\| `rtktrans (\w+)`", read("commands.md"), re.MULTILINE)
    assert sorted(listed) == main.list_commands(click.Context(main))
    assert not [words for words, _ in commands() if words not in MANUAL]


def test_every_option_is_mentioned():
    """`replay` has an option for each of a rover's and an output's keys, and its page says so."""
    as_keys = keys(schema.ReceiverSettings) | keys(schema.OutputConfig)
    known = set(re.findall(r"(?<![\w-])--?[a-z][a-z0-9-]*", MANUAL))
    missing = [
        f"{words} {option.opts[-1]}"
        for words, command in commands()
        for option in command.params
        if isinstance(option, click.Option) and not known & set(option.opts)
        if not (words == "rtktrans replay" and option.name in as_keys)
    ]
    assert not missing


def test_the_page_of_warnings_has_a_row_for_each_and_no_other():
    tables = read("warnings.md").split("\n## Late positions\n")[0]
    assert first_cells(tables) == set(typing.get_args(PositionWarning))


def test_the_architecture_lists_every_package():
    packages = {path.parent.name for path in (ROOT / "rtktrans").glob("*/__init__.py")}
    assert first_cells(read("architecture.md").split("\n## ")[0]) == packages


@pytest.mark.parametrize(
    ("name", "version"),
    [
        ("Model folder", manifest.FORMAT_VERSION),
        ("Recipe", RECIPE_VERSION),
        ("Site file", site.FORMAT_VERSION),
        ("Jobs database", database.FORMAT_VERSION),
        ("Recording", recording.FORMAT_VERSION),
        ("`inspect --json`", summary.FORMAT_VERSION),
        ("Messages between nodes", PROTOCOL_VERSION),
    ],
)
def test_the_architecture_gives_each_formats_version(name, version):
    assert re.search(rf"^\| {name} \| {version}\b", read("architecture.md"), re.MULTILINE)
