"""Who may read, write and ingest.

- Reading needs ``read_token`` or ``write_token``. Without a ``read_token`` it is open.
- Writing needs ``write_token``. It is open only on loopback, with no token of any kind.
- Ingesting needs ``ingest_token``. Without one it is open, unless there is a ``read_token``:
  whoever protects reading does not mean to let anyone feed a rover.
"""

import hmac
import ipaddress
import socket
from http import HTTPStatus

from starlette.requests import Request

from rtktrans.config.addresses import parse_endpoint
from rtktrans.config.schema import WebConfig
from rtktrans.service.web.routes import HttpRefusal, Right, Rights


def token_of(request: Request) -> str:
    """Return the token from the header or the query. A browser's websocket cannot set headers."""
    scheme, _, token = _header(request, "Authorization").partition(" ")
    in_query = request.query_params.getlist("token")
    return token.strip() if scheme.lower() == "bearer" else ",".join(in_query)


class Access:
    """Checks requests against one configuration's hosts, origins and tokens."""

    def __init__(self, config: WebConfig) -> None:
        self._config = config
        own_name = socket.gethostname()
        names = "localhost", own_name, f"{own_name}.local", config.listen.host, *config.hosts
        self._hosts = {name.lower() for name in names}
        self._origins = {origin.lower() for origin in config.origins}

    def check_caller(self, request: Request) -> str:
        """Raise a ``HttpRefusal`` for an unknown host name, or for a page of another site.

        Returns the origin if it is listed in ``web.origins`` and so needs CORS headers, or else "".
        """
        host = _header(request, "Host").lower()
        origin = _header(request, "Origin").lower()
        if host and not self._is_our_host(host):
            remedy = "use its IP address, or add the name to web.hosts"
            raise HttpRefusal(HTTPStatus.FORBIDDEN, f"this is not a name of this server; {remedy}")
        if origin in self._origins:
            return origin
        if origin and origin not in (f"http://{host}", f"https://{host}"):
            remedy = "add it to web.origins"
            raise HttpRefusal(
                HTTPStatus.FORBIDDEN, f"pages of this origin are not allowed; {remedy}"
            )
        return ""

    def rights(self, token: str) -> Rights:
        """Return what this token allows. An empty one stands for none."""
        config = self._config
        is_reading_open = config.read_token is None
        is_ingesting_open = is_reading_open and config.ingest_token is None
        is_writing_open = (
            is_ingesting_open and config.write_token is None and config.listen.is_loopback
        )
        is_writer = _matches(config.write_token, token)
        return Rights(
            read=is_reading_open or is_writer or _matches(config.read_token, token),
            write=is_writing_open or is_writer,
            ingest=is_ingesting_open or _matches(config.ingest_token, token),
        )

    def require(self, right: Right, token: str) -> None:
        """Raise a ``HttpRefusal`` unless this token gives this right."""
        if not self.rights(token).include(right):
            key = f"{right.value}_token"
            remedy = f"give web.{key} as Bearer or ?token="
            if getattr(self._config, key) is None:
                remedy = (
                    f"nobody may {right.value} yet; set web.{key}, and give it as Bearer or ?token="
                )
            raise HttpRefusal(HTTPStatus.UNAUTHORIZED, remedy)

    def _is_our_host(self, host_and_port: str) -> bool:
        """Allow only known host names and IP addresses, to prevent DNS rebinding."""
        try:
            host = parse_endpoint(host_and_port, default_port=80).host
            return host in self._hosts or bool(ipaddress.ip_address(host))
        except ValueError:
            return False


def _matches(wanted: str | None, given: str) -> bool:
    """Whether a token is configured, and the given one is it."""
    if wanted is None:
        return False
    return hmac.compare_digest(wanted.encode(), given.encode(errors="replace"))


def _header(request: Request, name: str) -> str:
    return ", ".join(request.headers.getlist(name))
