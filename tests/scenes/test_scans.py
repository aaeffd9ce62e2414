"""A camera's frames in a scene: the robot's own image, empty frames, and what is kept."""

import gc
import weakref

import numpy as np
import pytest
from pytest import approx
from scipy.spatial import ConvexHull

import standoff as so
from standoff.cache import prepared
from standoff.model.frozen import unposed

CORNERS = np.array(np.meshgrid(*[[-0.2, 0.2]] * 3)).reshape(3, -1).T
CUBES = {
    "box": so.Box([0.4] * 3),
    "hull": so.Hull(CORNERS),
    "halves": so.Union([so.Box([0.2, 0.4, 0.4]).at([x, 0, 0]) for x in (-0.1, 0.1)]),
    "surface": so.Mesh.from_arrays(CORNERS, ConvexHull(CORNERS).simplices, mode="surface"),
}
EMPTY = so.Cloud.from_scan(np.full((2, 2, 3), np.nan))


def cell(cube=CUBES["box"]):
    """A cube on a turntable, beside a round base. It holds a ball, and there is a wall."""
    joint = {
        "name": "j",
        "type": "continuous",
        "parent": "base",
        "child": "hand",
        "axis": [0, 0, 1],
    }
    arm = so.Robot(links={"base": so.Sphere(0.15), "hand": cube.at([0.6, 0, 0])}, joints=[joint])
    return so.Scene(
        robots={"arm": arm},
        attached={"cup": so.Attachment("arm/hand", so.Sphere(0.1).at([0, 0.5, 0]))},
        bodies={"wall": so.Box([0.1, 2, 2]).at([-1, 0, 0])},
    )


def distances_from_robot(points, angle):
    cos, sin = np.cos(angle), np.sin(angle)
    local = points @ [[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]
    cube = np.linalg.norm(np.maximum(abs(local - [0.6, 0, 0]) - 0.2, 0), axis=-1)
    cup = np.linalg.norm(local - [0, 0.5, 0], axis=-1) - 0.1
    return np.min([cube, cup, np.linalg.norm(points, axis=-1) - 0.15], axis=0)


@pytest.mark.parametrize("padding", [0, 0.05])
@pytest.mark.parametrize("cube", CUBES)
def test_the_mask_is_that_of_the_closed_form(cube, padding):
    x, y = np.meshgrid(np.linspace(-1.1, 1, 230), np.linspace(-1, 1, 90))
    frame = np.stack([x, y, 0.3 * np.sin(9 * y) * x], axis=-1).astype(np.float32)
    expected = distances_from_robot(frame.astype(float), 0.7) <= padding
    assert expected.sum() > 1000
    frame[::3, ::5, 0], frame[1::3, ::7, 2], frame[2, ::2] = np.nan, np.inf, -np.inf
    expected &= np.isfinite(frame).all(axis=-1)
    scene = cell(CUBES[cube])
    for threads in (1, 2):
        found = scene.on_robot([0.7], frame, padding, tolerance=1e-9, threads=threads)
        assert found.shape == (90, 230) and (found == expected).all()


def test_any_leading_shape_and_a_querys_changes():
    scene, cup = cell(), [0, 0.5, 0]
    assert scene.on_robot([0], cup).shape == () and scene.on_robot([0], cup)
    assert scene.on_robot([0], np.empty((0, 4, 3))).shape == (0, 4)
    assert scene.on_robot([0], []).shape == (0,)
    assert not scene.on_robot([0], cup, without=["cup"])
    tool = so.Attachment("arm/hand", so.Point([0, 0, 5]))
    assert scene.on_robot([0], [[0, 0, 5], [0, 0, 6]], attached={"tool": tool}).tolist() == [1, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0], np.zeros((480, 640))), "points: must have x, y and z on the last axis"),
        (([0],), "points: give the points"),
        (([0], [0, 0, 0], -0.1), "padding"),
        (([0, 0], [0, 0, 0]), "q: needs 1 joint values"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(so.InvalidInput, match=message):
        cell().on_robot(*arguments)


@pytest.mark.parametrize("hollow", [so.Cloud(CORNERS), so.Union([so.Point(p) for p in CORNERS])])
def test_a_ball_in_the_hollow_of_a_thing_is_clear_of_it(hollow):
    scene = so.Scene(moving={"hollow": hollow}, bodies={"ball": so.Sphere(0.1)})
    assert not scene.collides(poses={"hollow": np.eye(4)})


def test_an_empty_frame_changes_no_answer():
    scene, path = cell(), [[0.0], [1.0]]
    added = {"bodies": {"scan": EMPTY}, "attached": {"none": so.Attachment("arm/hand", EMPTY)}}
    assert scene.clearance([0], **added).distance == scene.clearance([0]).distance
    assert len(scene.near_pairs([0], 1e9, True, **added)) == len(scene.near_pairs([0], 1e9, True))
    assert scene.path_clearance(path, **added).distance == approx(
        scene.path_clearance(path).distance
    )
    assert scene.motion_free(path, **added) and not scene.collides([0], **added)
    assert not scene.on_robot([0], [9, 9, 9], **added)


def test_an_empty_frame_alone_is_infinitely_far():
    scene, path = cell().edit(bodies={"scan": EMPTY}, only=[("arm", "scan")]), [[0.0], [3.0]]
    for nearest in (scene.clearance([0]), *scene.clearance_batch(path)):
        assert nearest.lower_bound == nearest.distance == np.inf and nearest.pair[1] == "scan"
        assert nearest.status == "converged" and nearest.gradient == [0]
    assert scene.path_clearance(path).lower_bound == np.inf
    assert scene.check_motion(path, margin=1e9) and not scene.collides([0], margin=1e9)
    assert scene.near_pairs([0], 1e9) == []


def test_frames_are_never_hashed_nor_mixed_up_and_only_the_last_is_kept():
    scene, frames, sizes = cell(), [], []
    gc.disable()  # a large frame cannot wait for a collection
    try:
        for height in np.linspace(0.3, 0.4, 6):
            scan = so.Cloud.from_scan([[0.6, 0, height], [9, 9, 9]])
            for lift in (0, 0, 0.01):
                added = {"bodies": {"scan": scan.at([0, 0, lift])}, "only": [("arm", "scan")]}
                assert scene.clearance([0], **added).distance == approx(height + lift - 0.2)
            assert unposed(scan).digest is None
            frames.append(weakref.ref(unposed(scan)))
            sizes.append(prepared.size)
        assert [frame() for frame in frames[:-1]] == [None] * 5
        assert sizes[-1] <= sizes[1]
    finally:
        gc.enable()
