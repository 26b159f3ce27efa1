"""The web's and the caster's listening sockets, opened before anything is changed."""

import socket
import ssl
from dataclasses import dataclass

from rtktrans.config.addresses import Endpoint
from rtktrans.config.schema import ListenerConfig
from rtktrans.errors import UsageError
from rtktrans.links.connection import describe

BACKLOG = 1024  # a whole fleet reconnects at once after an outage


@dataclass(frozen=True)
class Port:
    """A server listens on a duplicate of the socket, so that another can follow it there."""

    configured: Endpoint
    socket: socket.socket
    tls: ssl.SSLContext | None

    def url(self, plain_scheme: str) -> str:
        """With the real port, where 0 was asked for."""
        endpoint = Endpoint(self.configured.host, self.socket.getsockname()[1])
        return f"{plain_scheme}{'s' if self.tls else ''}://{endpoint}/"

    def hand_over(self, newer: "Port | None") -> bool:
        """Give way to the newer port, and say whether the server can stay, with its certificate."""
        if newer is None or newer.socket is not self.socket:
            self.socket.close()
            return False
        if bool(newer.tls) != bool(self.tls):
            return False
        if self.tls is not None:
            self.tls.sni_callback = lambda peer, *_: setattr(peer, "context", newer.tls)
        return True


def load_tls(key: str, config: ListenerConfig) -> ssl.SSLContext | None:
    """Read a listener's certificate. This blocks. Raises ``UsageError``."""
    if config.tls_cert is None:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(config.tls_cert, config.tls_key, password="")
    except OSError as error:
        raise UsageError(
            f'{key}.tls_cert = "{config.tls_cert}": {describe(error)}; give a PEM certificate, '
            "and in tls_key its unencrypted key"
        ) from None
    return context


def open_port(key: str, config: ListenerConfig | None, old: Port | None) -> Port | None:
    """Bind the configured address, unless ``old`` has it. This blocks. Raises ``UsageError``."""
    if config is None:
        return None
    tls, listen = load_tls(key, config), config.listen
    if old is not None and old.configured == listen:
        return Port(listen, old.socket, tls)
    family = socket.AF_INET6 if ":" in listen.host else socket.AF_INET
    try:
        bound = socket.create_server((listen.host, listen.port), family=family, backlog=BACKLOG)
    except OSError as error:
        raise UsageError(
            f'{key}.listen = "{listen}": {describe(error)}; choose another address, '
            "or stop the program that has this one"
        ) from None
    return Port(listen, bound, tls)
