"""The promises to release 0.1.0: its interface keeps working, and what it stored still opens.

The names and values in these tests were taken from that release. A failure here means that
users' programs or files would break: mend the code, and leave the test and its data alone.
"""

import pytest

from tests.support import ROOT


@pytest.fixture(scope="session")
def released():
    """The folder of files that release 0.1.0 stored."""
    return ROOT / "tests" / "data" / "released"
