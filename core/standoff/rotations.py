"""Rotation matrices: how near to one a matrix must be, and the one that a quaternion stands for."""

import math

import numpy as np
from numpy.typing import ArrayLike

from standoff.arrays import Array

# Rotations typed with three decimals pass; a scale or a shear does not.
ROTATION_SLACK = 1e-3
# A rotation computed in floating point is this near to orthonormal, for each root of a dimension.
ORTHONORMAL = 2.0**-50
_IDENTITY = np.eye(4)


def homogeneous(position: ArrayLike | None, rotation: ArrayLike | None = None, n: int = 3) -> Array:
    matrix = _IDENTITY.copy() if n == 3 else np.eye(n + 1)
    if rotation is not None:
        matrix[:n, :n] = rotation
    if position is not None:
        matrix[:n, n] = position
    return matrix


def is_orthonormal(errors: Array) -> bool:
    """To rounding, given RᵀR − I, or its diagonal if the rest is zero."""
    return bool(abs(errors).max() <= ORTHONORMAL * math.sqrt(len(errors)))


def from_quaternion(w: float, x: float, y: float, z: float) -> Array:
    """It may have any length but zero."""
    s = 2 / (w * w + x * x + y * y + z * z)
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y)],
            [s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x)],
            [s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y)],
        ]
    )


def basis_along(direction: Array) -> Array:
    """Rows x, y and z, with z along the direction. For z they are x, y, z, and for x, y, z, x."""
    z = direction / abs(direction).max()
    z /= np.linalg.norm(z)
    y = np.cross(z, np.eye(3)[(abs(z).argmax() + 1) % 3])
    y /= np.linalg.norm(y)
    return np.array([np.cross(y, z), y, z])
