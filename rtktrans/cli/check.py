"""``rtktrans check``: validates a configuration, and says what would run."""

from collections.abc import Iterator
from pathlib import Path

import click

from rtktrans.cli._options import model_option
from rtktrans.config.loading import read_config
from rtktrans.config.schema import Config, RoverConfig
from rtktrans.errors import UsageError
from rtktrans.positions.formats import FORMATS
from rtktrans.service.ports import load_tls
from rtktrans.service.setup import prepare


@click.command()
@click.argument("config", type=click.Path(path_type=Path))
@model_option
def command(config: Path, model_folder: Path | None) -> None:
    """Validate a configuration, and say what would run. No link is opened."""
    settings = read_config(config)
    try:
        model = prepare(settings, model_folder).model
        for key, listener in (("web", settings.web), ("caster", settings.caster)):
            if listener is not None:
                load_tls(key, listener)
    except UsageError as error:
        raise UsageError(f"{config}: {error}") from None
    click.echo("\n".join([f"{config} is valid.", f"model {model.name}", *_describe(settings)]))


def _describe(config: Config) -> Iterator[str]:
    if web := config.web:
        readers = "with the token" if web.read_token else "by anyone who reaches it"
        yield f"web on {web.listen}{' with TLS' if web.tls_cert else ''}, read {readers}"
    for name, rover in config.rovers.items():
        yield f"rover {name} from {rover.source}: {', '.join(_settings(rover))}"
        if rover.corrections:
            added = f", with {rover.system} messages" if rover.system else ""
            yield f"  corrections from {rover.corrections}{added}"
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
            yield f"  mountpoint {name} from {mount.upstream}{notes}"
    if recording := config.recording:
        yield f"recording in {recording.folder}, kept for {recording.keep_days} days"
    if config.cluster:
        yield f"cluster {config.cluster.name}"


def _settings(rover: RoverConfig) -> Iterator[str]:
    yield f"antenna height {rover.antenna_height:.3f} m"
    yield f"frame {rover.frame}" + (f" at {rover.epoch}" if rover.epoch else "")
    yield f"altitude {rover.altitude}"
    if rover.min_fix:
        yield f"at least {rover.min_fix}"
