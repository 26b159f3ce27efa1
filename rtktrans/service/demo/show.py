"""Running the demonstration, and printing what it produces."""

import contextlib
import secrets
import socket
import sys
import tempfile
from functools import partial
from pathlib import Path
from urllib.parse import urlencode, urljoin

from rtktrans.config.addresses import LOOPBACK, Address, Endpoint
from rtktrans.config.schema import Config, JobsConfig, RoverConfig, WebConfig
from rtktrans.model.model import Model
from rtktrans.positions.messages import Message, Position
from rtktrans.protocols.nmea.writer import number
from rtktrans.service.daemon import Daemon
from rtktrans.service.demo import estate, practice, stand_ins
from rtktrans.service.demo.simulation import ANTENNA_HEIGHT_M, Walk
from rtktrans.service.logs import terminal_writer
from rtktrans.service.main import Signals, keep_running
from rtktrans.service.setup import prepare

_WALKS = (
    Walk("sim-tirana", 41.3285, 19.8179, 146.0, radius_m=45, speed_m_s=1.3),
    Walk("sim-shkodra", 42.0683, 19.5126, 52.0, radius_m=900, speed_m_s=11.0),
    Walk("sim-korca", 40.6186, 20.7808, 905.0, radius_m=120, speed_m_s=1.1),
)
_PRINT_EVERY_S = 2
_NO_PRACTICE = "There is no practice job, because this model does not cover its place near Tirana."


async def show(listen: Endpoint | None, model_folder: Path | None) -> None:
    """Run the demonstration until the process is told to stop."""
    signals = Signals()
    printer = terminal_writer(sys.stdout.fileno())
    setup = prepare(Config(), model_folder)
    with contextlib.ExitStack() as stack:
        # Practice stays out of the user's own jobs.
        folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        jobs = JobsConfig(database=Path(folder, "jobs.sqlite"))
        web = _web_config(listen or _usual_or_free_port())
        daemon = Daemon(setup._replace(config=Config(web=web, jobs=jobs)))
        receivers = {walk.name: walk.epoch for walk in (*_WALKS, *_on_catalogue_point(setup.model))}
        if marks := estate.true_spots(setup.model):
            await daemon.jobs.storage.write(practice.make_job, setup.model)
            practice_rover = practice.PracticeRover(daemon.jobs, marks)
            daemon.routes.append(practice_rover.route())
            receivers[practice.ROVER] = practice_rover.epoch

        caster = Address("ntrip", await stand_ins.listen(stand_ins.play_caster, stack), "VRS")
        rovers = {}
        for name, epoch in receivers.items():
            receiver = await stand_ins.listen(partial(stand_ins.play_receiver, epoch), stack)
            rovers[name] = RoverConfig(
                source=Address("tcp", receiver), corrections=caster, antenna_height=ANTENNA_HEIGHT_M
            )
        await daemon.apply(setup._replace(config=Config(web=web, rovers=rovers, jobs=jobs)))
        assert daemon.web is not None
        address = daemon.web.port.url("http")

        def say(line: str) -> None:
            printer.put(line, len(line))

        def print_position(message: Message, json: bytes) -> None:
            if not isinstance(message, Position):
                return
            seconds = float(message.time.rpartition(":")[2].removesuffix("Z"))
            if seconds % _PRINT_EVERY_S == 0:
                say(_line(message))

        say(f"Simulated rovers and caster. Open {address}  (Ctrl-C stops.)")
        invitation = _invitation(address, web) if marks else _NO_PRACTICE
        sys.stderr.write(f"{invitation}\n")  # one write, so that no log line lands inside it
        daemon.hub.listeners.append(print_position)
        await keep_running(daemon, signals.stop)


def _web_config(listen: Endpoint) -> WebConfig:
    """Let anyone look, since nothing here is real. Beyond loopback, writing needs a token."""
    write_token = None if listen.is_loopback else secrets.token_hex(8)
    return WebConfig(listen=listen, allow_anonymous=True, write_token=write_token)


def _invitation(address: str, web: WebConfig) -> str:
    """Say where the practice job is."""
    query = {"rover": practice.ROVER, "job": practice.JOB}
    if web.write_token is not None:
        query["token"] = web.write_token
    link = urljoin(address, f"field?{urlencode(query)}")
    return f"Practise a day's work at {link}  (Its points are not kept.)"


def _on_catalogue_point(model: Model) -> list[Walk]:
    """Place a rover on the catalogue point nearest to Vlora, to show the field view's check."""
    points = [p for p in model.points if p.plan_status == p.height_status == "accepted"]
    points.sort(key=lambda p: abs(p.gnss_lat_deg - 40.47) + abs(p.gnss_lon_deg - 19.49))
    return [
        Walk("sim-vlora", p.gnss_lat_deg, p.gnss_lon_deg, p.ellipsoidal_height_m or 0.0)
        for p in points[:1]
    ]


def _usual_or_free_port() -> Endpoint:
    """Return the default web address, or any free port if that one is taken."""
    usual = WebConfig().listen
    try:
        socket.create_server((usual.host, usual.port)).close()
    except OSError:
        return Endpoint(LOOPBACK, 0)
    return usual


def _line(position: Position) -> str:
    """Format a position for the terminal."""
    start = f"{position.time[11:19]} {position.rover:<12}{position.fix}"
    if position.alb86 is None or position.krgjsh is None:
        return f"{start}  outside the model"
    return (
        f"{start}  ALB86 {position.alb86.n:.3f} {position.alb86.e:.3f}"
        f"  KRGJSH {position.krgjsh.n:.3f} {position.krgjsh.e:.3f}  H {number(position.height, 3)}"
    )
