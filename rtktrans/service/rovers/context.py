"""The parts of the daemon that every rover uses. A reload replaces them here, in one place."""

import logging
from dataclasses import dataclass, field

from rtktrans.config.schema import RoverConfig
from rtktrans.errors import ModelError
from rtktrans.links.batch import Batch
from rtktrans.model.sites.models import SiteModels
from rtktrans.model.transformer import NationalTransformer
from rtktrans.recording.recorder import Recorder
from rtktrans.service.health import Histogram
from rtktrans.service.hub import Hub
from rtktrans.service.outputs import Outputs

log = logging.getLogger(__name__)


@dataclass
class RoverContext:
    """What all rovers share."""

    transformer: NationalTransformer
    hub: Hub
    outputs: Outputs
    recorder: Recorder | None = None
    models: SiteModels | None = None
    """The model with each site that the configuration names. ``transformer`` has no site."""
    delays: Histogram = field(default_factory=Histogram)
    """From an epoch's last byte to its hand-over to every listener."""
    batch: Batch = field(default_factory=Batch)
    model_fault: ModelError | None = None
    """Why the model could not be read, until a reload replaces it."""

    def transformer_for(self, config: RoverConfig) -> NationalTransformer:
        """Return the transformer for a rover: the model's own, or its site's."""
        if config.site is None:
            return self.transformer
        assert self.models is not None
        return self.models.transformer_for(config.site)

    def note_model_fault(self, error: ModelError) -> None:
        """Keep the first error for `/healthz`, and log it."""
        if self.model_fault is None:
            # A copy, since the traceback would keep the failed epoch's objects alive.
            self.model_fault = ModelError(str(error))
            log.error("model: %s", error)
