"""The sockets that the service listens on."""

import os
import socket
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from standoff.errors import InvalidInput
from standoff_service.settings import Settings

_BACKLOG = 2048
_OWNER_AND_GROUP = 0o660


@contextmanager
def listening(settings: Settings) -> Iterator[list[socket.socket]]:
    """The port comes first, if there is one."""
    with ExitStack() as stack:
        found = [stack.enter_context(_on_port(settings))] if settings.uses_tcp else []
        if settings.uds is not None:
            found.append(stack.enter_context(_on_path(Path(settings.uds).expanduser().absolute())))
        yield found


def _on_port(settings: Settings) -> socket.socket:
    host, port = settings.host, settings.port
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        listener = socket.create_server(address, family=family, backlog=_BACKLOG)
    except (OSError, UnicodeError) as error:
        raise InvalidInput(f"cannot listen on {host} port {port}: {error}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@contextmanager
def _on_path(path: Path) -> Iterator[socket.socket]:
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            _remove_if_stale(path)
            listener.bind(os.fspath(path))
            path.chmod(_OWNER_AND_GROUP)  # nobody can connect before it listens
            listener.listen(_BACKLOG)
        except OSError as error:
            raise InvalidInput(f"cannot listen on {path}: {error}") from None
        try:
            yield listener
        finally:
            listener.close()
            with suppress(OSError):  # a successor may have the path by now
                _remove_if_stale(path)


def _remove_if_stale(path: Path) -> None:
    """A server that was killed leaves its socket's file behind."""
    with suppress(FileNotFoundError), socket.socket(socket.AF_UNIX) as probe:
        if not stat.S_ISSOCK(path.lstat().st_mode):
            raise OSError("a file that is no socket is there")
        probe.settimeout(1)
        try:
            probe.connect(os.fspath(path))
        except ConnectionRefusedError:
            return path.unlink()
        raise OSError("another server is listening there")
