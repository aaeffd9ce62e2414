from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

import standoff as so
from benchmarks import shapes
from tests.robot_data import ROBOTS


@pytest.mark.parametrize(
    "folder", ["panda_description/meshes/collision", "ur_description/meshes/ur5/collision"]
)
def test_collision_meshes_agree_with_coal(folder):
    meshes = [so.Mesh.load(path) for path in sorted((ROBOTS / folder).glob("*.stl"))]
    assert len(meshes) >= 7
    rng, request, found = np.random.default_rng(0), shapes.coal_request(1e-9), []
    for (a, hull_a), (b, hull_b) in combinations([(m, shapes.in_coal(m)) for m in meshes], 2):
        poses = shapes.random_poses(25, 0.15, rng), shapes.random_poses(25, 0.15, rng)
        query = shapes.coal_query(hull_a, hull_b)
        frames = zip(*map(shapes.coal_poses, poses), strict=True)
        expected = [query(*pair, request, shapes.coal.DistanceResult()) for pair in frames]
        results = so.distance_batch(a, b, poses_a=poses[0], poses_b=poses[1])
        assert_allclose(results.distance, expected, atol=1e-6, rtol=0)
        found += expected
    assert min(found) < -0.01 < 0.01 < max(found)
