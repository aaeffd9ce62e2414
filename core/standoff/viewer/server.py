"""The web server that a view is drawn on."""

import io
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout

import viser

from standoff.errors import InvalidInput
from standoff.viewer.origins import guarding


class _Server(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """Viser lets any page that connects open a public tunnel to the scene. Not this one."""

    def stop(self) -> None:
        with redirect_stdout(io.StringIO()):  # its farewell
            super().stop()


@contextmanager
def serving(host: str, port: int) -> Iterator[viser.ViserServer]:
    """A server on that port, or on the next free one."""
    # Viser would wait for ever on an address that it cannot have.
    if not (isinstance(port, int) and 0 <= port <= 65535):
        raise InvalidInput(f"must be from 0 to 65535, not {port!r}", ["port"])
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, 0), family=family).close()
    except OSError as error:
        raise InvalidInput(f"cannot listen on {host}: {error.strerror}") from None
    with ExitStack() as stack:
        with guarding(host), redirect_stdout(io.StringIO()):  # its banner
            server = _Server(host, port, label="Standoff", verbose=False)
            stack.callback(server.stop)
        server.gui.configure_theme(control_width="large", show_logo=False, show_share_button=False)
        yield server
