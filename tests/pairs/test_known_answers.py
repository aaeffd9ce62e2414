"""Closed forms, and poses from other libraries' public bug reports and regression tests."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import standoff as so
from tests import proof
from tests.pairs import random_shapes

KNOWN = json.loads(Path(__file__).with_name("known_poses.json").read_text())


@pytest.mark.parametrize("method", ["auto", "gjk", "nesmino", "gilbert"])
@pytest.mark.parametrize("case", KNOWN, ids=lambda case: case["name"])
def test_known_poses(case, method):
    a, b = so.parse_shape(case["a"]), so.parse_shape(case["b"])
    result = so.distance(a, b, method=method)
    proof.check(a, b, result)
    assert result.distance == pytest.approx(case["distance"], abs=2e-6)


CLOSED_FORMS = [
    (so.Sphere(1), so.Sphere(0.5).at([3, 4, 0]), 3.5),
    (so.Sphere(1), so.Sphere(0.5), -1.5),
    (so.Capsule(0.1, 2), so.Capsule(0.2, 2).at([0, 0, 0.3], rpy=[np.pi / 2, 0, 0]), -0.3),
    (so.Capsule(0.1, 2), so.Capsule(0.2, 2).at([1, 0, 0.3]), 0.7),
    (so.Box([2, 2, 2]), so.Box([2, 2, 2]).at([3, 3, 3]), 3**0.5),
    (so.Box([2, 4, 6]), so.Box([2, 4, 6]), -2),
    (so.Box([2, 2, 2]), so.Box([2, 2, 2]).at([3, 0, 0], rpy=[0, 0, np.pi / 4]), 2 - 2**0.5),
    (so.Box([2, 2, 2]) + so.Sphere(0.5), so.Point([0.75, 0, 0]), -0.75),
    (so.Cylinder(1, 2), so.Point([4, 0, 5]), 5),
    (so.Cone(3, 4), so.Point([4, 0, 5]), 5),
    (so.Cone(3, 4), so.Point([0, 0, -1]), -1),
    (so.Ellipsoid([3, 2, 1]), so.Point([0, 0, 0]), -1),
    (so.Simplex(), so.Point([0, 0, 0]), 3**-0.5),
    (so.L1Ball(1), so.Sphere(0.25), -0.25 - 3**-0.5),
    (so.Swept(so.Sphere(0.5), [4, 0, 0]), so.Point([2, 3, 0]), 2.5),
]


@pytest.mark.parametrize(("a", "b", "expected"), CLOSED_FORMS)
def test_closed_forms_under_rigid_motions_and_swapping(a, b, expected):
    for motion in random_shapes.matrices(np.random.default_rng(1), 10, spread=5):
        for first, second in ((a, b), (b, a)):
            result = so.distance(first, second, pose_a=motion, pose_b=motion, tolerance=1e-9)
            assert result.status == "converged"
            assert result.lower_bound <= expected <= result.upper_bound


@pytest.mark.parametrize(
    ("a", "b", "expected", "normal"),
    [
        (so.Box([2]), so.Point([0.25]), -0.75, [1]),
        (so.Sphere(1), so.Box([1]).at([-1]), -0.5, [-1]),
        (so.Box([2, 4]), so.Box([2, 2]).at([0.5, -2.75]), -0.25, [0, -1]),
        (so.Ellipsoid([2, 1]), so.Sphere(0.5).at([0, 0.25]), -1.25, [0, 1]),
    ],
)
def test_depth_below_three_dimensions_stays_in_them(a, b, expected, normal):
    result = so.distance(a, b, tolerance=1e-10)
    assert result.distance == pytest.approx(expected, abs=1e-10)
    assert_allclose(result.normal, normal, atol=1e-4)


def test_components_name_their_leaves_and_tell_how_far_a_sweep_went():
    link = so.Swept(so.Box([0.2, 0.2, 0.2], name="hand"), [1, 0, 0], name="move") + so.Sphere(0.05)
    result = so.distance(link, so.Sphere(0.1).at([1.5, 0, 0]))
    assert [(c.path, c.name) for c in result.components_a] == [
        ([0, 0], "hand"),
        ([0, 1], "move"),
        ([1], None),
    ]
    assert_allclose(
        np.array([c.point for c in result.components_a]),
        np.outer([0.1, 1, 0.05], [1, 0, 0]),
        atol=1e-12,
    )
    assert_allclose(result.components_a[1].local_point, [1])
    assert_allclose(result.components_b[0].local_point, [-0.1, 0, 0], atol=1e-12)


def test_a_query_pose_goes_on_top_of_the_shapes_own():
    ball, turn = so.Sphere(1).at([5, 0, 0]), so.Pose([0, 0, 1], rpy=[0, 0, np.pi / 2])
    for pose in (turn, turn.matrix, turn.matrix.tolist(), np.asfortranarray(turn.matrix)):
        assert_allclose(so.project([0, 0, 1], ball, pose_b=pose).point_b, [0, 4, 1], atol=1e-12)


def test_an_answer_outlives_its_poses_and_its_process():
    box, pose = so.Box([2, 2, 2]), so.Pose([5, 0, 0]).matrix
    so.distance(box, box)
    result = so.distance(box, box, pose_b=pose)
    pose[:] = 0
    assert pickle.loads(pickle.dumps(result)).components_b[0].point[0] == 4


@pytest.mark.parametrize("unit", [1e-20, 1e-6, 1e6, 1e25])
def test_any_unit_of_length(unit):
    a, b = so.Ellipsoid(np.array([3, 2, 1]) * unit), so.Cylinder(unit, unit)
    for height, expected in ((2, 0.5), (1.25, -0.25)):
        result = so.distance(a, b.at([0, 0, height * unit]), tolerance=1e-6 * unit)
        assert result.status == "converged"
        assert result.lower_bound <= expected * unit <= result.upper_bound
