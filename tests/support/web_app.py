"""The web server alone, on routes that a test declares, in a thread of the test's process."""

import asyncio
import contextlib
import http.client
import json
import threading

from rtktrans.config.addresses import Endpoint
from rtktrans.config.schema import WebConfig
from rtktrans.service.ports import open_port
from rtktrans.service.web.access import Access
from rtktrans.service.web.app import App
from rtktrans.service.web.connections import Listener
from tests.support.waiting import PATIENCE_S


class Served:
    """Serves routes on a free loopback port, inside ``with``. No callback may raise."""

    def __init__(self, routes, **settings):
        config = WebConfig(listen=Endpoint("127.0.0.1", 0), **settings)
        self._port = open_port("web", config, None)
        self.port = self._port.socket.getsockname()[1]
        self.app = App(routes)
        self.app.access = Access(config)
        self.listener = Listener(self.app)
        self._faults = []
        self._started = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()))

    async def _run(self):
        self.loop = asyncio.get_running_loop()
        self.loop.set_exception_handler(lambda _, fault: self._faults.append(fault))
        self._stop = asyncio.Event()
        await self.listener.start(self._port)
        self._started.set()
        await self._stop.wait()
        self.listener.stop()

    def __enter__(self):
        self._thread.start()
        assert self._started.wait(PATIENCE_S)
        return self

    def __exit__(self, *_):
        self.loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()
        self._port.socket.close()
        assert not self._faults


def request(port, method, path, body=None, **headers):
    """Make one request. The response has ``data``, which is parsed if it is JSON."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE_S)
    with contextlib.closing(connection):
        connection.request(method, path, body, {k.replace("_", "-"): v for k, v in headers.items()})
        response = connection.getresponse()
        response.data = response.read()
    if response.data and response.headers["Content-Type"] == "application/json":
        response.data = json.loads(response.data)
    return response
