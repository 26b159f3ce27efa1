"""Driving the real daemon from outside: its process and its websocket clients.

Nothing here imports the product. Waits are generous, and no test depends on being quick.
"""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request

from websockets.sync.client import connect

from tests.support.peers import (
    free_port,
)
from tests.support.sentences import (
    seconds_of,
)
from tests.support.waiting import PATIENCE_S, wait_for


class Daemon:
    """``rtktrans run`` on a configuration. A ``[web]`` section on a free port is added."""

    def __init__(self, folder, config, *, web="", env=None, arguments=(), port=None, command=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.config_path, self._log_path = folder / "rtktrans.toml", folder / "daemon.log"
        self.port, self._web = port or free_port(), web
        self.url = f"http://127.0.0.1:{self.port}"
        self._clients = contextlib.ExitStack()
        self.write_config(config)
        command = command or [sys.executable, "-m", "rtktrans"]
        # The default jobs database must never be the developer's own.
        own_data = {"XDG_DATA_HOME": str(folder.absolute() / "data")}
        with self._log_path.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, "run", self.config_path, *arguments],
                stdout=log,
                stderr=log,
                env=os.environ | own_data | (env or {}),
            )

    def wait_until_running(self):
        wait_for(lambda: "is running" in self.log or self.process.poll() is not None, "the start")
        assert self.process.poll() is None, self.log
        return self

    def write_config(self, config, web=None):
        self._web = self._web if web is None else web
        text = f'{config}\n[web]\nlisten = "127.0.0.1:{self.port}"\n{self._web}\n'
        self.config_path.write_text(text)

    def reload(self, config=None, web=None):
        """Send SIGHUP, and return the line that the log has about it."""
        if config is not None:
            self.write_config(config, web)
        known = len(self.log)
        self.process.send_signal(signal.SIGHUP)
        outcome = re.compile(r"reload(ed, | failed).*\n")  # an earlier error may advise a reload
        return wait_for(lambda: outcome.search(self.log, known), "the reload")[0]

    @property
    def log(self):
        return self._log_path.read_text()

    def get(self, path, **headers):
        """The status and body of an HTTP request."""
        request = urllib.request.Request(self.url + path, headers=headers)
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(request, timeout=PATIENCE_S) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def json(self, path):
        status, body = self.get(path)
        assert status == 200, body
        return json.loads(body)

    def link(self, name):
        """One link's entry in /healthz."""
        return next((x for x in self.json("/healthz")["links"] if x["name"] == name), {})

    def metric(self, name):
        return float(
            re.search(rf"(?m)^rtktrans_{re.escape(name)} (.*)", self.get("/metrics")[1])[1]
        )

    def websocket(self, path="/ws", **options):
        options = {"max_queue": None, "proxy": None, "close_timeout": 1} | options
        opened = connect(f"ws://127.0.0.1:{self.port}{path}", open_timeout=PATIENCE_S, **options)
        return Subscriber(self._clients.enter_context(opened))

    def stop(self):
        """Send SIGTERM, and return the exit code."""
        self.process.terminate()
        try:
            return self.process.wait(PATIENCE_S)
        finally:
            self.process.kill()
            self._clients.close()


class Subscriber:
    """A websocket client that remembers all that it has read."""

    def __init__(self, websocket):
        self.websocket, self.seen = websocket, []
        self.send, self.close = websocket.send, websocket.close

    def next(self, kind="position", **fields):
        """Read up to the next message of this type with these values."""
        deadline = time.monotonic() + PATIENCE_S
        while True:
            try:
                message = json.loads(self.websocket.recv(max(deadline - time.monotonic(), 0)))
            except TimeoutError:
                raise AssertionError(f"no {kind} with {fields}; last: {self.seen[-3:]}") from None
            self.seen.append(message)
            if message["type"] == kind and all(message[k] == v for k, v in fields.items()):
                return message

    def until(self, seconds, **fields):
        """Read up to the position with this stamp, and return the stamps of all so far."""
        while seconds_of(self.next(**fields)) != seconds:
            pass
        positions = [m for m in self.seen if m["type"] == "position"]
        return [seconds_of(m) for m in positions if all(m[k] == v for k, v in fields.items())]
