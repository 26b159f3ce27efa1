"""Every link within the manual leads somewhere, and the README leads to every page."""

import re

import pytest

from tests.support import ROOT
from tests.support.manual import DOCS, PAGES, prose


def links(page):
    """Each relative link of a page, as a file and an anchor."""
    for address in re.findall(r"\]\(([^)]+)\)", prose(page.read_text("utf-8"))):
        if "://" not in address:
            path, _, anchor = address.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """The anchors that GitHub makes of a page's headings."""
    headings = re.findall(r"^#+ (.+)$", prose(page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_and_anchor_resolves(page):
    broken = [
        f"{path.name}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert not broken


def test_the_readme_lists_every_page():
    listed = {path for path, _ in links(ROOT / "README.md")}
    assert not {page.resolve() for page in DOCS.glob("*.md")} - listed
