"""Where the camera starts, and the grid under the scene. A box is its low and high corners."""

from collections.abc import Mapping, Sequence

import numpy as np
import viser

from standoff.arrays import Array
from standoff.model.scene_results import Clearance

# From the middle of the scene, in sizes of it. The aim is off to the side that the panel covers.
_EYE, _AIM = np.array([0.3, -1.15, 0.5]), np.array([0.2, 0.0, -0.04])
_GRAINS = 400  # across the scene
# In sizes of the subject: the room around it, and the largest body and gap that are framed with it.
_ROOM, _LARGEST, _LONGEST_GAP = 0.15, 2.0, 3.0


def size_of(box: Array) -> float:
    return float(np.linalg.norm(box[1] - box[0]))


def is_backdrop(box: Array, grain: float) -> bool:
    """Whether it fills the view, as a floor or a wall does."""
    return size_of(box) > _LARGEST * _GRAINS * grain


def with_nearest(
    subject: Sequence[Array], nearest: Clearance, bodies: Mapping[str, Array]
) -> list[Array]:
    """The subject, the closest points and the nearest body, but none that would dwarf it."""
    boxes = [*subject, np.sort([nearest.point_a, nearest.point_b], axis=0)]
    if size_of(boxes[-1]) > _LONGEST_GAP * size_of(_around(subject)):
        return [*subject]
    near = [bodies[name] for name in nearest.pair if name in bodies]
    return boxes + [box for box in near if size_of(box) <= size_of(_around(boxes))]


def framed(subject: Sequence[Array], others: Sequence[Array]) -> Array:
    """The box around the subject, and around the near parts of the smaller others."""
    core = _around(subject or others)
    size = size_of(core) or np.inf  # a point is no measure for the rest
    low, high = core[0] - _ROOM * size, core[1] + _ROOM * size
    near = [box for box in others if (box[0] <= high).all() and (box[1] >= low).all()]
    return _around([core, *(box.clip(low, high) for box in near if size_of(box) < _LARGEST * size)])


def frame(server: viser.ViserServer, subject: Sequence[Array], others: Sequence[Array]) -> float:
    """Aim the camera, and lay the grid. Returns the least length that shows well."""
    box = framed(subject, others)
    middle, size = box.mean(axis=0), size_of(box) or 1.0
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
        cell_color=(210, 210, 210),
        section_color=(190, 190, 190),
        fade_distance=5 * size,
        shadow_opacity=0.0,
        position=(middle[0], middle[1], box[0, 2] + size / _GRAINS / 2),
    )
    return size / _GRAINS


def _around(boxes: Sequence[Array]) -> Array:
    """Those without bounds are left out."""
    corners = np.vstack([box for box in boxes if np.isfinite(box).all()] or [np.zeros(3)])
    return np.array([corners.min(axis=0), corners.max(axis=0)])
