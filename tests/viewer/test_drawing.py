"""What is drawn is what is measured: the engine is the judge of the viewer's own support points."""

import numpy as np
import pytest
import trimesh

import standoff as so
from standoff.formats.triangles import joined
from standoff.viewer.drawing import bounds, draw

GRAIN = 1e-3
RING = trimesh.creation.torus(0.5, 0.1, major_sections=10, minor_sections=5)
TURNED = {"position": [0.3, -0.2, 0.1], "rpy": [0.4, -0.7, 1.1]}
BOX = so.Box([0.2, 0.4, 0.6])
POINTS = np.random.default_rng(0).uniform(-0.5, 0.5, (12, 3))


def ring(**fields):
    return so.Mesh(RING.export(file_type="stl"), "stl", **fields)


SHAPES = {
    "box": BOX,
    "capsule": so.Capsule(0.2, 0.5),
    "cylinder": so.Cylinder(0.3, 0.4),
    "cone": so.Cone(0.3, 0.6),
    "ellipsoid": so.Ellipsoid(matrix=[[0.2, 0.1, 0], [0.1, 0.1, 0], [0, 0, 0.05]]),
    "l1 ball": so.L1Ball(0.5),
    "simplex": so.Simplex(),
    "point": so.Point([0.1, 0.2, 0.3]),
    "segment": so.Hull([[0, 0, 0], [0.5, 0.2, 0.1]]),
    "disc": so.Affine([[0.5, 0], [0, 0.3], [0.1, 0.1]], so.Sphere(1), [0, 0, 0.2]),
    "shadow of a 5-cube": so.Affine(POINTS[:5].T, so.Box([0.5] * 5)),
    "sum": so.Cone(0.2, 0.3).at(**TURNED) + so.Hull(POINTS / 2) + so.Sphere(0.05).at([1, 0, 0]),
    "sweep": so.Swept(so.Cylinder(0.1, 0.3).at(**TURNED), [0.5, 0.2, 0]),
    "union": so.Union([BOX.at(**TURNED), so.Sphere(0.2).at([1, 0, 0])]),
    "cloud": so.Cloud(POINTS),
    "balls": so.Union([so.Cloud(POINTS, 0.05).at(**TURNED)]),
    "swept balls": so.Swept(so.Cloud(POINTS, 0.05).at(**TURNED), [0.1, 0, 0]),
    "mesh": so.Union([ring(scale=[1, -0.5, 2]).at(**TURNED)]),
    "padded mesh": so.Sphere(0.05) + ring().at(**TURNED),
    "surface": so.Union([ring(mode="surface").at(**TURNED)]),
    "padded surface": ring(mode="surface").at(**TURNED) + so.Box([0.1, 0.1, 0.1]),
}


def vertices(drawing):
    copies = [(positions[:, None] + t.vertices).reshape(-1, 3) for t, positions in drawing.copies]
    parts = drawing.solid + drawing.shell + drawing.cores
    return np.vstack([part.vertices for part in parts] + copies + drawing.points)


def distances(shape, points):
    poses = np.tile(np.eye(4), (len(points), 1, 1))
    poses[:, :3, 3] = points
    return so.distance_batch(shape, so.Point([0, 0, 0]), poses_b=poses, signed=False).distance


@pytest.mark.parametrize("name", SHAPES)
def test_the_drawing_lies_in_the_shape_and_reaches_its_ends(name):
    shape = SHAPES[name]
    drawn = vertices(draw(shape, GRAIN))
    assert distances(shape, drawn[:: 1 + len(drawn) // 500]).max() <= GRAIN + 1e-6

    # Seen from a point this far, a shape's nearest point is its support point, to 1e-4.
    far, directions = 1e4, trimesh.util.unitize(np.random.default_rng(1).normal(size=(40, 3)))
    reach = far - distances(shape, far * directions)
    np.testing.assert_allclose((drawn @ directions.T).max(axis=0), reach, atol=5e-3)


def test_a_mesh_is_drawn_inside_the_hull_that_stands_for_it():
    drawing = draw(ring(scale=2), GRAIN)
    wholes = map(joined, (drawing.cores, drawing.shell))
    core, shell = (trimesh.Trimesh(each.vertices, each.faces) for each in wholes)
    assert core.volume == pytest.approx(8 * RING.volume)
    assert shell.volume == pytest.approx(8 * RING.convex_hull.volume)  # so it faces outwards


def test_a_mesh_in_pieces_is_drawn_once():
    two = RING + RING.copy().apply_translation([2, 0, 0])
    drawing = draw(so.Mesh(two.export(file_type="stl"), "stl", mode="pieces"), GRAIN)
    assert (len(drawing.shell), len(joined(drawing.cores).faces)) == (2, len(two.faces))


@pytest.mark.parametrize("padding", [so.Point([0, 0, 0]), so.Sphere(0.2), so.Cloud(POINTS)])
def test_a_plane_is_drawn_up_to_its_surface(padding):
    shape = so.Union([so.Plane().at(**TURNED) + padding, BOX])
    normal = so.Pose(**TURNED).matrix[:3, 2]
    drawing = draw(shape, GRAIN)
    top = 100 - distances(shape.parts[0], [100 * normal])[0]
    assert (joined(drawing.slabs).vertices @ normal).max() == pytest.approx(top, abs=5e-3)
    assert np.ptp(joined(drawing.slabs).vertices, axis=0).min() > 10
    np.testing.assert_allclose(bounds(shape, np.eye(4)), [[-0.1, -0.2, -0.3], [0.1, 0.2, 0.3]])


def test_the_bounds_of_a_turned_box():
    pose = so.Pose([1, 2, 3], rpy=[0, 0, np.pi / 2]).matrix
    np.testing.assert_allclose(bounds(BOX, pose), [[0.8, 1.9, 2.7], [1.2, 2.1, 3.3]])
