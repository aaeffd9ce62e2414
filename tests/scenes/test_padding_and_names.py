"""More padding, or one more body, never frees a path."""

import numpy as np
import pytest
from pytest import approx

import standoff as so

SLIDE = {"name": "x", "type": "prismatic", "parent": "rail", "child": "cart"}
CART = so.Robot(links={"rail": None, "cart": so.Sphere(0.2)}, joints=[SLIDE])
CUP = {"cup": so.Attachment("arm/cart", so.Sphere(0.1).at([0, 1, 0]))}


@pytest.mark.parametrize("padded", ["arm", "arm/cart", "cup"])
def test_padding_does_not_widen_the_self_filter(padded):
    scene = so.Scene(robots={"arm": CART}, attached=CUP, padding={padded: 0.05})
    points = np.array([[0.205, 0, 0], [0.24, 0, 0], [0.105, 1, 0], [0.14, 1, 0]])
    assert scene.on_robot([0], points, 0.01).tolist() == [True, False, True, False]
    moved = {"cup": so.Attachment("arm/cart", so.Sphere(0.1).at([0.04, 1, 0]))}
    assert scene.on_robot([0], points, 0.01, without=["cup"], attached=moved).tolist()[3]


@pytest.mark.parametrize(
    ("padding", "gap"),
    [
        ({"arm": 0.05}, 0.75),
        ({"arm": 0.05, "arm/cart": 0.02}, 0.78),
        ({"arm": 0.05, "cup": 0.01}, 0.75),
        ({"arm": 0.05, "cup": 0.1}, 0.7),
    ],
)
def test_what_a_link_holds_has_at_least_its_padding(padding, gap):
    bodies = {"cup": CUP["cup"].shape, "post": so.Sphere(0.1).at([1, 1, 0])}
    scene = so.Scene(robots={"arm": CART}, bodies=bodies, padding=padding)
    scene.clearance([0])  # so that the cup has been prepared as a body
    held = scene.grasp("cup", "arm/cart", [0])
    assert held.clearance([0], only=[("cup", "post")]).distance == approx(gap)
    put = held.release("cup", [0]).clearance([0], only=[("arm", "cup")])
    own = padding.get("arm/cart", padding["arm"]) + padding.get("cup", 0)
    assert put.distance == approx(0.7 - own)


RULES = [(0, {"only": [("arm", "*")]}), (0.33, {"margins": [("arm", "*", 0.05)]})]


@pytest.mark.parametrize("name", ["arm", "*"])
@pytest.mark.parametrize(("x", "rules"), [*RULES, (0, {"ignore": [("arm", "*")]})])
def test_an_edit_refuses_a_name_that_would_take_over_rules(x, rules, name):
    scene = so.Scene(robots={"arm": CART}, bodies={"post": so.Sphere(0.1).at([x, 0, 0])}, **rules)
    for ask in (scene.edit, scene.pairs):
        with pytest.raises(so.InvalidInput, match="give the body another name"):
            ask(bodies={name: so.Sphere(0.1).at([5, 0, 0])})


@pytest.mark.parametrize(("x", "rules"), RULES)
def test_a_robot_keeps_its_rules_beside_a_body_of_its_name(x, rules):
    bodies = {"post": so.Sphere(0.1).at([x, 0, 0]), "arm": so.Sphere(0.1).at([5, 0, 0])}
    scene = so.Scene(robots={"arm": CART}, bodies=bodies, **rules)
    assert scene.collides([0]) and scene.collides([5])
    assert scene.collides([0], without=["arm"])
    assert scene.collides([0], ignore=[("arm", "post")])  # which is the body's alone
