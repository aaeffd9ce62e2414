import numpy as np
import pytest

import standoff as so

BALL = {"type": "sphere", "radius": 1}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"type": "sphere", "radius": -1}, "radius.*greater than or equal to 0"),
        ({"type": "sphere", "radius": float("nan")}, "radius.*finite"),
        ({"type": "sphere", "radius": "1"}, "radius.*number"),
        ({"type": "sphere", "radius": 1, "radios": 1}, "radios.*not permitted"),
        ({"type": "ball"}, "'ball'.*'sphere'"),
        ({"type": "box", "size": [1, -1, 1]}, "size.*negative"),
        ({"type": "hull", "points": [[0, 0], [0, 0, 0]]}, "points.*same length"),
        ({"type": "hull", "points": [[0, True, 0]]}, "points.*numbers only"),
        ({"type": "hull", "points": [[0, 0, float("inf")]]}, r"points\.0\.2.*finite"),
        ({"type": "hull", "points": []}, "points.*empty"),
        ({"type": "ellipsoid", "matrix": [[1, 2], [2, 1]]}, "matrix.*positive definite"),
        (
            {
                "type": "sum",
                "parts": [{"type": "box", "size": [1]}, {"type": "box", "size": [1, 1]}],
            },
            r"parts\.1.*mixed dim",
        ),
        (BALL | {"pose": {"quaternion": [1, 0, 0, 0]}}, "quat_wxyz or quat_xyzw"),
        (BALL | {"pose": {"quat_wxyz": [1, 1, 0, 0]}}, "quat_wxyz.*not a rotation"),
        (BALL | {"pose": {"rpy": [0, 0, 0], "quat_wxyz": [1, 0, 0, 0]}}, "one rotation"),
        ({"type": "mesh", "data": "link.stl", "format": "stl"}, "data.*base64"),
    ],
)
def test_a_bad_shape_names_its_field_and_cause(data, message):
    with pytest.raises(so.InvalidInput, match=message) as caught:
        so.parse_shape(data)
    assert isinstance(caught.value, so.StandoffError)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: so.Box(1, 1, 1), r"takes \(size\).*one list"),
        (lambda: so.Pose(np.eye(4)), "from_matrix"),
        (lambda: so.project(so.Sphere(1), [0, 0, 0]), "the point comes first"),
        (lambda: so.distance_batch(so.Sphere(1), so.Sphere(1), pose_a=np.eye(4)), "poses_a"),
        (lambda: so.Robot.from_urdf(""), "a file.s path or its XML"),
    ],
)
def test_a_natural_mistake_gets_a_hint(mistake, message):
    with pytest.raises(so.InvalidInput, match=message):
        mistake()


def _huge():
    shape = so.Sphere(1e30)
    for _ in range(12):
        shape = so.Affine(1e30 * np.eye(3), shape)
    return shape


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"b": so.Box([1, 1])}, "b: mixed dimensions"),
        ({"pose_b": np.eye(3)}, "pose_b: mixed dimensions"),
        ({"pose_a": [1, 2, 3]}, "pose_a.*4×4"),
        ({"b": BALL}, "b: must be a shape.*parse_shape"),
        ({"b": so.Ref("abc") + so.Sphere(1)}, r"b\.parts\.0\.id.*Client"),
        ({"b": so.Mesh(b"solid", "stl")}, r"b\b"),
        ({"b": _huge()}, "b.*reaches past"),
        ({"tolerance": 0}, "tolerance"),
        ({"method": "epa"}, "method.*'gilbert'"),
        ({"max_iterations": True}, "max_iterations"),
        ({"signed": 1}, "signed"),
        ({"cutoff": float("nan")}, "cutoff"),
        ({"norm": np.eye(3)}, "norm"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_bad_query_names_its_field_and_cause(arguments, message):
    box = so.Box([1, 1, 1])
    so.distance(box, box)  # a shape that is known takes a shorter way, which must check as much
    with pytest.raises(so.InvalidInput, match=message):
        so.distance(**{"a": box, "b": box} | arguments)


def test_nesting_is_refused_before_python_runs_out_of_stack():
    shape = so.Sphere(1)
    for _ in range(99):
        shape = so.Union([shape, so.Sphere(0.5)])
    assert so.project([3, 0, 0], so.parse_shape(shape.to_dict())).distance == 2
    with pytest.raises(so.InvalidInput, match="more than 100 deep"):
        so.Swept(shape, [1, 0, 0])
