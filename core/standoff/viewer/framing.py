"""Where the camera starts, and the grid under the scene. A box is its low and high corners."""

from collections.abc import Sequence

import numpy as np
import viser

from standoff.arrays import Array
from standoff.model.results import Result

# From the middle of the scene, in sizes of it. The aim is off to the side that the panel covers.
_EYE, _AIM = np.array([0.3, -1.15, 0.5]), np.array([0.2, 0.0, -0.04])
_GRAINS = 400  # across the scene
_LARGEST, _FARTHEST = 2.0, 0.5  # of what is framed with the subject, in sizes of the subject
_LONGEST_GAP = 3.0


def size_of(box: Array) -> float:
    return float(np.linalg.norm(box[1] - box[0]))


def is_backdrop(box: Array, grain: float) -> bool:
    """Whether it fills the view, as a floor or a wall does."""
    return size_of(box) > _LARGEST * _GRAINS * grain


def with_gap(subject: Sequence[Array], nearest: Result) -> list[Array]:
    """The subject and the box around the closest points, unless that would dwarf it."""
    gap = np.sort([nearest.point_a, nearest.point_b], axis=0)
    is_near = size_of(gap) <= _LONGEST_GAP * size_of(_around(subject))
    return [*subject, gap] if is_near else [*subject]


def framed(subject: Sequence[Array], others: Sequence[Array]) -> Array:
    """The box around the subject, and around those others that would not dwarf it."""
    core = _around(subject or others)
    size = size_of(core) or np.inf  # a point is no measure for the rest

    def fits(box: Array) -> bool:
        gap = np.maximum(box[0] - core[1], core[0] - box[1]).max()
        return size_of(box) <= _LARGEST * size and gap <= _FARTHEST * size

    return _around([core, *filter(fits, others)])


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
