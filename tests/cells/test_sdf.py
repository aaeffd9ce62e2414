"""Gazebo's worlds. Each expected place is worked out by hand from SDFormat's rules."""

import random
import warnings
from math import pi, sqrt

import numpy as np
import pytest
from pytest import approx

import standoff as so
from standoff.ros import apply
from tests.cells.probe import gap, read
from tests.cells.test_moveit_messages import MOVE, ball, centres, pose
from tests.formats.test_damage import damaged

pytestmark = pytest.mark.filterwarnings("error")

BALL = "<sphere><radius>0.1</radius></sphere>"
TURNED = f"0 0 {pi / 2}"


def link(name="l", pose="", geometry=BALL, own=""):
    shape = f'<collision name="c">{own}<geometry>{geometry}</geometry></collision>'
    return f'<link name="{name}">{pose}{shape}</link>'


def model(inside, name="m"):
    return f'<model name="{name}">{inside}</model>'


def world(inside):
    return f'<sdf version="1.9"><world name="w">{inside}</world></sdf>'


def include(inside="", uri="model://part"):
    return f"<include><uri>{uri}</uri>{inside}</include>"


# Its ball is at (1, 0, 0) in the model, which is at z = 7 unless an include places it.
PART = {
    "models/part/model.config": """<model><sdf version="1.9">old.sdf</sdf>
        <sdf version="1.10">new.sdf</sdf></model>""",
    "models/part/new.sdf": "<sdf>{}</sdf>".format(
        model(
            f"<pose>0 0 7 0 0 0</pose>{link(pose='<pose>1 0 0 0 0 0</pose>')}"
            f'<frame name="foot"><pose>0 2 0 {TURNED}</pose></frame>',
            "part",
        )
    ),
}
X1 = "<pose>1 0 0 0 0 0</pose>"
PLACES = {
    "nested poses": (
        model(f"<pose>0 0 1 {TURNED}</pose>" + model(X1 + link(pose=X1, own=X1), "inner")),
        [[0, 3, 1]],
    ),
    "degrees": (model('<pose degrees="true">0 0 0 0 0 90</pose>' + link(pose=X1)), [[0, 1, 0]]),
    "quaternion": (
        model('<pose rotation_format="quat_xyzw">0 0 0 0 0 1 1</pose>' + link(pose=X1)),
        [[0, 1, 0]],
    ),
    "a later frame, attached to another": (
        model('<pose relative_to="b">1 0 0 0 0 0</pose>' + link())
        + f'<frame name="b" attached_to="a">{X1}</frame>'
        + f'<frame name="a"><pose relative_to="world">0 0 2 {TURNED}</pose></frame>',
        [[0, 2, 2]],
    ),
    "a joint is relative to its child": (
        model(
            link("a", X1)
            + link("b", '<pose relative_to="j">0 0 1 0 0 0</pose>')
            + f'<joint name="j" type="fixed"><child>a</child>{X1}</joint>'
        ),
        [[1, 0, 0], [2, 0, 1]],
    ),
    "a collision in the model's frame": (
        model(X1 + link(pose=X1, own='<pose relative_to="__model__">0 1 0 0 0 0</pose>')),
        [[1, 1, 0]],
    ),
    "an include keeps the model's pose": (include(), [[1, 0, 7]]),
    "or replaces it": (include(X1) + include("<name>two</name><pose/>"), [[2, 0, 0], [1, 0, 0]]),
    "a placement frame": (
        include("<placement_frame>foot</placement_frame><pose>0 0 1 0 0 0</pose>"),
        [[-2, -1, 1]],
    ),
    "a frame inside an include": (
        include() + model('<pose relative_to="part::foot">1 0 0 0 0 0</pose>' + link()),
        [[1, 0, 7], [0, 3, 7]],
    ),
    "an included model's own frame": (
        include() + model('<pose relative_to="part::__model__"/>' + link()),
        [[1, 0, 7], [0, 0, 7]],
    ),
    "a flattened model's own frame": (
        model(
            f'<frame name="a::__model__">{X1}</frame>'
            + link("a::l", '<pose relative_to="a::__model__"/>')
        ),
        [[1, 0, 0]],
    ),
    "a merged include": (
        model(
            include(X1).replace("<include>", '<include merge="true">')
            + link("own", '<pose relative_to="foot"/>')
        ),
        [[2, 0, 0], [1, 2, 0]],
    ),
    "a saved state": (
        model(X1 + link("a", X1, own=X1) + link("b", X1))
        + model(link(), "gone")
        + '<state><deletions><name>gone</name></deletions><model name="m"><pose>0 5 0 0 0 0</pose>'
        + f'<link name="a"><pose>0 0 3 {TURNED}</pose></link></model></state>',
        [[0, 1, 3], [1, 5, 0]],
    ),
}


@pytest.mark.parametrize("case", PLACES)
def test_where_the_shapes_are(case, tmp_path):
    inside, expected = PLACES[case]
    scene = read(tmp_path, {"worlds/a.world": world(inside), **PART})
    found = np.vstack([centres(body) for body in scene.bodies.values()])
    assert found == approx(np.array(expected), abs=1e-12)


@pytest.mark.parametrize("is_saved", [False, True])
def test_a_message_finds_a_model_at_its_own_frame(is_saved, tmp_path):
    at = f"<pose>0 0 1 {TURNED}</pose>"
    text = (
        model(link(own=X1)) + f"<state>{model(at)}</state>"
        if is_saved
        else model(at + link(own=X1))
    )
    scene = read(tmp_path, {"a.world": world(text)})
    assert centres(apply(scene, ball("it", "m", 2)).bodies["it"])[0] == approx([0, 2, 1])
    moved = apply(scene, {"id": "m", "operation": MOVE, "pose": pose(5)})
    assert gap(moved, [6, 0, 1]) == approx(0.9)


TRAY = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 2 3\nf 1 2 4\n"
MESH = "<mesh{}><uri>model://tray/meshes/a.obj</uri><scale>10 10 10</scale></mesh>"


@pytest.mark.parametrize(
    ("geometry", "point", "distance"),
    [
        ("<box><size>1 2 3</size></box>", [0, 3, 0], 2),
        ("<box/>", [0, 3, 0], 2.5),
        ("<cylinder><length>4</length><radius>1</radius></cylinder>", [2, 0, 3], sqrt(2)),
        ("<capsule><radius>1</radius><length>4</length></capsule>", [0, 0, 5], 2),
        ("<cone><radius>1</radius><length>4</length></cone>", [1, 0, 3], sqrt(2)),
        ("<ellipsoid><radii>1 2 3</radii></ellipsoid>", [0, 5, 0], 3),
        ("<plane><normal>0 -2 0</normal><size>1 1</size></plane>", [50, -3, 0], 3),
        (MESH.format(""), [1, 2, 3], 2),
        (MESH.format(' optimization="convex_hull"'), [1, 2, 3], -1),
    ],
)
def test_each_geometry(geometry, point, distance, tmp_path):
    files = {"a.sdf": f"<sdf>{model(link(geometry=geometry))}</sdf>", "far/tray/meshes/a.obj": TRAY}
    scene = read(tmp_path, files, package_dirs=[tmp_path / "far"])
    assert gap(scene, point, "m") == approx(distance, abs=1e-6)


def test_gazebos_own_models_and_its_search_path(tmp_path, monkeypatch):
    monkeypatch.setenv("GZ_SIM_RESOURCE_PATH", str(tmp_path / "models"))
    text = world(include(uri="model://sun") + include(uri="model://ground_plane") + include())
    scene = read(tmp_path, {"a/b/c.world": text, **PART})
    assert list(scene.bodies) == ["ground_plane", "part"] and gap(scene, [9, 9, 2]) == approx(2)


@pytest.mark.parametrize(
    ("inside", "named"),
    [
        ('<actor name="walker"/>', "not placed: <actor> 'walker'"),
        ('<population name="cans"/>', "not placed: <population> 'cans'"),
        (include(uri="https://example.invalid/Table"), "remote models.*example.invalid/Table"),
        (model(link(geometry="<heightmap/>"), "hill"), "'hill::l::c', which is a <heightmap>"),
        (model('<link name="l"><visual/></link>', "ghost"), "only a <visual>.*'ghost::l'"),
        (model('<link name="l"><colision/></link>', "slip"), "ignored: <colision>"),
        (model('<joint name="hinge" type="revolute"/>', "door"), "held still: 'door::hinge'"),
        ('<state><model name="m"><scale>2 1 1</scale></model></state>', "<scale>.*'m'"),
        (model(link(own="<origin/>"), "urdf"), "ignored: <origin> 'urdf::l::c'"),
        ('<frame name="f"><origin/></frame>', "ignored: <origin> 'f'"),
        ('<xi:include href="b.sdf"/>', "not placed: <xi:include>"),
        ('<state><model name="m"><pose relative_to="f"/></model></state>', "is not used: 'm'"),
        (include("<experimental:params/>"), "not used: <experimental:params> model://part"),
    ],
)
def test_what_is_not_placed_is_named(inside, named, tmp_path):
    with pytest.warns(UserWarning, match=named):
        assert "m" in read(tmp_path, {"a.world": world(model(link()) + inside), **PART}).bodies


@pytest.mark.parametrize(
    ("inside", "cause"),
    [
        (include(uri="model://absent"), "cannot find the package 'absent'"),
        (include() * 2, "'part' is used twice"),
        (model('<pose relative_to="x"/>' + link()), "no frame 'x'"),
        (model(link(pose='<pose relative_to="l"/>')), "'m::l' is relative to itself"),
        (model("<pose>1 2 3</pose>"), "model 'm': <pose>: must have 6 numbers, not 3"),
        (model('<pose xyz="1 2 3"/>'), "attribute of a <pose> 'xyz'"),
        (model(link(geometry='<box size="9 9 9"/>')), "size is an element"),
        (model(link(geometry="<sphere><radios>9</radios></sphere>")), "'m::l::c'.*'radios'"),
        ('<model name="m" pose="1 0 0 0 0 0"/>', "pose of a <model> is an element"),
        (model(link(geometry="<box><size/><size/></box>")), "must have one <size>"),
        ("<xacro:table/>", "run `xacro`"),
        (include(uri="loop.sdf"), "includes itself"),
        ('<model name="m">' * 3000 + "</model>" * 3000, "more than 50 deep"),
    ],
    ids=lambda text: text[:30],
)
def test_errors_name_the_cause(inside, cause, tmp_path):
    loop = f"<sdf>{model(include(uri='loop.sdf'))}</sdf>"
    with pytest.raises(so.InvalidInput, match=rf"a\.world: .*{cause}"):
        read(tmp_path, {"a.world": world(inside), "loop.sdf": loop, **PART})


def test_includes_do_not_multiply_without_bound(tmp_path, monkeypatch):
    monkeypatch.setattr("standoff.loaders.sdf.read._MOST_ELEMENTS", 1000)
    twice = [[include(f"<name>{n}</name>", f"{i + 1}.sdf") for n in "ab"] for i in range(40)]
    files = {f"{i}.sdf": f"<sdf>{model(''.join(each))}</sdf>" for i, each in enumerate(twice)}
    with pytest.raises(so.InvalidInput, match="more than 1000 elements"):
        read(tmp_path, files | {"40.sdf": f"<sdf>{model(link())}</sdf>"})


def test_damage_gives_a_scene_or_our_error_and_a_cut_is_refused(tmp_path):
    whole = world(PLACES["a saved state"][0] + PLACES["a placement frame"][0]).encode()
    rng, refused = random.Random(0), 0
    read(tmp_path, {"a.world": whole, **PART})
    for length in range(0, len(whole), 7):
        with pytest.raises(so.InvalidInput):
            read(tmp_path, {"a.world": whole[:length]})
    warnings.simplefilter("ignore", UserWarning)
    for _ in range(150):
        try:
            read(tmp_path, {"a.world": damaged(whole, rng)})
        except so.InvalidInput:
            refused += 1
    assert 0 < refused < 150
