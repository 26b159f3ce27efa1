"""The wizard's steps, in their order."""

import os
import shlex
import sys
from functools import partial
from pathlib import Path
from secrets import token_hex

import click

from rtktrans.config.addresses import LOOPBACK, Address, Endpoint, parse_endpoint
from rtktrans.errors import UsageError
from rtktrans.wizard import files, tablet
from rtktrans.wizard.answers import (
    CONTROLLER_FORMATS,
    NONE,
    SYSTEMS,
    Answers,
    has_option,
    read_antenna_height,
)
from rtktrans.wizard.corrections import set_up_corrections
from rtktrans.wizard.dialogue import Dialogue
from rtktrans.wizard.receiver import list_ports, set_up_receiver, with_baud

_WEB_PORT = 8080
_CONTROLLER_BAUD = "9600"
_TOKEN_BYTES = 16
_UNIT_CONFIG = Path("/etc/rtktrans/rtktrans.toml")


def interview(dialogue: Dialogue, answers: Answers) -> None:
    """Ask what is still open, try the links, write the files, and say how to go on."""
    _check_place(answers.path)
    _ask_to_replace(dialogue, answers, answers.path, "Replace it?")
    fix = set_up_receiver(dialogue, answers)
    set_up_corrections(dialogue, answers, fix)
    _ask_pole(dialogue, answers)
    _ask_controller(dialogue, answers)
    listen = _ask_tablet(dialogue, answers)

    secrets = _make_secrets(answers)
    text = files.config_text(answers, secrets)
    if secrets:
        question = f"Put new values for {', '.join(secrets)} in it?"
        _ask_to_replace(dialogue, answers, files.secrets_path(answers.path), question)
    files.write_files(answers.path, text, secrets)
    _say_how_to_go_on(dialogue, answers, secrets, listen)


def _check_place(path: Path) -> None:
    """Refuse a place that cannot be written to, before the user has answered everything."""
    folder = next(parent for parent in path.absolute().parents if os.access(parent, os.F_OK))
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise UsageError(f"{path}: you cannot write in {folder}; choose another place, or use sudo")
    if path.exists() and not path.is_file():
        raise UsageError(f"{path} is no ordinary file; give a name such as {files.USUAL_NAME}")


def _ask_to_replace(dialogue: Dialogue, answers: Answers, path: Path, question: str) -> None:
    if path.exists() and not answers.force and not dialogue.confirm(f"{path} exists. {question}"):
        raise UsageError(f"{path} exists, so nothing was written; give another name, or --force")


def _ask_pole(dialogue: Dialogue, answers: Answers) -> None:
    dialogue.heading("Pole")
    dialogue.say(
        "Count the pole, any adapter, and the phase centre's offset from the antenna's label,",
        "unless the receiver takes that offset off itself. It is often 5 to 15 cm.",
    )
    # A guessed height would make every height plausibly wrong, so there is no default.
    answers.antenna_height_m = dialogue.ask(
        "Metres from the ground to the antenna, or 0 if the receiver takes the pole off itself",
        "--antenna-height",
        answers.antenna_height_m,
        read_antenna_height,
    )
    dialogue.say(f"rtktrans will take {answers.antenna_height_m:.3f} m off each height.")


def _ask_controller(dialogue: Dialogue, answers: Answers) -> None:
    def read(text: str) -> str | None:
        if text.lower() == NONE:
            return None
        link = answers.read_port(text)
        if _is_same_port(answers.address(link), receiver):
            raise ValueError("is the receiver's port; the controller needs one of its own")
        return link

    dialogue.heading("Controller")
    receiver = answers.address(answers.receiver or "")
    ports = list_ports(dialogue) if dialogue.has_user and answers.controller is None else []
    question = "The controller's port, a link such as tcpsvr://0.0.0.0:10110, or none"
    link = dialogue.ask(
        question, "--controller", answers.controller, read, default=NONE, numbered=ports
    )
    answers.controller = link
    if link is None:
        if answers.format or answers.system or answers.controller_baud:
            raise UsageError("--format, --system and --controller-baud need --controller; add it")
        dialogue.say("No controller will get positions.")
        return
    is_serial = answers.address(link).scheme == "serial"
    if answers.controller_baud or (is_serial and not has_option(link, "baud")):
        answers.controller = dialogue.ask(
            "Its baud rate",
            "--controller-baud",
            answers.controller_baud,
            partial(with_baud, answers, link),
            default=_CONTROLLER_BAUD,
        )
    if dialogue.has_user and answers.format is None:
        dialogue.say(*(f"  {name}  {meaning}" for name, meaning in CONTROLLER_FORMATS.items()))
    answers.format = dialogue.choose("Format", "--format", answers.format, [*CONTROLLER_FORMATS])
    if answers.format != "gga":
        answers.system = dialogue.choose("System", "--system", answers.system, SYSTEMS)
    system = f" in {answers.system}" if answers.system else ""
    dialogue.say(f"{answers.controller} will get {answers.format}{system}.")


def _is_same_port(one: Address, other: Address) -> bool:
    """Whether two links lead to one serial port, which may have several names."""
    devices = {os.path.normcase(os.path.realpath(address.path)) for address in (one, other)}
    return one.scheme == other.scheme == "serial" and len(devices) == 1


def _ask_tablet(dialogue: Dialogue, answers: Answers) -> Endpoint:
    """Settle whether a tablet connects, and return where the web port listens."""
    dialogue.heading("Tablet")
    listen = None
    if answers.listen:
        listen = dialogue.ask("Listen on", "--listen", answers.listen, _read_listen)
    if answers.tablet is None and (answers.tablet_host or (listen and not listen.is_loopback)):
        answers.tablet = True
    answers.tablet = dialogue.confirm("Will a tablet or a phone connect?", answers.tablet)
    listen = listen or Endpoint("0.0.0.0" if answers.tablet else LOOPBACK, _WEB_PORT)
    answers.listen = str(listen)
    access = "and ask for a token" if answers.tablet else "for this computer alone"
    dialogue.say(f"The dashboard will listen on {listen}, {access}.")
    return listen


def _read_listen(text: str) -> Endpoint:
    listen = parse_endpoint(text, _WEB_PORT)
    if not listen.port:
        raise ValueError("has port 0, which changes at each start; give one such as 8080")
    return listen


def _make_secrets(answers: Answers) -> dict[str, str]:
    secrets = {}
    if answers.caster and answers.user:
        secrets[files.CASTER_PASSWORD] = answers.password or ""
    if answers.tablet:
        secrets[files.READ_TOKEN] = token_hex(_TOKEN_BYTES)
        secrets[files.WRITE_TOKEN] = token_hex(_TOKEN_BYTES)
    return secrets


def _say_how_to_go_on(
    dialogue: Dialogue, answers: Answers, secrets: dict[str, str], listen: Endpoint
) -> None:
    dialogue.heading("Done")
    dialogue.say(f"Wrote {answers.path}.")
    if secrets:
        dialogue.say(f"Its secrets are in {files.secrets_path(answers.path)}; keep that private.")
    for name, value in secrets.items():
        if os.environ.get(name, value) != value:
            dialogue.say(f"Warning: {name} in your environment overrides the new one; unset it.")
    if answers.path.absolute() == _UNIT_CONFIG:
        dialogue.say("Start it with:  systemctl enable rtktrans && systemctl restart rtktrans")
    else:
        path = str(answers.path)
        quoted = f'"{path}"' if sys.platform == "win32" else shlex.quote(path)
        dialogue.say(f"Start it with:  rtktrans run {quoted}")
    url, *others = tablet.field_urls(listen, answers.tablet_host)
    if not answers.tablet:
        dialogue.say(f"Then open {url}")
        return
    url += f"?token={secrets[files.WRITE_TOKEN]}"
    dialogue.say("Then scan this with the tablet, on the same network. It holds the write token.")
    click.echo(tablet.qr_code(url, sys.stdout.encoding or "ascii"))
    dialogue.say(url, *(f"On another of this computer's networks: {other}" for other in others))
