"""Everything about a configuration that can fail or block, done before anything is changed."""

from pathlib import Path
from typing import NamedTuple

from rtktrans.config.schema import Config, MountConfig, RoverConfig
from rtktrans.errors import ModelError
from rtktrans.model.loading import load_model
from rtktrans.model.model import Model
from rtktrans.model.transformer import NationalTransformer
from rtktrans.service.rovers.corrections import Transformation


class Setup(NamedTuple):
    """A configuration with its model."""

    config: Config
    model: Model
    transformer: NationalTransformer


def prepare(config: Config, model_folder: Path | None, old: Setup | None = None) -> Setup:
    """Load and check the model; ``model_folder`` overrides the configuration's. This blocks."""
    try:
        model = load_model(model_folder or config.model)
    except ModelError as error:
        raise error if model_folder else ModelError(f"model: {error}") from None
    if old is not None and old.model.manifest == model.manifest:
        setup = old._replace(config=config)
    else:
        setup = Setup(config, model, NationalTransformer(model))
    users: list[RoverConfig | MountConfig] = [*config.rovers.values()]
    users += config.caster.mounts.values() if config.caster else ()
    for transformation in filter(None, {Transformation.of(user, setup.model) for user in users}):
        transformation.scheduler()
    return setup
