"""Who may read and who may ingest."""

import hmac
import ipaddress
import socket
from http import HTTPStatus

from websockets.http11 import Request

from rtktrans.config.addresses import parse_endpoint
from rtktrans.config.schema import WebConfig
from rtktrans.service.web.http import Query, Refusal


def token_of(request: Request, query: Query) -> str:
    """Return the token from the header or the query. A browser's websocket cannot set headers."""
    scheme, _, token = _header(request, "Authorization").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else query.get("token", "")


class Access:
    """Checks requests against one configuration's hosts, origins and tokens."""

    def __init__(self, config: WebConfig) -> None:
        self._config = config
        own_name = socket.gethostname()
        names = "localhost", own_name, f"{own_name}.local", config.listen.host, *config.hosts
        self._hosts = {name.lower() for name in names}
        self._origins = {origin.lower() for origin in config.origins}

    def check_caller(self, request: Request) -> str:
        """Raise a ``Refusal`` for an unknown host name, or for a page of another site.

        Returns the origin if it is listed in ``web.origins`` and so needs CORS headers, or else "".
        """
        host = _header(request, "Host").lower()
        origin = _header(request, "Origin").lower()
        if host and not self._is_our_host(host):
            remedy = "use its IP address, or add the name to web.hosts"
            raise Refusal(HTTPStatus.FORBIDDEN, f"this is not a name of this server; {remedy}")
        if origin in self._origins:
            return origin
        if origin and origin not in (f"http://{host}", f"https://{host}"):
            remedy = "add it to web.origins"
            raise Refusal(HTTPStatus.FORBIDDEN, f"pages of this origin are not allowed; {remedy}")
        return ""

    def may_read(self, token: str) -> bool:
        """Whether this token allows reading."""
        return _opens(self._config.read_token, token)

    def may_ingest(self, token: str) -> bool:
        """Whether this token allows ingesting.

        With only a read token configured, nobody may: whoever protects reading does not mean to
        leave writing open.
        """
        config = self._config
        is_off = config.read_token is not None and config.ingest_token is None
        return not is_off and _opens(config.ingest_token, token)

    def _is_our_host(self, host_and_port: str) -> bool:
        """Allow only known host names and IP addresses, to prevent DNS rebinding."""
        try:
            host = parse_endpoint(host_and_port, default_port=80).host
            return host in self._hosts or bool(ipaddress.ip_address(host))
        except ValueError:
            return False


def _opens(wanted: str | None, given: str) -> bool:
    """Whether the given token is the wanted one, or none is wanted."""
    return wanted is None or hmac.compare_digest(wanted.encode(), given.encode(errors="replace"))


def _header(request: Request, name: str) -> str:
    return ", ".join(request.headers.get_all(name))
