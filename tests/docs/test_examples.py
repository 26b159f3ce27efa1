"""What the manual quotes is what rtktrans says."""

import re
import shlex
import subprocess
import sys

from tests.support import ROOT
from tests.support.manual import blocks, read


def test_the_symptoms_in_italics_are_words_of_the_product():
    files = [*(ROOT / "rtktrans").rglob("*.py"), *(ROOT / "rtktrans").rglob("*.js")]
    source = "".join(path.read_text("utf-8") for path in files)
    quoted = re.findall(r"(?<!\*)\*(\w[^*|]*)\*(?!\*)", read("troubleshooting.md"))
    assert quoted
    assert not [words for words in quoted if words not in source]


def test_the_calibration_prints_what_the_page_of_sites_shows(tmp_path):
    (example,) = blocks(read("sites.md"), "console")
    command, _, shown = example.partition("\n")
    words = shlex.split(command.removeprefix("$ "))
    words[-1] = tmp_path / words[-1]
    printed = subprocess.check_output([sys.executable, "-m", *words], cwd=ROOT, text=True)
    assert printed.startswith(shown)
