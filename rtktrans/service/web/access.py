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
    """A browser cannot set headers on a websocket, so the query may carry the token too."""
    scheme, _, token = _header(request, "Authorization").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else query.get("token", "")


class Access:
    """The rules of one configuration."""

    def __init__(self, config: WebConfig) -> None:
        self._config = config
        own_name = socket.gethostname()
        names = "localhost", own_name, f"{own_name}.local", config.listen.host, *config.hosts
        self._hosts = {name.lower() for name in names}
        self._origins = {origin.lower() for origin in config.origins}

    def check_caller(self, request: Request) -> str:
        """Refuse other sites' pages. Returns the origin, if it is a foreign one that is allowed."""
        host, origin = _header(request, "Host").lower(), _header(request, "Origin").lower()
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
        return _opens(self._config.read_token, token)

    def may_ingest(self, token: str) -> bool:
        """Whoever guards reading does not mean to leave writing open."""
        config = self._config
        is_off = config.read_token is not None and config.ingest_token is None
        return not is_off and _opens(config.ingest_token, token)

    def _is_our_host(self, host_and_port: str) -> bool:
        """A site can point its own name at us, and become our origin. An address it cannot be."""
        try:
            host = parse_endpoint(host_and_port, default_port=80).host
            return host in self._hosts or bool(ipaddress.ip_address(host))
        except ValueError:
            return False


def _opens(wanted: str | None, given: str) -> bool:
    return wanted is None or hmac.compare_digest(wanted.encode(), given.encode(errors="replace"))


def _header(request: Request, name: str) -> str:
    return ", ".join(request.headers.get_all(name))
