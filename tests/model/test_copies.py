"""No copy of a model can be changed, and so none can poison what is cached under its digest."""

import copy
import pickle

import numpy as np
import pytest

import standoff as so


def out_of_band(model):
    buffers = []
    data = pickle.dumps(model, protocol=5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[bytearray(buffer) for buffer in buffers])


COPIERS = [
    copy.copy,
    copy.deepcopy,
    lambda model: pickle.loads(pickle.dumps(model)),
    out_of_band,
    lambda model: model.model_copy(deep=True),
]


@pytest.mark.parametrize("copied", COPIERS)
def test_every_array_of_a_copy_is_read_only(copied):
    box = so.Box([1, 1, 1]).at([1, 2, 3], rpy=[0, 0, 1])
    scene = so.Scene(robots={"r": so.Robot.free_body(box + so.Point([0, 0, 1]))}, bodies={"b": box})
    twin = copied(scene)
    assert twin == scene
    body, (part, point) = twin.bodies["b"], twin.robots["r"].links["body"].parts
    for array in (
        copied(box).size,
        body.size,
        body.pose.position,
        part.pose.rpy,
        point.coordinates,
    ):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0.5
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.flags.writeable = True
    with pytest.raises(TypeError, match="never change"):
        twin.bodies["c"] = box


def test_a_copy_with_a_new_field_keeps_no_hold_on_the_callers_array():
    size = np.array([1.0, 1.0, 1.5])
    box = so.Box([2, 2, 2]).model_copy(update={"size": size})
    hash(box)
    size[0] = 0.1
    for each in (box, so.Box([1, 1, 1.5])):
        assert so.project([0.3, 0, 0], each).distance == pytest.approx(-0.2)
    assert so.Point([1, 2]).model_copy(update={"coordinates": [3, 4]}) == so.Point([3, 4])
    with pytest.raises(so.InvalidInput, match="negative"):
        box.model_copy(update={"size": [-1, 1, 1]})
