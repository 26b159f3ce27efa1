"""The commands, options and CSV columns of release 0.1.0. More may be added; none may go."""

import click
import pytest
from click.testing import CliRunner

from rtktrans.cli import main
from tests.support.sentences import epoch

# For each command: its options that take a value, its flags, and its number of arguments.
COMMANDS = {
    "check": ("--model", "", 1),
    "compare": (
        "--add --method --convention --folds",
        "--functions --parameters --keep-blunders --json",
        1,
    ),
    "convert": (
        "--from --to -o --output --format --sheet --epoch --model --columns --axes --heights "
        "--angles --decimal --delimiter --encoding --worksheet",
        "--scale-factor --convergence",
        1,
    ),
    "demo": ("--listen --model", "", 0),
    "export": ("-o --output --format --model", "", 0),
    "fit": ("-o --output --add --name --folds", "--keep-blunders --quick", 1),
    "inspect": ("--point --seconds --model", "", 1),
    "mountpoints": ("", "", 1),
    "password": ("", "", 0),
    "replay": (
        "--format --system --date-order --rover --antenna-height --altitude --frame --epoch "
        "--min-fix --model",
        "",
        1,
    ),
    "run": ("--model", "", 1),
    "schema": ("", "", 0),
    "sheet": ("--scale --from --angles --epoch --model", "", 1),
}
REQUIRED = {"convert": {"--from", "--to"}, "export": {"--output"}, "fit": {"--output"}}
CHOICES = {
    ("compare", "--convention"): "coordinate-frame position-vector",
    ("convert", "--format"): "csv geojson dxf",
    ("convert", "--axes"): "ne en",
    ("convert", "--heights"): "ellipsoidal levelled",
    ("convert", "--angles"): "degrees packed",
    ("convert", "--decimal"): "point comma",
    ("convert", "--delimiter"): "comma semicolon tab space",
    ("export", "--format"): "ntv2 ntv2-ascii gtx geotiff pipeline",
    ("replay", "--format"): "llq pjk gmp gga csv jsonl",
    ("replay", "--system"): "alb86 krgjsh",
    ("replay", "--date-order"): "mmddyy ddmmyy",
    ("replay", "--altitude"): "auto ellipsoidal orthometric",
    ("replay", "--frame"): "etrs89 itrf2020 itrf2014 itrf2008 itrf2005",
    ("replay", "--min-fix"): "single dgps rtk_float rtk_fixed",
    ("sheet", "--angles"): "degrees packed",
}


def parameters(command_name, kind):
    command = main.get_command(click.Context(main), command_name)
    return [parameter for parameter in command.params if isinstance(parameter, kind)]


def options(command_name):
    found = parameters(command_name, click.Option)
    return {name: option for option in found for name in option.opts}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_keeps_its_options_and_demands_nothing_new(command):
    with_value, flags, argument_count = COMMANDS[command]
    present = options(command)
    assert set(with_value.split()) <= {name for name in present if not present[name].is_flag}
    assert set(flags.split()) <= {name for name in present if present[name].is_flag}
    for option in present.values():
        assert not option.required or set(option.opts) & REQUIRED.get(command, set()), option
    arguments = parameters(command, click.Argument)
    assert sum(argument.required for argument in arguments) <= argument_count <= len(arguments)


@pytest.mark.parametrize(("command", "name"), CHOICES)
def test_an_option_keeps_its_choices(command, name):
    option = options(command)[name]
    for choice in CHOICES[command, name].split():
        assert option.type.convert(choice, option, None) == choice


def test_the_options_before_a_command_stay():
    assert {"--version", "--model"} <= {name for option in main.params for name in option.opts}
    assert CliRunner().invoke(main, ["-h"]).exit_code == 0


def test_the_csv_output_keeps_its_columns_in_their_places(cli):
    released = (
        "rover,time,fix,system,n,e,height,lat,lon,h,satellites,hdop,correction_age,"
        "sigma_gnss_plan,sigma_gnss_height,sigma_model_plan,sigma_model_height,"
        "coverage,sheet,model,antenna_height,warnings"
    )
    header = cli("replay", "--format", "csv", "-", input=epoch().decode()).stdout.splitlines()[0]
    assert (header + ",").startswith(released + ",")


@pytest.mark.parametrize(
    ("arguments", "header"),
    [
        ("--to alb86", "id,n,e,height,coverage,sigma_model_plan,sigma_model_height,code"),
        ("--to etrs89", "id,lat,lon,h,coverage,sigma_model_plan,sigma_model_height,code"),
        (
            "--to alb86 --sheet 2500 --scale-factor --convergence",
            "id,n,e,height,coverage,sigma_model_plan,sigma_model_height,"
            "sheet,scale_factor,convergence,code",
        ),
    ],
)
def test_convert_keeps_its_columns_and_the_users_own_in_their_places(
    cli, tmp_path, arguments, header
):
    points = tmp_path / "points.csv"
    points.write_text("id,lat,lon,h,code\nA,41.3275,19.8187,150,kufi\n")
    done = cli("convert", "--from", "etrs89", *arguments.split(), points)
    assert done.stdout.splitlines()[0] == header
