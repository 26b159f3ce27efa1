"""``rtktrans desk``."""

import os
import re
import signal
import subprocess
import sys

from tests.support.waiting import PATIENCE_S, wait_for
from tests.support.web_app import request


def test_it_opens_the_page_with_no_configuration_and_leaves_nothing(tmp_path):
    opened = tmp_path / "opened"
    browser = tmp_path / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1" > "{opened}"\n')
    browser.chmod(0o755)
    home = tmp_path / "home"
    home.mkdir()
    folders = dict.fromkeys(["HOME", "XDG_DATA_HOME", "XDG_STATE_HOME", "TMPDIR"], str(home))
    environment = os.environ | folders | {"BROWSER": str(browser)}
    command = [sys.executable, "-m", "rtktrans", "desk"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as desk:
        try:
            address = re.search(r"http://127\.0\.0\.1:(\d+)/convert", desk.stdout.readline())
            wait_for(lambda: opened.exists() and opened.read_text().strip() == address[0])
            port = int(address[1])
            assert request(port, "GET", "/convert").status == 200
            assert request(port, "GET", "/api/convert").data["sites"] == []
            path = "/api/convert?name=a.csv&source=alb86&target=krgjsh"
            assert request(port, "POST", path, "A,4577749.1,4401234.3\n").data["converted"] == 1
            desk.send_signal(signal.SIGINT)
            assert desk.wait(PATIENCE_S) == 0
        finally:
            desk.kill()
    assert list(home.iterdir()) == []
