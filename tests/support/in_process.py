"""Driving links inside the test's own event loop."""

import asyncio
import time

from rtktrans.links import Handler
from tests.support.waiting import PATIENCE_S


class Listener(Handler):
    """Keeps a link's open connection, and all that it has received."""

    connection = None
    data = b""

    def opened(self, connection):
        self.connection = connection

    def received(self, connection, data):
        self.data += data
        connection.note_valid()

    def closed(self, connection):
        self.connection = None


async def until(condition):
    """Let the loop run until a function returns something true, and return that."""
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        await asyncio.sleep(0.005)
    return result
