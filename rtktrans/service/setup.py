"""Loads and checks a configuration's model and sites, before the running daemon is changed."""

from pathlib import Path
from typing import NamedTuple

from rtktrans.config.schema import Config, MountConfig, RoverConfig
from rtktrans.errors import ModelError
from rtktrans.model.loading import load_model
from rtktrans.model.model import Model
from rtktrans.model.sites.models import SiteModels, has_grids
from rtktrans.model.sites.site import SiteError
from rtktrans.model.transformer import NationalTransformer
from rtktrans.service.rovers.corrections import TransformationChoice


class Setup(NamedTuple):
    """A configuration with its model and sites."""

    config: Config
    models: SiteModels

    @property
    def model(self) -> Model:
        """The model without a site."""
        return self.models.model

    @property
    def transformer(self) -> NationalTransformer:
        """The transformer without a site."""
        return self.models.transformer_for(None)


def prepare(config: Config, model_folder: Path | None, old: Setup | None = None) -> Setup:
    """Load the model and the sites, and build what the configuration needs. This blocks.

    ``model_folder`` overrides the configuration's model. What is unchanged since ``old`` and still
    has its grids is kept, and with it the transformation messages computed for each rover.
    Raises ``ModelError``.
    """
    try:
        model = load_model(model_folder or config.model)
    except ModelError as error:
        if model_folder:
            raise
        raise ModelError(f"model: {error}") from None
    if old is not None and old.model.manifest == model.manifest and has_grids(old.model):
        model = old.model
    users: list[RoverConfig | MountConfig] = list(config.rovers.values())
    if config.caster is not None:
        users += config.caster.mounts.values()
    site_files = dict.fromkeys(user.site for user in users if user.site is not None)
    try:
        models = SiteModels(model, site_files, old.models if old else None)
    except SiteError as error:
        raise SiteError(f"site: {error}") from None
    _prepare_encoders(config, models)
    return Setup(config, models)


def _prepare_encoders(config: Config, models: SiteModels) -> None:
    """Build each RTCM encoder now: that is slow, and later schedulers share the result."""
    rovers = config.rovers.values()
    transformations = {
        TransformationChoice.of(rover, models.model_for(rover.site)) for rover in rovers
    }
    # A caster's user may bring a site of its own to any mount.
    own_sites = {rover.site for rover in rovers if rover.source == "caster" and rover.site}
    for mount in config.caster.mounts.values() if config.caster else ():
        for site_file in (mount.site, *own_sites):
            transformations.add(TransformationChoice.of(mount, models.model_for(site_file)))
    for transformation in transformations:
        if transformation is not None:
            transformation.scheduler()
