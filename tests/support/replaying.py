"""``rtktrans replay`` within the test's own process, which is far quicker than a new one."""

import json
import tempfile
from pathlib import Path
from typing import NamedTuple

from click.testing import CliRunner

from rtktrans.cli import main


class Replayed(NamedTuple):
    positions: list[dict]
    notes: str
    exit_code: int

    def each(self, field):
        return [position[field] for position in self.positions]


def replay(log, *options):
    """Replay a file, or bytes."""
    if isinstance(log, bytes):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "log")
            path.write_bytes(log)
            return replay(path, *options)
    result = CliRunner().invoke(
        main, ["replay", *map(str, (log, *options))], catch_exceptions=False
    )
    positions = [json.loads(line) for line in result.stdout.splitlines()]
    return Replayed(positions, result.stderr, result.exit_code)
