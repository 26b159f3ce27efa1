"""Building PROJ pipelines from their steps, without ever fetching a grid.

PROJ's network setting belongs to the program that imports rtktrans. Our pipelines do not depend
on it: they name each grid by its absolute path, and PROJ never looks for such a file online.
Only code that lets PROJ choose an operation by itself needs ``offline``.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import pyproj
import pyproj.network

TO_RADIANS = "+proj=unitconvert +xy_in=deg +xy_out=rad"
TO_DEGREES = "+proj=unitconvert +xy_in=rad +xy_out=deg"

_network_setting = threading.RLock()


def pipeline(*steps: str) -> pyproj.Transformer:
    """Chain PROJ steps. Longitude comes first; a point off a grid comes out as infinity."""
    return pyproj.Transformer.from_pipeline(" +step ".join(["+proj=pipeline", *steps]))


@contextmanager
def offline() -> Iterator[None]:
    """Switch PROJ's network off for a block, and then put the setting back.

    Keep the block short: a thread that first uses PROJ meanwhile starts with the network off.
    """
    with _network_setting:
        if not pyproj.network.is_network_enabled():  # type: ignore[attr-defined]
            yield
            return
        pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
        try:
            yield
        finally:
            pyproj.network.set_network_enabled(True)  # type: ignore[attr-defined]
