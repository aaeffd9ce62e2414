"""Who may ask: holders of the key if there is one, and never a web page from elsewhere."""

import hmac
import ipaddress
import time
from collections.abc import Awaitable, Mapping
from functools import lru_cache
from urllib.parse import urlsplit

from starlette.types import ASGIApp, Receive, Scope, Send

from standoff_service.errors import Refusal, explain
from standoff_service.http.sending import record, send_failure
from standoff_service.settings import Settings

PROBES = ("/healthz", "/readyz")
# Nobody can register a name under these.
_PRIVATE_SUFFIXES = (".localhost", ".local", ".internal")


class Guard:
    """Middleware, so that a route added later is covered too."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._key = settings.api_key.get_secret_value().encode() if settings.api_key else None
        self._allowed_hosts = settings.allowed_hosts

    def __call__(self, scope: Scope, receive: Receive, send: Send) -> Awaitable[None]:
        if scope["type"] != "lifespan" and scope["path"] not in PROBES:
            try:
                self._check(dict(scope["headers"]))
            except Refusal as refusal:
                failure = explain(refusal)
                record("refused", scope, time.perf_counter(), failure.status, failure)
                return send_failure(scope, send, failure)
        return self._app(scope, receive, send)

    def _check(self, headers: Mapping[bytes, bytes]) -> None:
        host, origin = headers.get(b"host", b"").lower(), headers.get(b"origin")
        if origin is not None and origin.lower().partition(b"://")[2] != (host or None):
            raise Refusal(403, "forbidden", "requests from another origin's pages are refused")
        if self._key is not None:
            scheme, _, key = headers.get(b"authorization", b"").partition(b" ")
            if scheme.lower() != b"bearer" or not hmac.compare_digest(key.strip(), self._key):
                msg = "send the server's STANDOFF_API_KEY as Authorization: Bearer KEY"
                raise Refusal(401, "unauthorized", msg)
        elif not _is_own(host, self._allowed_hosts):
            # A page can point its own name at this address, and would then be of the same origin.
            msg = "this Host is not known: list it in STANDOFF_ALLOWED_HOSTS, or set an API key"
            raise Refusal(403, "forbidden", msg)


@lru_cache(maxsize=64)
def _is_own(host: bytes, allowed: tuple[str, ...]) -> bool:
    try:
        name = urlsplit("//" + host.decode("ascii")).hostname or ""
    except ValueError:
        return False
    if "." not in name or name in allowed or name.endswith(_PRIVATE_SUFFIXES):
        return True
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
