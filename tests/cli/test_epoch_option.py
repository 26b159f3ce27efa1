"""Every command takes the same ``--epoch``."""

import pytest
from click.testing import CliRunner

from rtktrans.cli import main

GGA = "$GPGGA,120000.00,4119.8000,N,01949.2000,E,4,12,0.8,110.0,M,36.0,M,1.0,0001"


@pytest.mark.parametrize(
    ("epoch", "exit_code"),
    [("1988", 0), ("2100", 0), ("2026-07-01", 0), ("1987.9", 2), ("nan", 2), ("May", 2)],
)
@pytest.mark.parametrize("command", ["convert", "sheet", "replay"])
def test_the_forms_and_the_range(tmp_path, command, epoch, exit_code):
    checksum = 0
    for byte in GGA[1:].encode():
        checksum ^= byte
    log = tmp_path / "log.nmea"
    log.write_text(f"{GGA}*{checksum:02X}\r\n")
    arguments = {
        "convert": ["--from", "itrf2020", "--to", "alb86", "41.33", "19.82"],
        "sheet": ["--from", "itrf2020", "41.33", "19.82"],
        "replay": ["--frame", "itrf2020", str(log)],
    }
    result = CliRunner().invoke(main, [command, *arguments[command], "--epoch", epoch])
    assert result.exit_code == exit_code, result.stderr
    assert bool(result.stdout) == (exit_code == 0)
