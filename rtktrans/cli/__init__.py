"""The command line.

Each command is the ``command`` of the module that bears its name. A module reads the options, calls
the package that does the work, and prints. Modules that begin with an underscore hold what several
commands share. An ``RtktransError`` becomes one message and its exit code.
"""

import importlib
import pkgutil
from typing import Any

import click

from rtktrans import __version__
from rtktrans.cli._notes import note
from rtktrans.errors import RtktransError


class _LazyGroup(click.Group):
    """Imports only the command that runs, which keeps start-up quick."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        names = (module.name for module in pkgutil.iter_modules(__path__))
        return sorted(name for name in names if not name.startswith("_"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except RtktransError as error:
            note(str(error))
            ctx.exit(error.exit_code)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="rtktrans")
@click.option(
    "--model", metavar="DIR", help="A model folder for any command that takes --model itself."
)
@click.pass_context
def main(ctx: click.Context, model: str | None) -> None:
    """GNSS positions in Albania's ALB86 and KRGJSH, live and from files."""
    if model is not None and ctx.invoked_subcommand is not None:
        ctx.default_map = {ctx.invoked_subcommand: {"model_folder": model}}
