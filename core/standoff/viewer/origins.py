"""Keeping other pages away from the viewer. Viser itself answers any page in the user's browser."""

import ipaddress
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from websockets.asyncio import server as websockets
from websockets.http11 import Request, Response

from standoff.errors import StandoffError

# Others would have the page load a scene from elsewhere, and a scene can carry a script.
_HARMLESS_PARAMETERS = ("darkMode", "fixedDpr", "initialCamera", "logCamera", "showStats")
_starting = threading.Lock()


@contextmanager
def guarding(host: str) -> Iterator[None]:
    """The viser server that starts in this block serves its own page alone.

    Viser has no option for this, so the function that it listens with is wrapped meanwhile.
    """
    guarded = []

    def serve(handler: Any, *address: Any, **options: Any) -> Any:
        if not handler.__module__.startswith("viser."):  # another thread's
            return original(handler, *address, **options)
        respond = options.pop("process_request")

        def screen(connection: websockets.ServerConnection, request: Request) -> Response | None:
            if reason := _objection(request, host):
                return connection.respond(HTTPStatus.FORBIDDEN, f"{reason}\n")
            response: Response | None = respond(connection, request)
            if response is not None:  # a page could frame this one, and steer the user's clicks
                response.headers["Content-Security-Policy"] = "frame-ancestors 'none'"
            return response

        guarded.append(handler)
        return original(handler, *address, process_request=screen, **options)

    with _starting:
        original: Any = websockets.serve
        vars(websockets)["serve"] = serve
        try:
            yield
        finally:
            vars(websockets)["serve"] = original
    if not guarded:
        raise StandoffError("this version of viser cannot be kept from other pages; use 1.1")


def _objection(request: Request, listening_on: str) -> str | None:
    hosts = [host.lower() for host in request.headers.get_all("Host")]
    if len(hosts) != 1 or not _is_ours(hosts[0], listening_on):
        return "Open the viewer by its address, or by this machine's own name."
    own = f"http://{hosts[0]}", f"https://{hosts[0]}"
    if any(origin.lower() not in own for origin in request.headers.get_all("Origin")):
        return "The viewer answers only its own page."
    query = parse_qsl(request.path.partition("?")[2], keep_blank_values=True)
    if not all(name.startswith(_HARMLESS_PARAMETERS) for name, _ in query):
        return "Open the viewer's address without what follows the question mark."
    return None


def _is_ours(host: str, listening_on: str) -> bool:
    """Another site can point its own name at this address, and would then share the origin."""
    try:
        name = urlsplit(f"//{host}").hostname or ""
        machine = socket.gethostname().lower()
        if name not in ("localhost", listening_on.lower(), machine, f"{machine}.local"):
            ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
