"""The daemon as a process: its event loop, its signals and its exit."""

import asyncio
import contextlib
import gc
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from rtktrans import __version__
from rtktrans.config.loading import read_config, read_config_again
from rtktrans.errors import UsageError
from rtktrans.links.background import finish_writing
from rtktrans.service import systemd
from rtktrans.service.daemon import Daemon
from rtktrans.service.logs import start_logging
from rtktrans.service.setup import Setup, prepare

log = logging.getLogger("rtktrans.daemon")

_TICK_S = 0.25
_WRITING_S = 0.5
_EXIT_WITHIN_S = 1.7  # even if a thread hangs in a name lookup or on a dead disk


def run(main: Coroutine[None, None, None]) -> None:
    """Run a coroutine with the daemon's logging, on the quickest loop that the platform has.

    ``RTKTRANS_LOOP=asyncio`` in the environment chooses the standard library's loop, as on Windows.
    """
    daemon_log = start_logging()
    loop_factory: Callable[[], asyncio.AbstractEventLoop] | None = None
    if sys.platform != "win32":
        import resource

        if os.environ.get("RTKTRANS_LOOP") != "asyncio":
            import uvloop

            loop_factory = uvloop.new_event_loop
        with contextlib.suppress(ValueError, OSError):  # the usual 1024 is half a large fleet
            _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with asyncio.Runner(loop_factory=loop_factory) as runner:
        try:
            runner.run(main)
        finally:
            daemon_log.flush()
            finish_writing(_WRITING_S)
    # The interpreter's last collection can take seconds, and no timer runs by then to end it.
    gc.freeze()


class Signals:
    """Turns signals into events: SIGTERM and SIGINT set ``stop``, and SIGHUP sets ``reload``."""

    def __init__(self) -> None:
        self.stop = asyncio.Event()
        self.reload = asyncio.Event()
        loop = asyncio.get_running_loop()
        actions = {"SIGTERM": self._stop, "SIGINT": self._stop, "SIGHUP": self.reload.set}
        for name, action in actions.items():
            if sys.platform != "win32":
                loop.add_signal_handler(getattr(signal, name), action)
            elif name != "SIGHUP":
                signal.signal(
                    getattr(signal, name), lambda *_: loop.call_soon_threadsafe(self._stop)
                )

    def _stop(self) -> None:
        """Ask for a clean stop, and end the process by force if that takes too long."""
        self.stop.set()
        gc.disable()  # collections would only prolong the closing of thousands of connections
        last_resort = threading.Timer(_EXIT_WITHIN_S, os._exit, [0])
        last_resort.daemon = True
        last_resort.start()


async def serve_file(path: Path, model_folder: Path | None) -> None:
    """Run a configuration file until told to stop, and read it again on SIGHUP."""
    signals = Signals()

    def load(old: Setup | None) -> Setup:
        return prepare(read_config_again(path), model_folder, old)

    setup = prepare(read_config(path), model_folder)
    daemon = Daemon(setup)
    try:
        await daemon.apply(setup)
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None
    log.info("rtktrans %s is running with model %s", __version__, setup.model.name)
    reloading = asyncio.create_task(_reload_when_told(daemon, signals.reload, load))
    try:
        await keep_running(daemon, signals.stop)
    finally:
        reloading.cancel()


async def keep_running(daemon: Daemon, stop: asyncio.Event) -> None:
    """Tick the daemon until ``stop`` is set, and then stop it.

    systemd's watchdog is fed from this loop, so a hung event loop gets the daemon restarted.
    """
    gc.freeze()  # the imports' objects would otherwise be walked in every full collection
    systemd.notify("READY=1")
    watchdog_s = systemd.watchdog_period_s()
    fed_at_s = 0.0
    tick_s = min(_TICK_S, watchdog_s / 4) if watchdog_s else _TICK_S
    while not stop.is_set():
        try:
            daemon.tick()
        except Exception:  # one rover's fault must not end the others
            logging.getLogger(__name__).exception("unexpected error")
        if watchdog_s and time.monotonic() - fed_at_s >= watchdog_s / 4:
            systemd.notify("WATCHDOG=1")
            fed_at_s = time.monotonic()
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(stop.wait(), tick_s)
    systemd.notify("STOPPING=1")
    await daemon.stop()


async def _reload_when_told(
    daemon: Daemon, told: asyncio.Event, load: Callable[[Setup | None], Setup]
) -> None:
    """Load and apply the configuration each time ``told`` is set. A failure changes nothing."""
    # Always the same thread: the allocator keeps a model's worth of memory for each that loads one.
    loop = asyncio.get_running_loop()
    loader = ThreadPoolExecutor(max_workers=1)
    last_outcome = ""
    while await told.wait():
        told.clear()
        systemd.notify("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")
        try:
            await daemon.apply(await loop.run_in_executor(loader, load, daemon.reusable_setup))
        except UsageError as error:
            log.error("reload failed, so the old configuration and model stay: %s", error)
            outcome = f"the last reload failed: {error}"
        except Exception:
            log.exception("reload failed with an unexpected error")
            outcome = "the last reload failed; see the log"
        else:
            log.info("reloaded, with model %s", daemon.setup.model.name)
            outcome = ""
        systemd.notify("READY=1")
        if outcome != last_outcome:  # `systemctl status` shows it
            systemd.notify("STATUS=" + " ".join(outcome.split()))
            last_outcome = outcome
