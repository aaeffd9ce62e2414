"""One point through another, on chains whose bend is close to its bound.

They meet at one instant, which no sample finds. So only a bound that holds denies the edge.
"""

import numpy as np
import pytest

import standoff as so
from tests.scenes.random_scenes import link_poses

X, Y, Z = np.eye(3)


def flat_chain(rng):
    """Nearly straight, with parallel hinges and with slides along and across it."""
    joints = []
    for i in range(1, rng.integers(2, 6)):
        slides = i > 1 and rng.random() < 0.35
        joint = {
            "name": f"j{i}",
            "type": "prismatic" if slides else "continuous",
            "parent": str(i - 1 if rng.random() < 0.85 else rng.integers(i)),
            "child": str(i),
            "origin": so.Pose(rng.choice([0, 0, 0.1, 1]) * X),
            "axis": [X, Y][rng.integers(2)] if slides else [Z, Z, Z, Y][rng.integers(4)],
        }
        if i > 1 and rng.random() < 0.2:
            rule = {"multiplier": rng.choice([-3, 1, 3]), "offset": rng.choice([0, 2])}
            joint["mimic"] = {"joint": "j1", **rule}
        joints.append(joint)
    return so.Robot(links=dict.fromkeys(map(str, range(len(joints) + 1))), joints=joints)


def free_edges(seed, count):
    rng = np.random.default_rng(seed)
    robots = {"r": flat_chain(rng), "s": flat_chain(rng).at(rng.choice([0, 1, 5]) * X)}
    scene = so.Scene(robots=robots)
    q = rng.choice([0.01, 1, 3]) * rng.normal(size=len(scene.joint_names))
    poses = link_poses(scene, q)
    first, second = map(str, rng.choice(list(poses), 2, replace=False))
    meeting = poses[first] @ [rng.choice([0, 0.01, 1, 5]), 0, rng.choice([0, 1]), 1]
    held = {
        name: so.Attachment(link, so.Sphere(1e-11).at(np.linalg.solve(poses[link], meeting)[:3]))
        for name, link in (("a", first), ("b", second))
    }
    scene = scene.edit(attached=held)
    moves = rng.choice([-1, 0, 1, 1], (count, len(q))) * 10 ** rng.uniform(-2, 0.7, (count, 1))
    moves *= rng.choice([1, 1, 0.2, 5], moves.shape)
    shares = rng.random((count, 1))
    edges = np.stack([q - shares * moves, q + (1 - shares) * moves], axis=1)
    are_free = scene.motion_free(edges, contact_tolerance=1e-9, max_steps=300, threads=1)
    return int(are_free.sum()) if scene.pairs() else 0


@pytest.mark.parametrize("first", [0, 40])
def test_a_point_never_passes_through_another(first):
    assert [seed for seed in range(first, first + 40) if free_edges(seed, 100)] == []
