"""The running service: builds its parts from a configuration, and changes them on a reload."""

import asyncio
import logging
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from rtktrans.config.schema import Config, RecordingConfig
from rtktrans.errors import UsageError
from rtktrans.links.kinds.ntrip import forget_certificates
from rtktrans.links.reports import LinkReport, report_fault
from rtktrans.recording.recorder import Recorder
from rtktrans.service.caster.server import Caster
from rtktrans.service.desk.routes import Desk
from rtktrans.service.hub import Hub
from rtktrans.service.jobs.messages import JobMessage
from rtktrans.service.jobs.routes import job_routes
from rtktrans.service.jobs.service import JobService
from rtktrans.service.outputs import Outputs
from rtktrans.service.ports import Port, open_port
from rtktrans.service.rovers.context import RoverContext
from rtktrans.service.rovers.fleet import Fleet
from rtktrans.service.setup import Setup
from rtktrans.service.web.server import Web

if TYPE_CHECKING:
    from rtktrans.service.cluster.node import Node

log = logging.getLogger("rtktrans.daemon")

_OUTPUTS_FIRST_S = 0.25  # a file source would be read to its end before its outputs were open
_DRAIN_S = 0.6
_POLL_S = 0.01


class Daemon:
    """Owns all parts. Call ``apply``, then ``tick`` a few times a second, and finally ``stop``."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.hub = Hub()
        self.outputs = Outputs()
        self.hub.event_listeners.append(self.outputs.write_event)
        self.context = RoverContext(setup.transformer, self.hub, self.outputs)
        self.fleet = Fleet(self.context)
        self.web: Web | None = None
        self.caster: Caster | None = None
        self._node: Node | None = None
        if setup.config.cluster is not None:
            from rtktrans.service.cluster import node  # needs an extra

            self._node = node.Node(setup.config.cluster, self.hub, self._is_connected)
        self._view = self._node.view if self._node else self.hub
        self.jobs = JobService(setup, self.fleet, self._view, self._announce, self._renew_caster)
        desk = Desk(lambda: self.setup, self.jobs.storage)
        self.routes = [*job_routes(self.jobs), *desk.routes()]
        """The web routes beside the server's own. Add to them before the first ``apply``."""

    def _announce(self, message: JobMessage, rover: str | None) -> None:
        if self.web is not None:
            self.web.announce(message, rover)

    def _renew_caster(self) -> None:
        """Let the caster's sessions take their rovers' sites again."""
        if self.caster is not None and self.setup.config.caster is not None:
            self.caster.configure(self.setup.config.caster, self.setup.model)

    def _is_connected(self, name: str) -> bool:
        rover = self.fleet.rovers.get(name)
        return rover is not None and rover.connection is not None

    async def apply(self, setup: Setup) -> None:
        """Change the parts that differ from the last setup.

        Raises ``UsageError`` if the setup cannot be applied. Nothing has been changed then.
        """
        config = setup.config
        if config.cluster != self.setup.config.cluster:
            raise UsageError("cluster: this section is read only at the start; restart the daemon")
        web_port, caster_port = await asyncio.to_thread(self._open_ports, config)

        has_new_model = setup.model is not self.setup.model
        self.setup = setup
        forget_certificates()
        self._apply_recording(config.recording)
        self.outputs.configure(config.outputs)
        await _wait_until(lambda: not self.outputs.is_opening, _OUTPUTS_FIRST_S)
        await self.jobs.configure(setup)
        # These change together: a rover that connects during the wait has the old configuration.
        self.context.transformer = setup.transformer
        self.context.models = setup.models
        self.fleet.configure(config, setup.models)
        await self._apply_web(web_port)
        await self._apply_caster(caster_port)
        if has_new_model:  # only now has every part let go of the old one
            self.context.model_fault = None

    @property
    def reusable_setup(self) -> Setup | None:
        """The setup whose model a reload may keep; None if that model has failed."""
        return self.setup if self.context.model_fault is None else None

    def _open_ports(self, config: Config) -> tuple[Port | None, Port | None]:
        return (
            open_port("web", config.web, self.web.port if self.web else None),
            open_port("caster", config.caster, self.caster.port if self.caster else None),
        )

    def _apply_recording(self, config: RecordingConfig | None) -> None:
        old = self.context.recorder
        old_config = old.config if old else None
        if config != old_config:
            if old is not None:
                old.stop()
            self.context.recorder = Recorder(config) if config else None

    async def _apply_web(self, port: Port | None) -> None:
        if self.web is not None and not self.web.port.hand_over(port):
            self.web.stop()
            self.web = None
        if port is None or self.setup.config.web is None:
            return
        web = self.web or Web(self.fleet, self._view, port, self.reports, self.routes, self.jobs)
        web.configure(self.setup.config.web, self.setup.model)
        if self.web is None:
            await web.start()
            self.web = web
            log.info("web: %s", port.url("http"))

    async def _apply_caster(self, port: Port | None) -> None:
        if self.caster is not None and not self.caster.port.hand_over(port):
            self.caster.stop()
            self.caster = None
        if port is None or self.setup.config.caster is None:
            return
        caster = self.caster or Caster(self.fleet, port)
        caster.configure(self.setup.config.caster, self.setup.model)
        if self.caster is None:
            await caster.start()
            self.caster = caster
            log.info("caster: %s", port.url("ntrip"))

    def tick(self) -> None:
        """Let each part do its timed work."""
        now_s = time.monotonic()
        parts = self.fleet, self.jobs, self.web, self.caster, self.context.recorder, self._node
        for part in parts:
            if part is not None:
                part.tick(now_s)

    def reports(self) -> list[LinkReport]:
        """Report every link, the recording and the cluster, and the model if it has failed."""
        parts = self.fleet, self.outputs, self.caster, self.context.recorder, self._node, self.jobs
        reports = [report for part in parts if part is not None for report in part.reports()]
        if self.context.model_fault is not None:
            fault = str(self.context.model_fault)
            reports.append(report_fault("model", self.setup.model.name, fault))
        return reports

    async def stop(self) -> None:
        """Publish what is pending, tell every reader that the rovers are gone, and close."""
        self.fleet.stop()
        self.jobs.stop()
        for part in (self.caster, self.web):
            if part is not None:
                part.stop()
        waits = [
            _wait_until(lambda: self.outputs.is_drained, _DRAIN_S),
            _wait_until(lambda: self.web is None or not self.web.has_clients, _DRAIN_S),
        ]
        if self._node is not None:
            waits.append(self._node.stop(_DRAIN_S))
        await asyncio.gather(*waits)
        self.outputs.configure([])
        await asyncio.sleep(_POLL_S)  # closing ports still write what they hold


async def _wait_until(condition: Callable[[], bool], timeout_s: float) -> None:
    """Wait until the condition holds or the time is up, whichever comes first."""
    for _ in range(round(timeout_s / _POLL_S)):
        if condition():
            return
        await asyncio.sleep(_POLL_S)
