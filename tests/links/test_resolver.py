"""Name lookups, against a resolver that is replaced. No query leaves the machine."""

import asyncio
import errno
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import uvloop

from rtktrans.config.addresses import parse_address
from rtktrans.links import make_link, resolver
from rtktrans.links.connection import describe
from tests.support.in_process import Listener, until
from tests.support.peers import Server, free_port
from tests.support.waiting import PATIENCE_S


@pytest.fixture
def silent_dns(monkeypatch):
    """Knows only localhost. Other names wait until the event is set, and then fail."""
    asked, gives_up, real = [], threading.Event(), socket.getaddrinfo

    def look_up(host, port, *arguments, **options):
        if host in ("localhost", "127.0.0.1"):
            return real("127.0.0.1", port, *arguments, **options)
        asked.append(host)
        gives_up.wait(2 * PATIENCE_S)
        raise socket.gaierror(socket.EAI_AGAIN, "Temporary failure in name resolution")

    async def refuse(loop, host, *arguments, **options):
        raise AssertionError(f"the event loop was asked to look up {host}")

    class Loop(asyncio.SelectorEventLoop):
        getaddrinfo = refuse

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    yield asked, gives_up, Loop
    gives_up.set()


def test_silent_dns_holds_up_only_the_links_that_need_it(silent_dns):
    asked, gives_up, loop_factory = silent_dns
    receiver = Server()
    places = ["ntrip://caster.invalid/M"] * 8 + [f"tcp://base{n}.invalid:1" for n in range(8)]
    places += ["udp://u.invalid:1", "tcpsvr://s.invalid:1"]

    async def run():
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(1))
        stuck = [make_link("crew", parse_address(place), Listener()) for place in places]
        await until(lambda: len(asked) == 11)
        listener = Listener()
        near = make_link("pole", parse_address(f"tcp://localhost:{receiver.port}"), listener)
        await until(lambda: listener.connection)
        assert await asyncio.to_thread(int, "1") == 1
        assert asked.count("caster.invalid") == 1
        gives_up.set()
        await until(lambda: all("name resolution" in link.status.detail for link in stuck))
        for link in (near, *stuck):
            link.stop()

    with asyncio.Runner(loop_factory=loop_factory) as runner:
        runner.run(run())


def test_one_askers_time_out_leaves_the_answer_for_the_others(silent_dns):
    _, gives_up, _ = silent_dns

    async def run():
        patient = asyncio.create_task(resolver.resolve("slow.invalid"))
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(resolver.resolve("slow.invalid"), 0.01)
        gives_up.set()
        with pytest.raises(socket.gaierror):
            await patient

    uvloop.run(run())


def test_each_address_of_a_name_is_tried(monkeypatch):
    server = Server()

    async def two_addresses(host):
        return ["127.0.0.2", "127.0.0.1"]

    async def run(port):
        endpoint = parse_address(f"tcp://localhost:{port}").endpoint
        _, writer = await resolver.open_stream(endpoint)
        writer.close()
        return writer.get_extra_info("peername")

    monkeypatch.setattr(resolver, "resolve", two_addresses)
    assert asyncio.run(run(server.port)) == ("127.0.0.1", server.port)
    with pytest.raises(ConnectionRefusedError):
        asyncio.run(run(free_port()))


def test_errors_as_windows_raises_them_are_named():
    refused = ConnectionRefusedError(errno.EINVAL, "The remote computer refused the connection")
    unreachable = OSError(errno.EINVAL, "The network location cannot be reached.")
    unreachable.winerror = 1231
    assert describe(refused) == "connection refused"
    assert describe(unreachable) == "the network location cannot be reached"
