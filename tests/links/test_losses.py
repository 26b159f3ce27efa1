"""Every queue of a link either sends a piece or counts it, and keeps no old corrections."""

import asyncio
import errno
import random
import socket
import time

import pytest

from rtktrans.config.addresses import parse_address
from rtktrans.links import Connection, Handler, make_link, send_queue
from rtktrans.links.background import BackgroundWriter
from rtktrans.links.kinds import files, udp
from rtktrans.links.reports import report_link
from rtktrans.links.send_queue import DropCounter, SendQueue
from tests.support.in_process import Listener, until
from tests.support.peers import Pty, free_port
from tests.support.waiting import wait_for


class Fickle(Connection):
    """A connection that is ready, backed up or failing, as the test says."""

    def __init__(self):
        super().__init__(Handler(), "fickle")
        self.sent, self.mood = [], "ready"

    def is_backed_up(self):
        return self.mood == "backed up"

    def write(self, data):
        if self.mood != "failing":
            self.sent.append(data)
        return self.mood != "failing"


def counter():
    return DropCounter(lambda total: None)


@pytest.mark.parametrize("ending", ["finish", "close", "lost"])
@pytest.mark.parametrize("seed", range(5))
def test_a_send_queue_sends_or_counts_each_piece(seed, ending):
    async def run():
        chance, connection, drops = random.Random(seed), Fickle(), counter()
        queue = SendQueue(connection, 0.001, drops)
        for number in range(2000):
            if chance.random() < 0.05:
                connection.mood = chance.choice(["ready", "backed up", "failing"])
            if number >= 1990:
                connection.mood = "backed up"
            queue.send(b"%d" % number * chance.choice([1, 9000]), chance.choice(["", "a", "b"]))
        assert not queue.is_empty
        if ending == "lost":
            connection.close("gone")
            await until(lambda: queue.is_empty)
        else:
            getattr(queue, ending)()
        assert len(set(connection.sent)) + drops.total == 2000

    asyncio.run(run())


def test_even_the_newest_corrections_are_dropped_when_old_but_a_last_position_is_not():
    async def run():
        connection, drops = Fickle(), counter()
        queue, connection.mood = SendQueue(connection, 0.01, drops), "backed up"
        queue.send(b"corrections")
        queue.send(b"no fix", "pole")
        await asyncio.sleep(0.05)
        connection.mood = "ready"
        await until(lambda: queue.is_empty)
        assert (connection.sent, drops.total) == ([b"no fix"], 1)

    asyncio.run(run())


def test_a_stalled_serial_port_gives_its_old_corrections_back(tmp_path, monkeypatch):
    monkeypatch.setattr(send_queue, "_STALL_S", 0.05)

    async def run():
        rover, listener, drops = Pty(tmp_path / "tty"), Listener(), counter()
        link = make_link("pole", parse_address(f"serial://{rover.path}?baud=4000000"), listener)
        queue = SendQueue(await until(lambda: listener.connection), 10, drops)
        for _ in range(200):
            queue.send(b"o" * 500)
        await until(lambda: drops.total and queue.is_empty)
        queue.send(b"new")
        await until(lambda: b"new" in rover.poll())
        link.stop()
        assert len(rover.data) < 4096 + 1000  # what the far end's own buffer holds, and one piece

    asyncio.run(run())


def test_a_full_disk_costs_counted_rows_and_the_link_stays_down(tmp_path, monkeypatch):
    path, room, append = tmp_path / "a.csv", [4 + 7 * 4], files.append_whole

    def append_if_room(file, data):
        if path.stat().st_size + len(data) > room[0]:
            raise OSError(errno.ENOSPC, "")
        append(file, data)

    monkeypatch.setattr(files, "append_whole", append_if_room)

    async def run():
        listener, drops = Listener(), counter()
        link = make_link("csv", parse_address(f"file://{path}"), listener, is_output=True)
        queue = SendQueue(await until(lambda: listener.connection), 0.5, drops)
        listener.connection.begin_with(b"a,b\n")
        for offered in (5, 10, 15, 20):
            for _ in range(5):
                queue.send(b"1,2\n", "pole")
            await until(lambda n=offered: path.read_text().count("1,2") + drops.total == n)
            assert report_link(link).healthy == (offered == 5)
        assert (drops.total, link.status.detail) == (13, "no space left on device")
        room[0] = 1000
        queue.send(b"3,4\n", "pole")
        await until(lambda: link.status.state == "up")
        link.stop()
        assert path.read_text() == "a,b\n" + "1,2\n" * 7 + "3,4\n"

    asyncio.run(run())


@pytest.mark.parametrize("overflowing", ["kernel", "queue"])
def test_udp_overflow_is_counted(monkeypatch, overflowing):
    monkeypatch.setattr(udp, "MAX_WAITING_BYTES", 1000 if overflowing == "queue" else 10**9)

    async def run():
        port, listener = free_port(), Listener()
        link = make_link("pole", parse_address(f"udp://:{port}"), listener)
        await until(lambda: listener.connection)
        offered = 10_000 if overflowing == "kernel" else 10
        size = 200 if overflowing == "kernel" else 60_000  # a large one is worked off slowly
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for _ in range(offered):  # the loop does not run meanwhile
                sender.sendto(b"x" * size, ("127.0.0.1", port))
        await until(lambda: len(listener.data) / size + report_link(link).dropped == offered)
        assert report_link(link).dropped
        link.stop()

    asyncio.run(run())


def test_a_background_writer_writes_all_that_it_accepts():
    written, finished = [], []

    def write(items):
        time.sleep(0.002)
        written.extend(items)

    writer = BackgroundWriter(write, 50, gather_s=0, finish=lambda: finished.append(True))
    accepted = [number for number in range(5000) if writer.put(number, 1)]
    writer.close()
    wait_for(lambda: finished)
    assert not writer.put(-1, 1)
    assert written == accepted and len(accepted) < 5000
