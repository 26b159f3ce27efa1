"""`rtktrans setup`, over pseudo-terminals and against a stand-in caster."""

import json
import os
import pty
import re
import socketserver
import stat
import subprocess
import sys
import termios
import threading
import tomllib
import urllib.error
import urllib.request
from types import SimpleNamespace

import pytest
import segno
from click.testing import CliRunner

from rtktrans.cli import main
from rtktrans.config.addresses import Endpoint
from rtktrans.config.loading import read_config
from rtktrans.config.secrets import parse_secrets, secret_line
from rtktrans.errors import UsageError
from rtktrans.wizard import tablet
from tests.support import ntrip
from tests.support.peers import Pty, Streamer, free_port
from tests.support.sentences import TIRANA, epoch, gga, sentence
from tests.support.waiting import wait_for

PASSWORD = """it's "p@ss" $HOME\\ %41/ë#"""
CORRECTIONS = ntrip.station_1005(7, *TIRANA, 100.0) + ntrip.frame(1, 1074)
TABLE = (
    b"SOURCETABLE 200 OK\r\n\r\n"
    b"STR;OLD;Old\x1b[2J;CMR;;2;GPS;NET;ALB;41.3;19.8;0;0;x;none;B;N;9600;\r\n"
    b"STR;VRS;Network;RTCM 3.2;1074(1);2;GPS+GLO+GAL;NET;ALB;41.3;19.8;1;1;x;none;B;N;9600;\r\n"
    b"STR;SHY;Needs a GGA too;RTCM 3.2;;2;GPS;NET;ALB;41.3;19.8;0;0;x;none;B;N;9600;\r\n"
    b"ENDSOURCETABLE\r\n"
)
UNTRIED = ["--no-test", "--receiver", "COM3", "--antenna-height", "2"]


class Caster(socketserver.StreamRequestHandler):
    """Serves its table to anyone, and corrections after a login and a GGA."""

    def handle(self):
        head = b"".join(iter(lambda: self.rfile.readline().strip(), b""))
        if head.startswith(b"GET / "):
            self.wfile.write(TABLE)
        elif ntrip.basic(f"crew 1:{PASSWORD}") not in head:
            self.wfile.write(b"HTTP/1.0 401 Unauthorized\r\n\r\n")
        elif head.startswith(b"GET /OLD "):
            self.wfile.write(b"ICY 200 OK\r\n" + ntrip.frame(1, 1019))
            self.rfile.readline()
        elif head.startswith(b"GET /RAW "):
            self.wfile.write(b"ICY 200 OK\r\n" + b"\xf8\x80" * 600)
            self.rfile.readline()
        else:
            self.wfile.write(b"ICY 200 OK\r\n")
            for line in self.rfile:
                self.server.positions.append(line)
                self.wfile.write(CORRECTIONS)


@pytest.fixture
def caster():
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Caster) as server:
        server.daemon_threads = True
        server.positions = []
        server.place = f"127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def receiver(tmp_path):
    """A port whose receiver is readable only at its own baud rate."""
    port = Pty(tmp_path / "receiver")
    port.make = epoch
    port.speed = termios.B115200
    os.set_blocking(port.fileno(), False)

    def send(data):
        is_readable = termios.tcgetattr(port.fileno())[4] == port.speed
        try:
            port.send(data if is_readable else b"\xf8\x80" * 600)
        except BlockingIOError:  # nobody has the port open
            return

    with Streamer(send, 0.05, lambda second: port.make(second)):
        yield port
    port.close()


@pytest.fixture
def config(tmp_path):
    return tmp_path / "etc" / "rtktrans.toml"


def set_up(*arguments):
    return CliRunner().invoke(main, ["setup", *map(str, arguments)])


def login(caster, password=PASSWORD):
    return ["--caster", caster.place, "--user", "crew 1", "--password", password]


def test_options_give_a_configuration_that_runs(config, receiver, caster, tmp_path, cli):
    receiver.speed = termios.B38400
    controller, port = Pty(tmp_path / "controller"), free_port()
    done = set_up(
        *(config, "--receiver", receiver.path, *login(caster), "--mountpoint", "VRS"),
        *("--antenna-height", 1.8, "--controller", controller.path, "--format", "pjk"),
        *("--tablet", "--listen", f"127.0.0.1:{port}"),
    )
    assert done.exit_code == 0, done.output
    for words in ("38400 baud", "GNGGA", "rtk_fixed", "switch on GSV", "arrive: RTCM 1005, 1074"):
        assert words in done.output
    assert b",4119.65" in caster.positions[0]
    secrets_file = config.with_name("secrets.env")
    secrets = parse_secrets(secrets_file.read_text())
    assert stat.S_IMODE(secrets_file.stat().st_mode) == 0o600
    assert len(set(secrets.values())) == 3 and "p@ss" not in done.output
    assert not any(secret in config.read_text() for secret in secrets.values())
    assert f"http://127.0.0.1:{port}/field?token={secrets['WRITE_TOKEN']}" in done.output
    checked = cli("check", config)
    assert (checked.returncode, checked.stderr) == (0, "")

    with subprocess.Popen([sys.executable, "-m", "rtktrans", "run", config], cwd="/") as daemon:
        try:
            controller.read_until(b"$PTNL,PJK")
            receiver.read_until(CORRECTIONS)
            for token in ("READ_TOKEN", "WRITE_TOKEN"):
                url = f"http://127.0.0.1:{port}/api/rovers?token={secrets[token]}"
                with urllib.request.urlopen(url) as reply:
                    assert "pole1" in json.dumps(json.load(reply))
            with pytest.raises(urllib.error.HTTPError, match="401") as refusal:
                urllib.request.urlopen(f"http://127.0.0.1:{port}/api/rovers")
            refusal.value.close()
        finally:
            daemon.terminate()
    controller.close()


def converse(config, conversation):
    """Run setup in a terminal, giving each answer after its words. Return what it showed."""
    far, near = pty.openpty()
    os.set_blocking(far, False)
    screen = bytearray()

    def shows(words, start):
        try:
            screen.extend(os.read(far, 65536))
        except BlockingIOError:
            return words in screen[start:]
        return False

    command = [sys.executable, "-m", "rtktrans", "setup", config]
    streams = {"stdin": near, "stdout": near, "stderr": near}
    with subprocess.Popen(command, **streams, start_new_session=True) as wizard:
        try:
            for words, answer in conversation:
                start = len(screen)
                wait_for(lambda: shows(words.encode(), start), words)  # noqa: B023
                os.write(far, f"{answer}\n".encode())
            assert wizard.wait(60) == 0
        finally:
            wizard.kill()
            print(screen.decode())
            os.close(far)
            os.close(near)
    return screen.decode()


def test_the_questions_in_a_terminal(config, receiver, caster):
    receiver.make = lambda second: gga(second, quality=0)
    conversation = [
        ("receiver's port", "USB"),
        ("must name a device", receiver.path),
        ("NTRIP caster", caster.place),
        ("User name", "crew 1"),
        ("Password", "wrong"),
        ("Mountpoint:", "9"),
        ("runs from 1 to 3", "2"),
        ("Latitude", ""),
        ("retry, change, keep", "c"),
        ("NTRIP caster", ""),
        ("User name", ""),
        ("Password", PASSWORD),
        ("Mountpoint:", "OLD"),
        ("retry, change, keep", "change"),
        ("NTRIP caster", f"http://{caster.place}/VRS"),
        ("User name", ""),
        ("Password, or nothing to keep it", ""),
        ("Latitude", "40.5, 20"),
        ("Metres", "200"),
        ("must be metres", "1,85"),
        ("controller's port", receiver.path),
        ("one of its own", "COM4"),
        ("Its baud", ""),
        ("Format", "gmp"),
        ("System", "KRGJSH"),
        ("tablet or a phone", "y"),
        ("/field?token=", ""),
    ]
    text = converse(config, conversation)
    assert re.search(r"2  VRS +RTCM 3.2 +GPS\+GLO\+GAL", text) and "\x1b[2J" not in text
    assert "refused the login" in text and "switch on GST" in text and "p@ss" not in text
    assert b",4030.00" in caster.positions[0]
    written = read_config(config)
    rover, output = written.rovers["pole1"], written.outputs[0]
    assert (rover.antenna_height, rover.source.baud) == (1.85, 115200)
    assert rover.corrections.login == f"crew 1:{PASSWORD}".encode()
    assert (output.to.path, output.to.baud) == ("COM4", 9600)
    assert (output.format, output.system) == ("gmp", "krgjsh")
    assert str(written.web.listen) == "0.0.0.0:8080" and written.web.write_token


@pytest.mark.parametrize(
    ("password", "mountpoint", "words"),
    [
        ("wrong", "VRS", "refused the login"),
        (PASSWORD, "OLD", "no RTCM 3 observations"),
        (PASSWORD, "RAW", "choose a mountpoint"),
    ],
)
def test_no_corrections_no_files(config, receiver, caster, password, mountpoint, words):
    options = [*login(caster, password), "--mountpoint", mountpoint, "--antenna-height", 2]
    done = set_up(config, "--receiver", receiver.path, *options)
    assert done.exit_code == 1 and words in done.stderr
    assert not config.parent.exists()


def test_after_a_failure_the_rate_can_be_changed_or_the_answers_kept(config, receiver, tmp_path):
    receiver.speed = termios.B2400  # the search would not try it
    conversation = [
        ("receiver's port", str(tmp_path / "unplugged")),
        ("retry, change, keep", ""),
        ("retry, change, keep", "change"),
        ("receiver's port", receiver.path),
        ("Baud rate", "2400"),
        ("Parity", ""),
        ("NTRIP caster", f"127.0.0.1:{free_port()}/VRS"),
        ("User name", ""),
        ("retry, change, keep", "keep"),
        ("Metres", "2"),
        ("controller's port", ""),
        ("tablet or a phone", ""),
    ]
    text = converse(config, conversation)
    assert "rtk_fixed" in text and "phase centre" in text
    rover = read_config(config).rovers["pole1"]
    assert (rover.source.baud, rover.corrections.path) == (2400, "VRS")


def test_a_mountpoint_gets_a_position_though_its_table_asks_for_none(config, receiver, caster):
    receiver.make = lambda second: gga(second, quality=0)
    options = [*login(caster), "--mountpoint", "SHY", "--antenna-height", 2]
    done = set_up(config, "--receiver", receiver.path, *options)
    assert done.exit_code == 0 and "Corrections arrive" in done.stdout


def test_the_controller_cannot_have_the_receivers_port_under_another_name(config, tmp_path):
    port, by_id = tmp_path / "ttyUSB0", tmp_path / "by-id"
    by_id.symlink_to(port)
    done = set_up(config, *UNTRIED, "--receiver", by_id, "--controller", port)
    assert done.exit_code == 2 and "one of its own" in done.stderr


def test_a_receiver_without_positions_is_told_what_to_switch_on(config, receiver):
    receiver.make = lambda _: sentence("GPVTG,90.0,T,,M,0.5,N,0.9,K,A")
    done = set_up(config, "--receiver", receiver.path, "--antenna-height", 2, "--seconds", 2)
    assert done.exit_code == 1 and "switch on GGA" in done.stderr and "GPVTG" in done.stdout


def test_the_port_is_free_for_another_try(config, receiver):
    for parity in ("none", "none", "even", "even", "odd"):
        options = ["--parity", parity, "--antenna-height", 2, "--force"]
        done = set_up(config, "--receiver", receiver.path, *options)
        assert done.exit_code == 0, done.output
        assert read_config(config).rovers["pole1"].source.parity == parity


def test_ports_are_listed_with_usb_first(config, monkeypatch):
    ports = [
        SimpleNamespace(device="/dev/ttyS0", vid=None, manufacturer=None, product=None),
        SimpleNamespace(device="/dev/ttyUSB0", vid=1, manufacturer="u-blox", product="F9P"),
    ]
    monkeypatch.setattr("serialx.list_serial_ports", lambda: ports)
    done = set_up(config)
    assert "1  /dev/ttyUSB0  u-blox F9P\n   2  /dev/ttyS0" in done.stdout
    assert done.exit_code == 2 and "--receiver is missing" in done.stderr


def test_the_least_answers_touch_no_network_and_make_no_secrets(config, monkeypatch):
    monkeypatch.delattr("socket.socket")
    assert set_up(config, *UNTRIED, "--name", 'Beni "1".ë').exit_code == 0
    assert list(config.parent.iterdir()) == [config]
    assert tomllib.loads(config.read_text()) == {
        "web": {"listen": "127.0.0.1:8080"},
        "rovers": {'Beni "1".ë': {"source": "serial://COM3?baud=auto", "antenna_height": 2.0}},
    }


def test_nothing_is_overwritten_unasked(config):
    secrets_file = config.with_name("secrets.env")
    config.parent.mkdir()
    for path in (config, secrets_file):
        path.write_text("MINE=1\nREAD_TOKEN=old\n")
        done = set_up(config, *UNTRIED, "--tablet", "--yes")
        assert done.exit_code == 2 and f"{path} exists" in done.stderr
        assert list(config.parent.iterdir()) == [path] and "=old" in path.read_text()
        config.unlink(missing_ok=True)
    assert set_up(config, *UNTRIED, "--tablet", "--force").exit_code == 0
    assert "MINE=1" in secrets_file.read_text() and "=old" not in secrets_file.read_text()
    assert stat.S_IMODE(secrets_file.stat().st_mode) == 0o600


def test_under_the_unit_the_secrets_come_through_the_environment(config, monkeypatch):
    link = "ntrip://crew:se%40cret@127.0.0.1:2101/A B?version=1"
    assert set_up(config, *UNTRIED, "--caster", link, "--tablet").exit_code == 0
    assert "cret@" not in config.read_text()
    expected = read_config(config)
    corrections = expected.rovers["pole1"].corrections
    assert (corrections.login, corrections.path, corrections.version) == (b"crew:se@cret", "A B", 1)
    secrets = parse_secrets(config.with_name("secrets.env").read_text())
    config.with_name("secrets.env").unlink()
    with pytest.raises(UsageError, match=r"secrets\.env cannot be read"):
        read_config(config)
    for name, value in secrets.items():
        monkeypatch.setenv(name, value)
    assert read_config(config) == expected


@pytest.mark.parametrize("value", [PASSWORD, "", " a b ", "a\\b$c`d`", "'", "x'\\"])
def test_a_shell_reads_a_secret_as_we_do(value):
    line = secret_line("SECRET", value)
    shell = subprocess.check_output(["sh", "-c", f'{line}\nprintf %s "$SECRET"'], text=True)
    assert parse_secrets(f"#SECRET=no\n{line}\r\n") == {"SECRET": shell} == {"SECRET": value}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--baud", "fast"], "--baud fast"),
        (["--antenna-height", "nan"], "must be metres"),
        (["--caster", "crew:secret@127.0.0.1:99999"], "HOST:PORT"),
        (["--caster", "127.0.0.1"], "--mountpoint is missing"),
        (["--caster", "127.0.0.1/M", "--user", "crew"], "--password is missing"),
        (["--caster", "127.0.0.1/M", "--user", "a", "--password", "secret\n"], "one line"),
        (["--format", "llq"], "need --controller"),
        (["--name", "a,b"], "no comma"),
        (["--listen", "0.0.0.0:8080", "--no-tablet"], "anyone could read"),
    ],
)
def test_mistakes(config, options, words):
    done = set_up(config, *UNTRIED, *options)
    assert done.exit_code == 2 and words in done.stderr and "secret" not in done.output
    assert not config.parent.exists()


def test_the_qr_code_is_dark_on_light():
    url = "http://127.0.0.1:8080/field?token=abc"
    rows = []
    for line in re.sub(r"\x1b\[.*?m", "", tablet.qr_code(url, "utf-8")).splitlines():
        rows += [[int(block not in lit) for block in line] for lit in ("█▀", "█▄")]
    expected = [list(row) for row in segno.make_qr(url).matrix_iter()]
    assert rows[: len(expected)] == expected
    assert tablet.qr_code(url, "cp1252").isascii()


def test_the_tablet_gets_an_address_that_it_can_reach(monkeypatch):
    assert not any(address.startswith("127.") for address in tablet.own_addresses())
    monkeypatch.setattr(tablet, "own_addresses", lambda: ["192.168.4.1"])
    everywhere = Endpoint("0.0.0.0", 80)
    assert tablet.field_urls(everywhere) == ["http://192.168.4.1:80/field"]
    assert tablet.field_urls(everywhere, "pi.local") == ["http://pi.local:80/field"]
