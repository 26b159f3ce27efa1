"""Looking up host names, so that a silent DNS server holds up only the links that need it.

A lookup cannot be cancelled, and may block for half a minute. An event loop runs lookups in a small
pool of threads, which a few retrying links would fill. So each name gets a thread of its own here,
and all who ask for that name meanwhile share its answer. The names come from the configuration,
which bounds the threads. Links give the event loop only numeric addresses.
"""

import asyncio
import ipaddress
import socket
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from ssl import SSLContext
from typing import TypeVar

from rtktrans.config.addresses import Endpoint

_Protocol = TypeVar("_Protocol", bound=asyncio.BaseProtocol)
_Result = TypeVar("_Result")

_lookups: dict[str, Future[list[str]]] = {}


async def resolve(host: str) -> list[str]:
    """Return a host's numeric addresses, best first. Raises ``OSError`` or ``ValueError``."""
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return await asyncio.wrap_future(_lookups.get(host) or _start_lookup(host))
    return [host]


async def connect(
    make_protocol: Callable[[], _Protocol], endpoint: Endpoint, ssl: SSLContext | None = None
) -> _Protocol:
    """Open a TCP connection, as ``loop.create_connection`` does, and return its protocol."""
    loop = asyncio.get_running_loop()
    name = endpoint.host if ssl else None
    _, protocol = await try_each_address(
        endpoint.host,
        lambda host: loop.create_connection(
            make_protocol, host, endpoint.port, ssl=ssl, server_hostname=name
        ),
    )
    return protocol


async def open_stream(
    endpoint: Endpoint, ssl: SSLContext | None = None
) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
    """Open a TCP connection, as ``asyncio.open_connection`` does."""
    name = endpoint.host if ssl else None
    return await try_each_address(
        endpoint.host,
        lambda host: asyncio.open_connection(host, endpoint.port, ssl=ssl, server_hostname=name),
    )


async def try_each_address(host: str, attempt: Callable[[str], Awaitable[_Result]]) -> _Result:
    """Call ``attempt`` with each address of a host, until it raises no ``OSError``.

    If all fail, a refused connection is the least telling error: ``localhost`` often has an address
    on which nothing listens.
    """
    errors = []
    for address in await resolve(host):
        try:
            return await attempt(address)
        except OSError as error:
            errors.append(error)
    raise min(errors, key=lambda error: isinstance(error, ConnectionRefusedError))


def _start_lookup(host: str) -> Future[list[str]]:
    answer: Future[list[str]] = Future()
    answer.set_running_or_notify_cancel()  # one asker's time-out must not cancel it for the others
    thread = threading.Thread(target=_look_up, args=[host, answer], daemon=True)
    _lookups[host] = answer
    try:
        thread.start()
    except RuntimeError:  # the system has no thread to spare; the next attempt may find one
        del _lookups[host]
        raise
    return answer


def _look_up(host: str, answer: Future[list[str]]) -> None:
    try:
        try:
            found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
        finally:
            del _lookups[host]
    except (OSError, ValueError) as error:
        answer.set_exception(error)
        return
    addresses = []
    for *_, place in found:
        has_scope = len(place) == 4 and place[3]  # a link-local IPv6 address needs its interface
        address = str(place[0])
        addresses.append(f"{address}%{place[-1]!s}" if has_scope else address)
    answer.set_result(list(dict.fromkeys(addresses)))
