"""The listening sockets of the web port and the caster.

They are opened before a configuration is applied, so that a busy port or a bad certificate changes
nothing.
"""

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
    """A bound socket with its TLS settings.

    A server listens on a duplicate of the socket. So a reload can replace the server without
    closing the port.
    """

    configured: Endpoint
    socket: socket.socket
    tls: ssl.SSLContext | None

    def url(self, plain_scheme: str) -> str:
        """Return the port's URL. If port 0 was configured, it has the one that the system chose."""
        endpoint = Endpoint(self.configured.host, self.socket.getsockname()[1])
        return f"{plain_scheme}{'s' if self.tls else ''}://{endpoint}/"

    def hand_over(self, newer: "Port | None") -> bool:
        """Give way to a reload's port, and return whether the running server can stay.

        It can stay if the socket is the same and TLS was not switched on or off. It then uses the
        new certificate. A socket that is no longer needed is closed.
        """
        if newer is None or newer.socket is not self.socket:
            self.socket.close()
            return False
        if bool(newer.tls) != bool(self.tls):
            return False
        if self.tls is not None:
            # A running server cannot be given another context, but each handshake can.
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
    tls = load_tls(key, config)
    listen = config.listen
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
