"""A generated SRDF disables a pair as "Never" only where that is true."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import standoff as so
from standoff.scenes.kinematics import Chains
from standoff.scenes.srdf.linkage import linkage_between
from standoff.scenes.srdf.proof import Outcome, prove
from standoff.scenes.srdf.sweep import LinkTravel, boxed, boxed_parts
from tests.robot_data import PACKAGE_DIRS, URDFS
from tests.srdf_checks import configurations, free_share, never_hits, reasons_in

TINY = 1e-5  # no sample finds a ball so small
PIN = so.Sphere(TINY)


def chain(first, last, *joints):
    """Links "a" and "z", with these joints between them and no other shape."""
    names = ["a", *(f"l{i}" for i in range(1, len(joints))), "z"]
    links = dict.fromkeys(names) | {"a": first, "z": last}
    ends = [
        {"name": f"j{i}", "parent": names[i], "child": names[i + 1]} for i in range(len(joints))
    ]
    return so.Robot(
        links=links, joints=[end | joint for end, joint in zip(ends, joints, strict=True)]
    )


def joint(type, lower=None, upper=None, axis=(0, 0, 1), x=0, **more):
    place = {"origin": {"position": [x, 0, 0]}, "axis": axis}
    return {"type": type, "lower": lower, "upper": upper, **place, **more}


def reason(robot, **options):
    return reasons_in(robot.to_srdf(**options)).get(("a", "z"))


def on_circle(angle, radius=1, z=0):
    return PIN.at([radius * math.cos(angle), radius * math.sin(angle), z])


def test_a_pair_that_meets_in_no_sample_stays_checked():
    joints = joint("revolute", -1, 1), joint("revolute", -2, 2, x=0.5)
    tip = PIN.at([0.5, 0, 0])
    assert reason(chain(on_circle(0.3, 0.8), tip, *joints)) is None
    assert reason(chain(on_circle(0.3, 1.001), tip, *joints)) == "Never"


@pytest.mark.parametrize(("upper", "expected"), [(0.999, "Never"), (1, None)])
def test_never_holds_up_to_the_limits(upper, expected):
    joints = joint("revolute", -1, upper), joint("prismatic", 0, 0.5)
    assert reason(chain(on_circle(1, z=0.5), on_circle(0), *joints)) == expected


@pytest.mark.parametrize(("margin", "expected"), [(0.099, "Never"), (0.101, None)])
def test_the_margin(margin, expected):
    joints = joint("continuous"), joint("prismatic", 0, 0.5)
    assert reason(chain(on_circle(3, z=0.6), on_circle(0), *joints), margin=margin) == expected


@pytest.mark.parametrize(("angle", "expected"), [(0.7, None), (0.71, "Never"), (0.29, "Never")])
def test_a_mimic_follows_its_driver(angle, expected):
    """The tip is at the angle q + (0.3 − 0.6·q), for q from 0 to 1."""
    mimic = {"joint": "j0", "multiplier": -0.6, "offset": 0.3}
    joints = joint("revolute", 0, 1), joint("revolute", 0, 0, mimic=mimic)
    assert reason(chain(on_circle(angle), on_circle(0), *joints)) == expected


def test_a_geared_mimic_of_a_continuous_joint_goes_all_the_way_round():
    """The tip is at the angle q / 10, so one turn of q would not reach the pin."""
    joints = joint("continuous"), joint("continuous", mimic={"joint": "j0", "multiplier": -0.9})
    assert reason(chain(on_circle(3), on_circle(0), *joints)) is None


@pytest.mark.parametrize("type", ["planar", "floating", "prismatic"])
def test_a_joint_that_slides_without_end_reaches_anything(type):
    joints = joint(type, axis=(1, 0, 0) if type == "prismatic" else (0, 0, 1)), joint("continuous")
    assert reason(chain(PIN.at([1e4, 0, 0]), PIN, *joints)) is None
    assert reason(chain(so.Sphere(100), PIN, *joints)) is None


@pytest.mark.parametrize(("z", "expected"), [(1, None), (1.1, "Never")])
def test_a_spherical_joint(z, expected):
    assert (
        reason(chain(PIN.at([0, 0, z]), on_circle(0), joint("spherical"), joint("continuous")))
        == expected
    )


def test_a_joint_with_no_range_gets_a_warning():
    with pytest.warns(UserWarning, match="limits of j1 leave no room"):
        chain(PIN, on_circle(0), joint("continuous"), joint("revolute", 0, 0)).to_srdf()


def test_a_pair_that_nearly_always_collides_stays_checked_and_gets_a_warning():
    joints = joint("continuous"), joint("prismatic", 0, 1)
    with pytest.warns(UserWarning, match=r"stay checked.*a and z"):
        assert reason(chain(so.Sphere(0.999), PIN, *joints)) is None


@pytest.mark.parametrize("margin", [-1, math.nan, math.inf, "1"])
def test_a_bad_margin(margin):
    with pytest.raises(so.InvalidInput, match="margin"):
        chain(PIN, PIN, joint("continuous")).to_srdf(margin=margin)


def test_a_cover_beside_a_joint_always_collides():
    ball = so.Sphere(0.1)
    robot = so.Robot(
        links={"base": ball, "cover": ball, "arm": ball, "mast": ball.at([0, 0, 1])},
        joints=[
            {"name": child, "parent": "base", "child": child, "type": type}
            for child, type in [("cover", "fixed"), ("mast", "fixed"), ("arm", "continuous")]
        ],
        disabled_pairs=[("arm", "mast")],
    )
    assert reasons_in(robot.to_srdf()) == {
        ("arm", "cover"): "Always",
        **dict.fromkeys([("arm", "base"), ("base", "cover"), ("base", "mast")], "Adjacent"),
        **dict.fromkeys([("arm", "mast"), ("cover", "mast")], "Never"),
    }


def test_links_welded_through_one_with_no_shape_are_adjacent():
    assert reason(chain(PIN, PIN, joint("fixed"), joint("fixed"))) == "Adjacent"


def test_a_floor_and_links_that_are_points():
    joints = joint("continuous"), joint("prismatic", 0.5, 1)
    assert reason(chain(so.Point([0, 0, 0]), so.Point([0, 0, 0]), *joints)) == "Never"
    assert reason(chain(so.Plane().at([0, 0, 0.5]), PIN, *joints)) is None
    assert reason(chain(so.Plane(), PIN, *joints)) is None  # no box holds a plane, so no proof


def random_pose(rng, spread):
    return {"position": rng.normal(size=3) * spread, "rpy": rng.uniform(-3, 3, 3)}


def random_linkage(rng):
    """A robot of two branches with "a" and "z" at their ends, and the linkage between those."""

    def shape():
        kinds = (
            so.Box(rng.uniform(0, 0.3, 3)),
            so.Capsule(0.03, 0.3),
            so.Hull(rng.normal(size=(6, 3)) / 9),
        )
        parts = [kinds[i].at(**random_pose(rng, 0.1)) for i in rng.integers(3, size=2)]
        return parts[0] if rng.random() < 0.7 else so.Union(parts).at(**random_pose(rng, 0.1))

    joints, tips = [], ["root", "root"]
    for i in range(rng.integers(2, 6)):
        type, side = rng.choice(["revolute", "revolute", "prismatic"]), rng.integers(2)
        lower, upper = np.sort(rng.normal(size=2) * (0.2 if type == "prismatic" else 1.5))
        mimic = {"joint": "j0", "multiplier": rng.normal(), "offset": rng.normal()}
        joints.append(
            joint(str(type), lower, upper, rng.normal(size=3), origin=random_pose(rng, 0.2))
            | {"name": f"j{i}", "parent": tips[side], "child": f"l{i}"}
            | {"mimic": mimic if i and rng.random() < 0.2 else None}
        )
        tips[side] = f"l{i}"
    links = dict.fromkeys(["root", *(each["child"] for each in joints)]) | {
        "a": shape(),
        "z": shape(),
    }
    joints += [
        {"name": end, "type": "fixed", "parent": tip, "child": end}
        for tip, end in zip(tips, "az", strict=True)
    ]
    robot = so.Robot(links=links, joints=joints)
    chains = Chains([robot])
    mounts = chains.links[0]
    return robot, linkage_between(chains, mounts["a"], mounts["z"], robot.lower, robot.upper)


@pytest.mark.parametrize("seed", range(40))
def test_no_proof_claims_more_room_than_some_configuration_has(seed):
    """Samples would hide a wrong proof, so this asks for the proof alone."""
    rng = np.random.default_rng(seed)
    robot, linkage = random_linkage(rng)
    poses = [robot.link_poses(q) for q in configurations(robot, 200, rng)]
    a, z = robot.links["a"], robot.links["z"]
    poses_a, poses_z = ([each[link] for each in poses] for link in "az")
    least = so.distance_batch(a, z, poses_a=poses_a, poses_b=poses_z).upper_bound.min()
    for outlines in (boxed_parts, lambda shape: [boxed(shape)]):
        assert prove(linkage, outlines(a), outlines(z), max(least, 0), 5000) is not Outcome.NEVER


@pytest.mark.parametrize("seed", range(20))
def test_a_link_stays_within_the_bounds_of_its_sweep(seed):
    rng = np.random.default_rng(seed)
    robot, linkage = random_linkage(rng)
    outline, middles = boxed(robot.links["z"]), linkage.sample(500, rng)
    halves = 10 ** rng.uniform(-2, 0.7, middles.shape)
    sweep, normals = (
        LinkTravel(linkage.chain, outline, middles, halves),
        Rotation.random(500, rng=rng).apply([0, 0, 1]),
    )
    moved = middles + halves * rng.uniform(-2, 2, middles.shape).clip(-1, 1)
    start, end = ((linkage.chain.poses(q) @ outline.columns)[:, :3, 4:] for q in (middles, moved))
    centres, radii = sweep.ball()
    for found, bound in (
        (np.linalg.norm(end - start, axis=1), sweep.travel().sum(axis=0)),
        (np.einsum("ni,nik->nk", normals, end - start), sweep.advance(normals.T).sum(axis=0)),
        (np.linalg.norm(end - centres.T[..., None], axis=1), radii),
    ):
        assert (found.max(axis=1) <= bound + 1e-12).all()


@pytest.mark.parametrize("seed", range(10))
def test_a_box_holds_its_shape(seed):
    rng = np.random.default_rng(seed)
    shape = random_linkage(rng)[0].links["z"] + so.Sphere(0.2)
    shape = shape.at(**random_pose(rng, 1))
    box = so.Hull(boxed(shape).columns[:3, 4:].T)
    for point in 100 * rng.normal(size=(30, 3)):
        assert so.project(point, box).lower_bound <= so.project(point, shape).upper_bound


@pytest.mark.parametrize("name", ["panda", "ur5_robot", "solo12"])
def test_real_robots(name):
    path = next(path for path in URDFS if path.stem == name)
    robot = so.Robot.from_urdf(path, package_dirs=PACKAGE_DIRS)
    reasons, qs = reasons_in(robot.to_srdf()), configurations(robot, 5000, np.random.default_rng(0))
    assert "Never" in reasons.values()
    assert never_hits(robot, reasons, qs) == 0
    assert free_share(robot, reasons, np.random.default_rng(0), 100) > 0
