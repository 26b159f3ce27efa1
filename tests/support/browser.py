"""Debian's Chromium, able to reach this machine only."""

import shutil

# The headless shell is the same engine without a browser's windows, and takes half the time.
CHROMIUM = "chromium-headless-shell" if shutil.which("chromium-headless-shell") else "chromium"

# Unlike 127.0.0.1, a name is no secure context. So the pages run as they do on a LAN.
HOST = "rtktrans.test"

_ARGUMENTS = [
    f"--host-resolver-rules=MAP {HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    # An emulated GPU, and an address bar for each window, would cost more than the pages do.
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess,"
    # That list replaces Playwright's own, of which these matter.
    "HttpsUpgrades,HttpsFirstBalancedModeAutoEnable,PaintHolding,DestroyProfileOnBrowserClose",
]


def launch(playwright, executable):
    return playwright.chromium.launch(executable_path=executable, args=_ARGUMENTS)
