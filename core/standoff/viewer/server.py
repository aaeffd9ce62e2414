"""The server, and what every view has: a floor and a camera."""

import io
import socket
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout

import numpy as np
import viser

from standoff.arrays import Array
from standoff.errors import InvalidInput

# From the middle of the scene, in sizes of it. The aim is off to the side that the panel covers.
_EYE, _AIM = np.array([0.25, -1.0, 0.4]), np.array([0.15, 0.0, -0.04])
_GRAINS = 400  # across the scene


class _Server(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """Viser lets any page that connects open a public tunnel to the scene. Not this one."""


@contextmanager
def serving(host: str, port: int) -> Iterator[viser.ViserServer]:
    """A server on that port, or on the next free one."""
    try:
        # Viser would wait for ever on an address that it cannot have.
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, 0), family=family).close()
    except OSError as error:
        raise InvalidInput(f"cannot listen on {host}: {error.strerror}") from None
    with redirect_stdout(io.StringIO()):  # its banner
        server = _Server(host, port, label="Standoff", verbose=False)
    try:
        server.gui.configure_theme(control_width="large", show_logo=False, show_share_button=False)
        yield server
    finally:
        with redirect_stdout(io.StringIO()):
            server.stop()


def frame_boxes(server: viser.ViserServer, boxes: Iterable[Array]) -> float:
    """Fit the camera and the floor to the boxes. Returns the least length that shows well."""
    corners = np.vstack(list(boxes))
    low, high = corners.min(axis=0), corners.max(axis=0)
    middle, size = (low + high) / 2, float(np.linalg.norm(high - low)) or 1.0
    camera = server.initial_camera
    camera.look_at, camera.position = middle + size * _AIM, middle + size * _EYE
    camera.fov, camera.near, camera.far = np.radians(45), size / 200, size * 200
    cell = float(10 ** np.floor(np.log10(size / 2)))
    server.scene.add_grid(
        "/floor",
        3 * size,
        3 * size,
        cell_size=cell,
        section_size=10 * cell,
        cell_color=(222, 222, 222),
        section_color=(200, 200, 200),
        fade_distance=5 * size,
        position=(middle[0], middle[1], low[2] - size / _GRAINS),
    )
    return size / _GRAINS
