"""``rtktrans demo`` as a real process, and working its day in the field view."""

import contextlib
import os
import re
import subprocess
import sys

from playwright.sync_api import expect
from websockets.sync.client import connect

from tests.support.daemon import Subscriber
from tests.support.jobs_api import request
from tests.support.waiting import PATIENCE_S, wait_for


class Demo:
    """Its home, data and temporary folders are all in ``folder``."""

    def __init__(self, folder):
        self.home, self.temporary = folder / "home", folder / "temporary"
        self._log_path = folder / "demo.log"
        self._clients = contextlib.ExitStack()

    def __enter__(self):
        self.home.mkdir()
        self.temporary.mkdir()
        folders = dict.fromkeys(["HOME", "XDG_DATA_HOME", "STATE_DIRECTORY"], str(self.home))
        with self._log_path.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "rtktrans", "demo", "--listen", "127.0.0.1:0"],
                stdout=log,
                stderr=log,
                env=os.environ | folders | {"TMPDIR": str(self.temporary)},
            )
        self._clients.callback(self.process.wait, PATIENCE_S)
        self._clients.callback(self.process.terminate)
        try:
            found = wait_for(lambda: re.search(r":(\d+)(/field\S+) ", self.log), "the demo's link")
        except BaseException:
            self._clients.close()
            raise
        self.port, self.field = int(found[1]), found[2]
        return self

    def __exit__(self, *_):
        self._clients.close()

    @property
    def log(self):
        return self._log_path.read_text()

    def call(self, method, path, body=None):
        status, reply = request(self, method, path, body)
        assert status < 300, reply
        return reply

    def websocket(self, query):
        address = f"ws://127.0.0.1:{self.port}/ws?{query}"
        opened = connect(address, proxy=None, max_queue=None, close_timeout=1)
        return Subscriber(self._clients.enter_context(opened))


def choose_target(page, name):
    page.click("#tabs [value=stake]")
    if page.is_visible("#guide"):
        page.click("#guide [data-part=change]")
    page.fill("#target [data-part=find]", name)
    page.locator("#target .picks").get_by_text(name, exact=True).click()


def stake_out(page, name):
    """Choose a corner, wait for the rover to walk there, and store it."""
    choose_target(page, name)
    expect(page.locator("#guide [data-part=title]")).to_contain_text(name)
    page.wait_for_selector("#guide [data-part=arrived]", timeout=2 * PATIENCE_S * 1000)
    page.click("#dock [data-part=stake]")
    saved = page.locator("#progress[data-kind=good]")
    expect(saved).to_contain_text(name, timeout=PATIENCE_S * 1000)
