"""The daemon with no configuration and no rover, for ``rtktrans desk``."""

import asyncio
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

from rtktrans.config.addresses import LOOPBACK, Endpoint
from rtktrans.config.schema import Config, WebConfig
from rtktrans.service.daemon import Daemon
from rtktrans.service.main import Signals, keep_running
from rtktrans.service.setup import prepare


async def serve_desk(
    port: int, model_folder: Path | None, opens_browser: bool, say: Callable[[str], None]
) -> None:
    """Serve the page to this computer until the process is told to stop. Port 0 is any free one."""
    signals = Signals()
    config = Config(web=WebConfig(listen=Endpoint(LOOPBACK, port)))
    daemon = Daemon(await asyncio.to_thread(prepare, config, model_folder))
    await daemon.apply(daemon.setup)
    assert daemon.web is not None
    address = daemon.web.port.url("http").rstrip("/") + "/convert"
    say(f"Open {address}  (Ctrl-C stops.)")
    if opens_browser:  # some browsers do not return until they are closed
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    await keep_running(daemon, signals.stop)
