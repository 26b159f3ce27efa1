import re
from pathlib import PureWindowsPath

import pytest
from click.testing import CliRunner

from rtktrans.cli import main
from rtktrans.config.addresses import parse_address
from rtktrans.config.loading import read_config
from tests.support import ROOT
from tests.support.peers import Server

POLE = '[rovers.pole]\nsource = "serial:///dev/ttyUSB0"\n'
OUTPUT = POLE + '[[outputs]]\nrover = "pole"\nto = "udp://:5000"\nformat = "llq"\n'
MOUNT = '[caster.mounts.A]\nupstream = "ntrip://me:hunter2@127.0.0.1/M"\n'


@pytest.fixture
def check(tmp_path):
    def run(text, encoding="utf-8", **env):
        path = tmp_path / "my.toml"
        path.write_bytes(text.encode(encoding))
        return CliRunner().invoke(main, ["check", str(path)], env=env)

    return run


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            POLE + "antena_height = 2",
            ["rovers.pole.antena_height = 2", "did you mean antenna_height"],
        ),
        (
            POLE + "antenna_height = -2.0",
            ["rovers.pole.antenna_height = -2.0", "metres from -0.5 to 100"],
        ),
        (POLE + 'antenna_height = "2,0"', ['antenna_height = "2,0"', "such as 2.0"]),
        (POLE + "antenna_height = nan", ["antenna_height = nan"]),
        (POLE + 'frame = "wgs84"', ['frame = "wgs84"', "itrf2020"]),
        (POLE + "epoch = 2026.5", ["epoch = 2026.5", "set frame"]),
        (POLE + 'system = "alb86"', ["rovers.pole.system", "set corrections"]),
        (POLE.replace("serial://", ""), ['source = "/dev/ttyUSB0"', "serial://"]),
        (POLE.replace('0"', '0?baud=fast"'), ["baud=fast", "such as 115200"]),
        (POLE + POLE.replace("pole", "two"), ["rovers.two.source", "rovers.pole.source uses it"]),
        ('[rovers.pole]\nsource = "tcp://host"', ["tcp://host", "HOST:PORT"]),
        ("[rovers.pole]", ["rovers.pole.source", "required"]),
        (OUTPUT.replace('"llq"', '"LLQ"'), ['outputs[1].format = "LLQ"', "did you mean llq"]),
        (OUTPUT.replace('r = "pole"', 'r = "pol"'), ['rover = "pol"', "did you mean pole"]),
        (OUTPUT.replace('rover = "pole"', ""), ["outputs[1].rover", "required"]),
        (OUTPUT + 'system = "utm"', ['system = "utm"', "alb86, krgjsh"]),
        (OUTPUT.replace("[[outputs]]", "[outputs]"), ["[[outputs]]"]),
        ('[web]\nlisten = "0.0.0.0:8080"', ["0.0.0.0:8080", "read_token", "allow_anonymous"]),
        ('[web]\nread_token = "hunter2"', ["web.read_token = ***", "8 to 256"]),
        ('[web]\ntls_cert = "none.pem"', ["web.tls_cert", "none.pem", "PEM"]),
        ('[web]\nread_token = "${NOT_SET_HERE}"', ["NOT_SET_HERE is not set"]),
        (MOUNT, ["caster.mounts.A", "[caster.users]"]),
        (MOUNT.replace("/M", ""), ["upstream", "mountpoint"]),
        (MOUNT.replace("ntrip", "ntrp"), ["***@127.0.0.1", "ntrip://"]),
        (MOUNT.replace("@", ""), ["caster.mounts.A.upstream"]),
        ('[caster.users]\ncrew = ["hunter2"]', ["caster.users.crew = ***"]),
        ('[caster]\ncrew1 = "hunter2"', ["caster.crew1", "unknown key"]),
        (MOUNT.replace("me:hunter2@", "").replace("/M", "/M?password=hunter2"), ["unknown option"]),
        (OUTPUT.replace("format", "fromat"), ['fromat = "llq"', "did you mean format"]),
        ('[rovers.a]\nsource = "ingets"', ["did you mean ingest"]),
        ('[rovers.a]\nsource = "tcp://:0"', ["port 0"]),
        (OUTPUT.replace("serial:///dev/ttyUSB0", "udp://0.0.0.0:5000"), ["would read this back"]),
        (
            OUTPUT.replace("udp", "tcp").replace("serial:///dev/ttyUSB0", "tcpsvr://:5000"),
            ["would read this back"],
        ),
        (
            OUTPUT.replace("udp://:5000", "file://a").replace("serial:///dev/ttyUSB0", "file://a"),
            ["would read this back"],
        ),
        ('[web]\n[rovers.a]\nsource = "tcpsvr://0.0.0.0:8080"', ["web.listen uses it too"]),
        ('[cluster]\nservers = ["nats://u:hunter2@x:99999"]', ["cluster.servers[1]", "65535"]),
        ("[cluster]\nservers = []", ["cluster.servers", "a list such as"]),
        ('[cluster]\nservers = ["nats://x"]\nca = "none.pem"', ["cluster.ca", "missing"]),
        (POLE + "max_sigma = 0", ["max_sigma = 0", "above 0"]),
        (POLE + "late_after = -1", ["late_after = -1", "switch the test off"]),
        (POLE + "corrections = []", ["rovers.pole.corrections", "empty list"]),
        (POLE + 'corrections = ["tcp://h:1", "ntrip://h"]', ["corrections[2]", "mountpoint"]),
        (POLE + 'corrections = "ntrip://h/A%0D%0AB"', ["corrections", "mountpoint"]),
        (POLE + 'corrections = "ntrip://h/M?gga=41,19"', ["LAT,LON,H"]),
        (POLE + 'corrections = "ntrip://h/M?gga=41,19,0&gga_interval=0"', ["remove one"]),
        (POLE.replace('0"', '0?parity=7"'), ["none, even or odd"]),
        (
            '[caster.mounts.A]\nupstream = ["ntrip://h/M", "ntrip://me:hunter2@h/N"]',
            ["upstream[2]", "own login"],
        ),
        (MOUNT + 'users = ["krew"]\n[caster.users]\ncrew = "x"', ["users[1]", "did you mean crew"]),
        ('model = "nowhere"', ["model", "nowhere", "rtktrans fit"]),
        ("[web\n", ["not valid TOML", "line 1"]),
    ],
)
def test_a_fault_names_file_key_value_and_remedy_but_no_secret(check, text, words):
    result = check(text)
    assert (result.exit_code, result.stdout) == (2, "")
    assert [word for word in ["my.toml", *words] if word not in result.stderr] == []
    assert "hunter2" not in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_from_windows_editors(check, encoding):
    result = check(OUTPUT.replace("\n", "\r\n"), encoding)
    assert "output of pole to udp://127.0.0.1:5000: llq in alb86" in result.stdout


@pytest.mark.parametrize("name", ["field", "office"])
def test_the_examples_hold_with_and_without_their_commented_lines(check, name):
    text = (ROOT / "config" / f"{name}.toml").read_text()
    shipped = check(text)
    assert shipped.exit_code == 0 and "albcors" not in shipped.stdout
    everything = re.sub(r"(?m)^# (?!listen)(\[.*\]|\w+ = .*)$", r"\1", text)
    secrets = {key: f"hunter2@/:#{key}" for key in re.findall(r"\$\{(\w+)\}", text)}
    full = check(everything, **secrets)
    assert full.exit_code == 0, full.stderr
    assert "albcors" in full.stdout and "hunter2" not in full.stdout


def test_secrets_from_systemds_credentials(check, tmp_path):
    (tmp_path / "TOKEN").write_text("from-a-file\n")
    result = check('[web]\nread_token = "${TOKEN}"', CREDENTIALS_DIRECTORY=str(tmp_path))
    assert "with the token" in result.stdout


def test_run_refuses_a_missing_file_and_a_busy_port(cli, tmp_path):
    path, busy = tmp_path / "my.toml", Server()
    assert cli("run", path).returncode == 2
    path.write_text(f'[web]\nlisten = "127.0.0.1:{busy.port}"')
    result = cli("run", path)
    assert result.returncode == 2
    assert f'my.toml: web.listen = "127.0.0.1:{busy.port}": address already in use' in result.stderr


def test_lists_of_links_and_their_options(tmp_path):
    path = tmp_path / "my.toml"
    first, second = "ntrip://h/RTCM 3+?gga=41.3,19.8,150", "ntrip://i/A%20B?gga_interval=0"
    path.write_text(POLE + f'antenna_height = -0.5\ncorrections = ["{first}", "{second}"]')
    links = read_config(path).rovers["pole"].corrections.choices
    assert [(link.path, link.gga, link.gga_interval, link.fallbacks) for link in links] == [
        ("RTCM 3+", (41.3, 19.8, 150), 5, ()),
        ("A B", None, 0, ()),
    ]


@pytest.mark.parametrize(
    ("url", "path"),
    [
        ("file:///C:/logs/a.csv", r"C:\logs\a.csv"),
        ("file://C:/logs/a.csv", r"C:\logs\a.csv"),
        (r"file:///C:\logs\a%20b.csv", r"C:\logs\a b.csv"),
        ("file://a.csv", r"D:\survey\a.csv"),
    ],
)
def test_file_names_on_windows(url, path):
    assert parse_address(url, PureWindowsPath("D:/survey")).path == path


def test_check_names_the_database_of_jobs(check, tmp_path):
    assert f"jobs in {tmp_path / 'day.sqlite'}" in check('[jobs]\ndatabase = "day.sqlite"').stdout
    assert f"jobs in {tmp_path / 'jobs.sqlite'}," in check("", STATE_DIRECTORY=str(tmp_path)).stdout
    assert "warning: jobs.database" in check('[jobs]\ndatabase = "/etc/jobs.sqlite"').stderr


def test_a_folder_that_the_service_cannot_write_to_gets_a_warning(check):
    assert check('[recording]\nfolder = "recordings"').stderr == ""
    result = check('[recording]\nfolder = "/etc/rtktrans/recordings"')
    assert result.exit_code == 0 and "under /var/lib/rtktrans" in result.stderr
