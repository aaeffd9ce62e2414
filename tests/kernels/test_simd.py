"""The lanes against NumPy, and the reader of Python's objects."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from standoff.kernels.basics.frame_lanes import sine_and_cosine
from standoff.kernels.language import Span, cross, exact_cross, kernel, kernel_with_gil, simd
from standoff.kernels.language.objects import PYTHON_TYPES, REFUSED, PythonTypes, read_rows
from standoff.kernels.language.simd import Lanes, VecLanes


@kernel
def _trigonometry(angles: Span[Lanes], sines: Span[Lanes], cosines: Span[Lanes]) -> None:
    for i in range(len(angles)):
        sines[i], cosines[i] = sine_and_cosine(angles[i])


@kernel
def _operations(rows: Span[Lanes], numbers: Span[float]) -> int:
    a, b = rows[0], rows[1]
    rows[2] = simd.choose(a < b, simd.square_root(abs(a)), simd.lesser(-a, 0.5) / b)
    numbers[0], numbers[1], numbers[2] = simd.least(a), simd.greatest(a), b[simd.first_lane(a > b)]
    return a >= 0.0


@kernel
def _vector_operations(rows: Span[VecLanes]) -> None:
    a, b = rows[0], rows[1]
    rows[2], rows[3] = cross(a, b), exact_cross(a, b)
    rows[4] = simd.choose(a.x < b.x, a, VecLanes(b.x, b.y, simd.with_sign(2.0, b.z)))


@kernel_with_gil
def _read(known: PythonTypes, given: int, rows: Span[float]) -> int:
    return read_rows(known, given, 2, rows)


@pytest.mark.parametrize("size", [1e-9, 4, 1e3, 1e12, 1e30])
def test_sine_and_cosine_are_within_their_stated_error(size):
    angles = size * np.random.default_rng(0).uniform(-1, 1, 80_000)
    angles[:17] = np.arange(-8, 9) * np.pi / 2
    sines, cosines = np.empty((2, len(angles)))
    _trigonometry.run(angles, sines, cosines)
    allowed = 2.0**-48 + 2.0**-51 * abs(angles)
    assert (abs(sines - np.sin(angles)) <= allowed).all()
    assert (abs(cosines - np.cos(angles)) <= allowed).all()
    assert abs(np.hypot(sines, cosines) - 1).max() <= 2.0**-48


def test_operations_agree_with_numpy():
    rows, numbers = np.random.default_rng(1).normal(size=(3, 8)), np.empty(3)
    a, b = rows[:2]
    assert _operations.run(rows, numbers) == np.packbits(a >= 0, bitorder="little")[0]
    assert_array_equal(rows[2], np.where(a < b, np.sqrt(abs(a)), np.minimum(-a, 0.5) / b))
    assert_array_equal(numbers, [a.min(), a.max(), b[(a > b).argmax()]])


def test_vector_operations_agree_with_numpy():
    rows = np.random.default_rng(2).integers(-99, 99, (5, 3, 8)).astype(float)
    a, b = rows[:2]
    _vector_operations.run(rows)
    assert_array_equal(rows[2:4], [np.cross(a, b, axis=0)] * 2)
    assert_array_equal(rows[4], np.where(a[0] < b[0], a, [b[0], b[1], np.copysign(2, b[2])]))


def read(given):
    rows = np.zeros(4)
    count = _read.run(PYTHON_TYPES.rows, id(given), rows)
    return None if count == REFUSED else rows[: 2 * count].tolist()


def test_plain_lists_and_arrays_are_read_in_any_layout():
    wide = np.arange(12.0).reshape(3, 4)
    assert read([[1, -1.0], (np.float64(3), -1)]) == [1, -1, 3, -1]
    assert read(wide[::-2, 1::2]) == [9, 11, 1, 3]
    assert read(pickle.loads(pickle.dumps(wide[:2, :2]))) == [0, 1, 4, 5]
    assert read(wide[:2, :2].astype(wide.dtype.newbyteorder())) is None
    assert read([wide[:2, 1], [0, 2]]) == [1, 5, 0, 2]
    assert np.isnan(read([[True, "1"], [10**400, None]])).all()


@pytest.mark.parametrize(
    "given",
    [
        None,
        {},
        [1.0, 2.0],
        [[1.0]],
        [[1.0, 2.0]] * 3,
        np.ones(2),
        np.ones((3, 2)),
        np.ones((1, 3)),
        np.ones((1, 2), np.float32),
        np.ones((1, 2), ">f8"),
        np.ma.ones((1, 2)),
    ],
)
def test_anything_else_is_refused(given):
    assert read(given) is None
