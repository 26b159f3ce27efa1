"""``rtktrans check``: validates a configuration, and says what would run."""

import os
from collections.abc import Iterator
from pathlib import Path

import click

from rtktrans.cli._notes import note
from rtktrans.cli._options import model_option
from rtktrans.config.addresses import Address
from rtktrans.config.loading import read_config, read_config_again
from rtktrans.config.schema import Config, RoverConfig
from rtktrans.errors import UsageError
from rtktrans.jobs.database import default_database
from rtktrans.positions.formats import FORMATS
from rtktrans.service.ports import load_tls
from rtktrans.service.setup import prepare

# The systemd unit makes everything read-only but its own folder. No service should write to these.
_SYSTEM_FOLDERS = ("/etc", "/usr", "/boot")


@click.command()
@click.argument("config", type=click.Path(path_type=Path))
@model_option
@click.option("--reload", "is_reload", is_flag=True, help="Refuse an empty file, as a reload does.")
def command(config: Path, model_folder: Path | None, is_reload: bool) -> None:
    """Validate a configuration, and say what would run. No link is opened."""
    settings = read_config_again(config) if is_reload else read_config(config)
    try:
        model = prepare(settings, model_folder).model
        for key, listener in (("web", settings.web), ("caster", settings.caster)):
            if listener is not None:
                load_tls(key, listener)
    except UsageError as error:
        raise UsageError(f"{config}: {error}") from None
    click.echo("\n".join([f"{config} is valid.", f"model {model.name}", *_describe(settings)]))
    for key, path in _written_paths(settings):
        if problem := _why_unwritable(path):
            note(f'warning: {key} = "{path}": {problem}')
    for name, rover in settings.rovers.items():
        if rover.frame != "etrs89" and _is_offered_messages(rover, settings):
            note(
                f'warning: rovers.{name}.frame = "{rover.frame}": transformation messages start '
                "from ETRS89, so this rover gets none; give its controller an output"
            )


def _is_offered_messages(rover: RoverConfig, config: Config) -> bool:
    if rover.source == "caster" and config.caster is not None:
        return any(mount.system for mount in config.caster.mounts.values())
    return rover.system is not None


def _written_paths(config: Config) -> Iterator[tuple[str, Path]]:
    if config.jobs.database:
        yield "jobs.database", config.jobs.database
    if config.recording:
        yield "recording.folder", config.recording.folder
    for number, output in enumerate(config.outputs, 1):
        if output.to.scheme == "file":
            yield f"outputs[{number}].to", Path(output.to.path)


def _why_unwritable(path: Path) -> str | None:
    """Say why the daemon could not write here. It is no error, as another user may run it."""
    if any(path.is_relative_to(folder) for folder in _SYSTEM_FOLDERS):
        return "the systemd service cannot write there; give a path under /var/lib/rtktrans"
    nearest = next((p for p in (path, *path.parents) if os.access(p, os.F_OK)), path)
    if not os.access(nearest, os.W_OK):
        return f"this user cannot write to {nearest}; choose another place, or run as its owner"
    return None


def _links(address: Address) -> str:
    return ", or else ".join(map(str, address.choices))


def _describe(config: Config) -> Iterator[str]:
    if web := config.web:
        readers = "with the token" if web.read_token else "by anyone who reaches it"
        yield f"web on {web.listen}{' with TLS' if web.tls_cert else ''}, read {readers}"
    for name, rover in config.rovers.items():
        yield f"rover {name} from {rover.source}: {', '.join(_settings(rover))}"
        if rover.corrections:
            added = f", with {rover.system} messages" if rover.system else ""
            yield f"  corrections from {_links(rover.corrections)}{added}"
    for output in config.outputs:
        system = f" in {output.system}" if FORMATS[output.format].uses_system else ""
        yield f"output of {output.rover or 'every rover'} to {output.to}: {output.format}{system}"
    if caster := config.caster:
        users = ", ".join(caster.users) or "none of its own"
        yield f"caster on {caster.listen}{' with TLS' if caster.tls_cert else ''}, users: {users}"
        for name, mount in caster.mounts.items():
            notes = ", shared" if mount.shared else ""
            notes += ", with each rover's own login" if mount.passes_login else ""
            notes += f", with {mount.system} messages" if mount.system else ""
            notes += f", on the site {mount.site}" if mount.site else ""
            notes += f", only for {' and '.join(mount.users)}" if mount.users else ""
            yield f"  mountpoint {name} from {_links(mount.upstream)}{notes}"
    if recording := config.recording:
        yield f"recording in {recording.folder}, kept for {recording.keep_days} days"
    if config.jobs.database:
        yield f"jobs in {config.jobs.database}"
    else:
        yield f"jobs in {default_database()}, or under systemd in the service's state folder"
    if config.cluster:
        yield f"cluster {config.cluster.name}"


def _settings(rover: RoverConfig) -> Iterator[str]:
    yield f"antenna height {rover.antenna_height:.3f} m"
    yield f"frame {rover.frame}" + (f" at {rover.epoch}" if rover.epoch else "")
    yield f"altitude {rover.altitude}"
    if rover.min_fix:
        yield f"at least {rover.min_fix}"
    if rover.max_sigma:
        yield f"sigma up to {rover.max_sigma:g} m"
    if rover.max_correction_age:
        yield f"corrections up to {rover.max_correction_age:g} s old"
    if rover.site:
        yield f"site {rover.site}"
