"""Loads and checks a configuration's model, before the running daemon is changed."""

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
    """Load the model, and build what the configuration needs from it. This blocks.

    ``model_folder`` overrides the configuration's model. The model of ``old`` is kept if it is
    unchanged and still has its grids. Raises ``ModelError``.
    """
    try:
        model = load_model(model_folder or config.model)
    except ModelError as error:
        if model_folder:
            raise
        raise ModelError(f"model: {error}") from None
    if old is not None and _can_stay(old.model, model):
        setup = old._replace(config=config)
    else:
        setup = Setup(config, model, NationalTransformer(model))
    _prepare_encoders(config, setup.model)
    return setup


def _can_stay(running: Model, loaded: Model) -> bool:
    """Whether the running model is the same as the one just loaded, and still has its grids.

    Keeping it keeps the transformation messages that were computed for each rover.
    """
    try:
        running.check_grids()
    except ModelError:
        return False
    return running.manifest == loaded.manifest


def _prepare_encoders(config: Config, model: Model) -> None:
    """Build each RTCM encoder now: that is slow, and later schedulers share the result."""
    users: list[RoverConfig | MountConfig] = list(config.rovers.values())
    if config.caster is not None:
        users += config.caster.mounts.values()
    for transformation in {Transformation.of(user, model) for user in users}:
        if transformation is not None:
            transformation.scheduler()
