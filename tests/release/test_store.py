"""A store that release 35399af wrote, with the fields that it added. Never write it again."""

import json
import math
import shutil
from pathlib import Path

import pytest

from tests.service.samples import ball, carousel_clearance, ref
from tests.service.servers import Server

STORE = Path(__file__).with_name("35399af_store")
POSTED = json.loads((STORE / "posted.json").read_text("utf-8"))
PATHS = {name: entry["path"] for name, entry in POSTED.items()}


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    folder = tmp_path_factory.mktemp("old")
    shutil.copytree(STORE, folder / "store")
    with Server(folder) as server:
        yield server


def test_a_plane_is_where_it_was(old):
    floor = ref(PATHS["plane"].removeprefix("/shapes/"))  # at z = −0.5
    answer = old.post("/distance", {"a": floor, "b": ball(0.5, 40, 0, 2)})
    assert answer["distance"] == pytest.approx(2, abs=1e-9)


@pytest.mark.parametrize("name", ["edited", "edited with the same rules"])
def test_an_edited_scene_keeps_its_bodies_and_rules(old, name):
    def collides(angle, **changes):
        return old.post(f"{PATHS[name]}/collides", {"q": [angle], **changes})["collides"]

    pairs = old.post(f"{PATHS[name]}/pairs", {})["pairs"]
    assert sorted(pairs) == [["arm/tip", body] for body in ("cup", "floor", "post")]
    assert carousel_clearance(1.1) > 0.25 > carousel_clearance(1.15)  # the post's margin
    assert (collides(1.1), collides(1.15)) == (False, True)
    # The margin of 0.5 for `crate*` waits for the next crate.
    assert collides(math.pi, bodies={"crate2": ball(0.1, -1.65, 0, 0)})
    assert not collides(math.pi, bodies={"tray": ball(0.1, -1.65, 0, 0)})


def test_its_ids_still_hold(old):
    for entry in POSTED.values():
        group, _, id = entry["path"].rpartition("/")
        assert old.post(group, old.http.get(entry["path"]).json())["id"] == id
        if entry["to"] == group:
            assert old.post(group, entry["body"])["id"] == id
