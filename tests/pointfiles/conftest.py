import csv
import gc
import io
import re
from typing import NamedTuple

import pytest
from click.testing import CliRunner

from rtktrans.cli import main


class Outcome(NamedTuple):
    code: int
    content: bytes
    err: str

    @property
    def out(self):
        return self.content.decode()

    @property
    def doubts(self):
        """What was said on stderr, besides the columns used and where the points land."""
        summary = r"(?m)^rtktrans: (columns used: |\d+ points?, ).*\n"
        return re.sub(summary, "", self.err)

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out, newline="")))

    def column(self, name):
        return [row[name] for row in self.rows]

    def numbers(self, *names):
        return [float(row[name]) for row in self.rows for name in names]


@pytest.fixture(scope="session")
def command():
    """Run the command line within this process, which spares its start-up."""

    def run(*arguments, content=None):
        thresholds = gc.get_threshold()
        result = CliRunner().invoke(
            main, list(map(str, arguments)), content, catch_exceptions=False
        )
        gc.set_threshold(*thresholds)
        return Outcome(result.exit_code, result.stdout_bytes, result.stderr)

    return run


@pytest.fixture(scope="session")
def convert(command):
    """Convert a list. Without a target it stays in its system, which shows how it was read."""

    def run(content, source, target=None, options=""):
        systems = ["--from", source, "--to", target or source]
        return command("convert", *systems, *options.split(), "-", content=content)

    return run
