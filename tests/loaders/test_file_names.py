"""Every reader takes a file's path in the same way."""

import pytest

import standoff as so
from tests.cli.boom import URDF

FILES = {
    "corner.obj": "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n",
    "scan.xyz": "1 2 3\n",
    "boom.urdf": URDF,
    "boom.srdf": '<robot name="boom"/>',
    "path.csv": "slew,reach\n0.25,0.5\n",
}
READERS = {
    "corner.obj": so.Mesh.load,
    "scan.xyz": so.Cloud.load,
    "boom.urdf": so.Robot.from_urdf,
    "boom.srdf": lambda path: so.Robot.from_urdf("~/boom.urdf", srdf=path),
    "path.csv": lambda path: so.read_trajectory(path, so.Robot.from_urdf("~/boom.urdf")).places,
}


@pytest.fixture(params=READERS)
def name(request, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    for each, text in FILES.items():
        (tmp_path / each).write_text(text)
    return request.param


def test_a_tilde_is_the_home_folder(name, tmp_path):
    assert READERS[name](f"~/{name}") == READERS[name](tmp_path / name)


def test_a_tilde_that_is_nobodys_is_part_of_the_name(name):
    with pytest.raises(so.InvalidInput, match=f"~no-such-user/{name}"):
        READERS[name](f"~no-such-user/{name}")


@pytest.mark.parametrize("path", [3, b"bytes", ["a", "list"]])
def test_what_is_no_path_is_bad_input(name, path):
    with pytest.raises(so.InvalidInput, match="must be a file's path"):
        READERS[name](path)
