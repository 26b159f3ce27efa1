"""The manual's pages, read as Markdown."""

import re

from tests.support import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "grids" / "README.md"]
PAGES += sorted(DOCS.glob("*.md"))

_FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


def read(name):
    return (DOCS / name).read_text("utf-8")


def blocks(text, language):
    """The fenced blocks of one language."""
    return [body for each, body in _FENCED.findall(text) if each == language]


def prose(text):
    """The text without its fenced blocks."""
    return _FENCED.sub("", text)


def section(text, heading):
    """The text under a second-level heading."""
    return text.split(f"\n## {heading}\n")[1].split("\n## ")[0]
