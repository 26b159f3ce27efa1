"""Writing the configuration, and the file of secrets beside it."""

import os
import tempfile
import textwrap
import tomllib
from pathlib import Path
from urllib.parse import quote

import tomlkit
from tomlkit.items import Table

from rtktrans.config.faults import ConfigFault
from rtktrans.config.loading import make_config
from rtktrans.config.secrets import parse_secrets, secret_line
from rtktrans.errors import UsageError
from rtktrans.wizard.answers import CONTROLLER_FORMATS, Answers

CASTER_PASSWORD = "CASTER_PASSWORD"
READ_TOKEN = "READ_TOKEN"
WRITE_TOKEN = "WRITE_TOKEN"
USUAL_NAME = "rtktrans.toml"

_COMMENT_CHARS = 96
_SECRETS_HEADING = "# Passwords and tokens for rtktrans. Let nobody else read this file."
_OWNER_ONLY = 0o600
_ANYONE_READS = 0o644  # the configuration holds no secret, and the service's user must read it


def secrets_path(config_path: Path) -> Path:
    """Name a configuration's secrets file. The usual name gives the one that the unit reads."""
    if config_path.name == USUAL_NAME:
        return config_path.with_name("secrets.env")
    return config_path.with_name(f"{config_path.stem}.secrets.env")


def config_text(answers: Answers, secrets: dict[str, str]) -> str:
    """Write the commented configuration. Raises ``UsageError`` if the daemon would refuse it."""
    document = tomlkit.document()
    _comment(document, "Written by `rtktrans setup`. After a change, run `rtktrans check` on it.")
    _comment(document, "docs/configuration.md lists every key.")
    if secrets:
        document.add(tomlkit.nl())
        _comment(document, "The value of each ${NAME} is in this file, or in the environment.")
        document["secrets"] = secrets_path(answers.path).name
    document["web"] = _web(answers)
    document["rovers"] = {answers.name: _rover(answers)}
    if answers.controller:
        outputs = tomlkit.aot()
        outputs.append(_output(answers))
        document["outputs"] = outputs
    text = tomlkit.dumps(document)
    try:
        make_config(tomllib.loads(text), answers.path.absolute().parent, secrets)
    except ConfigFault as fault:
        raise UsageError(f"{fault}. Nothing was written") from None
    return text


def write_files(config_path: Path, text: str, secrets: dict[str, str]) -> None:
    """Write the secrets and then the configuration. Other lines of an earlier secrets file stay."""
    path = config_path
    try:
        config_path.parent.mkdir(parents=True, exist_ok=True)
        if secrets:
            path = secrets_path(config_path)
            earlier = path.read_text("utf-8-sig") if path.exists() else _SECRETS_HEADING
            lines = [
                line
                for line in earlier.splitlines()
                if parse_secrets(line).keys().isdisjoint(secrets)
            ]
            lines += [secret_line(name, value) for name, value in secrets.items()]
            _replace(path, "\n".join(lines) + "\n", _OWNER_ONLY)
        path = config_path
        _replace(path, text, _ANYONE_READS)
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}; choose a place where you may write") from None
    except UnicodeDecodeError:
        raise UsageError(f"{path} is not UTF-8; save it so, or move it away") from None


def _replace(path: Path, text: str, mode: int) -> None:
    """Put a whole file in place. Until then only its owner can read it."""
    path = path.resolve()
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    unfinished = Path(name)
    try:
        with os.fdopen(descriptor, "w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(descriptor)
        unfinished.chmod(mode)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _comment(table: Table | tomlkit.TOMLDocument, text: str) -> None:
    for line in textwrap.wrap(text, _COMMENT_CHARS):
        table.add(tomlkit.comment(line))


def _add(table: Table, key: str, value: object, comment: str) -> None:
    _comment(table, comment)
    table[key] = value


def _web(answers: Answers) -> Table:
    table = tomlkit.table()
    _add(table, "listen", answers.listen, "The address of the dashboard and the API.")
    if answers.tablet:
        _add(table, "read_token", f"${{{READ_TOKEN}}}", "For those who may only look.")
        _add(table, "write_token", f"${{{WRITE_TOKEN}}}", "For the crew's tablet. It reads too.")
    if answers.tablet_host:
        _add(table, "hosts", [answers.tablet_host], "What the tablet calls this computer.")
    return table


def _rover(answers: Answers) -> Table:
    table = tomlkit.table()
    _add(table, "source", answers.receiver, "The receiver.")
    _add(
        table,
        "antenna_height",
        answers.antenna_height_m,
        "Metres from the ground mark to the antenna's phase centre, less whatever the receiver "
        "takes off itself.",
    )
    if answers.caster:
        scheme, _, rest = answers.caster.partition("://")
        place, mark, query = rest.partition("?")
        login = f"{quote(answers.user, safe='')}:${{{CASTER_PASSWORD}}}@" if answers.user else ""
        mount = quote(answers.mountpoint or "", safe="")
        link = f"{scheme}://{login}{place}/{mount}{mark}{query}"
        _add(table, "corrections", link, "RTK corrections, which go to the receiver.")
    _comment(table, "To publish nothing worse than an RTK fixed position:")
    _comment(table, 'min_fix = "rtk_fixed"')
    return table


def _output(answers: Answers) -> Table:
    table = tomlkit.table()
    table["rover"] = answers.name
    _add(table, "to", answers.controller, "The controller.")
    _add(table, "format", answers.format, f"One of {', '.join(CONTROLLER_FORMATS)}.")
    if answers.system:
        _add(table, "system", answers.system, "The grid: alb86 or krgjsh.")
    return table
