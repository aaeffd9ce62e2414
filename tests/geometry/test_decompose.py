"""Decomposed pieces cover the mesh, keep its cavity, and are made once."""

import itertools
import os
from contextlib import contextmanager

import numpy as np
import pytest
import trimesh
from scipy.spatial import ConvexHull

import standoff as so
from standoff.cache import ByteCache
from standoff.geometry.meshes import (
    decompose,
    disk_cache,
    mesh_geometry,
    modes,
    progress,
    resolve_decomposition,
)
from tests.formats.files import binary_stl, box, obj, voxels

U_CELLS = {(0, 0, 0), (1, 0, 0), (2, 0, 0), (0, 0, 1), (2, 0, 1)}
U = so.Mesh(binary_stl(voxels(U_CELLS)), "stl", mode="decompose")


@pytest.fixture(autouse=True)
def restart(monkeypatch, tmp_path):
    """Starts each test with empty caches. Calling it empties those in memory again."""

    def forget():
        for module in (decompose, modes):
            monkeypatch.setattr(module, "prepared", ByteCache(1 << 30))

    monkeypatch.setenv("STANDOFF_CACHE", str(tmp_path))
    forget()
    return forget


@pytest.fixture
def child(monkeypatch, tmp_path):
    """Puts a script in CoACD's place."""

    def replace(script):
        (tmp_path / "child.py").write_text(script)
        monkeypatch.setattr(decompose, "_CHILD", tmp_path / "child.py")

    return replace


def covered(hulls, points):
    planes = (ConvexHull(hull - hull[0]).equations for hull in hulls)
    heights = ((points - h[0]) @ p[:, :3].T + p[:, 3] for h, p in zip(hulls, planes, strict=True))
    return np.any([(height <= 0).all(axis=1) for height in heights], axis=0)


def on_triangles(triangles, rng):
    weights = np.r_[np.eye(3), (1 - np.eye(3)) / 2, rng.dirichlet([1, 1, 1], 10)]
    return (weights @ triangles).reshape(-1, 3)


def test_coacds_pieces_cover_the_mesh_and_keep_its_cavity(restart, monkeypatch):
    shown = []

    @contextmanager
    def show(description):
        shown.append(description)
        yield

    token = progress.set(show)
    try:
        hulls = mesh_geometry(U).hulls
    finally:
        progress.reset(token)
    assert shown == ["Decomposing a mesh of 44 triangles"]
    rng = np.random.default_rng(0)
    assert covered(hulls, on_triangles(voxels(U_CELLS), rng)).all()
    assert covered(hulls, np.concatenate([cell + rng.random((200, 3)) for cell in U_CELLS])).all()
    assert not covered(hulls, rng.uniform([1.25, 0, 1.25], [1.75, 1, 2], (200, 3))).any()

    # Another process, with no CoACD, finds them on disk, and for any scale.
    restart()
    monkeypatch.setattr(decompose, "find_spec", lambda name: None)
    scaled = so.Mesh(U.data, "stl", [2, -1, 1], "decompose", name="u").at([1, 2, 3])
    resolved = resolve_decomposition(scaled)
    assert (resolved.mode, resolved.name, resolved.pose) == ("pieces", "u", scaled.pose)
    assert covered(mesh_geometry(resolved).hulls, np.add([*U_CELLS], 0.5) * [2, -1, 1]).all()


@pytest.mark.parametrize(("size", "offset"), [(1, 0), (1e-6, 0), (1e6, 0), (1, 1e6)])
@pytest.mark.parametrize("seed", range(3))
def test_pieces_cover_the_mesh_whatever_coacd_suggests(monkeypatch, seed, size, offset):
    rng = np.random.default_rng(seed)
    boxes = np.sort(rng.uniform(-1.5, 1.5, (25, 2, 3)), axis=1) * size + offset
    monkeypatch.setattr(decompose, "_suggest_boxes", lambda surface: boxes)
    ring = trimesh.creation.torus(1, 0.5, major_sections=16, minor_sections=8).triangles
    ring = ring * size + offset
    hulls = mesh_geometry(so.Mesh(obj(ring), "obj", mode="decompose")).hulls
    assert len(hulls) > 5
    assert covered(hulls, on_triangles(ring, rng)).all()
    points = rng.uniform(-1.5, 1.5, (20_000, 3))
    # The facets cut at most 0.07 off the tube's radius.
    within = np.hypot(np.hypot(*points.T[:2]) - 1, points[:, 2]) < 0.4
    assert covered(hulls, points[within] * size + offset).all()


def test_cells_that_no_triangle_crosses_are_kept_if_inside(monkeypatch):
    cells = np.array(
        [(low, np.add(low, 1)) for low in itertools.product(range(3), repeat=3)], float
    )
    monkeypatch.setattr(decompose, "_suggest_boxes", lambda surface: cells)
    cube = box((0, 0, 0), (3, 3, 3))
    geometry = mesh_geometry(so.Mesh(obj(cube), "obj", mode="decompose"))
    assert covered(geometry.hulls, np.random.default_rng(0).uniform(0, 3, (2000, 3))).all()
    assert geometry.warnings == []
    [warning] = mesh_geometry(so.Mesh(obj(cube[1:]), "obj", mode="decompose")).warnings
    assert "open (not watertight)" in warning


def test_without_coacd(monkeypatch):
    monkeypatch.setattr(decompose, "find_spec", lambda name: None)
    with pytest.raises(so.InvalidInput, match=r"pip install .*\[decompose\]"):
        mesh_geometry(U)


def test_a_child_that_fails_gives_our_error(child):
    child("raise SystemExit('out of memory')")
    with pytest.raises(so.InvalidInput, match=r"exit status 1 \('out of memory'\)"):
        mesh_geometry(U)


def test_a_child_that_hangs_is_ended(child, monkeypatch):
    child("import time; time.sleep(30)")
    monkeypatch.setattr(decompose, "TIMEOUT_SECONDS", 0.2)
    with pytest.raises(so.InvalidInput, match="did not finish"):
        mesh_geometry(U)


def test_a_request_that_is_cancelled_ends_its_child(child, monkeypatch, tmp_path):
    started = tmp_path / "started"
    child(f"import os, time; os.symlink(str(os.getpid()), {str(started)!r}); time.sleep(30)")

    def spend(work):
        if started.is_symlink():
            raise KeyboardInterrupt

    monkeypatch.setattr(decompose.limits, "spend", spend)
    with pytest.raises(KeyboardInterrupt):
        mesh_geometry(U)
    with pytest.raises(ProcessLookupError):
        os.kill(int(started.readlink().name), 0)


def test_a_damaged_cache_entry_is_a_miss(tmp_path):
    disk_cache.save("key", b"pieces")
    assert disk_cache.load("key") == b"pieces"
    path = tmp_path / "decompositions/key"
    path.write_bytes(path.read_bytes()[:-1])
    assert disk_cache.load("key") is None


def test_a_cache_that_cannot_be_written_is_an_empty_one(tmp_path):
    (tmp_path / "decompositions").touch()
    disk_cache.save("key", b"pieces")
    assert disk_cache.load("key") is None


def test_the_cache_keeps_within_its_capacity(monkeypatch):
    monkeypatch.setattr(disk_cache, "CAPACITY", 2500)
    for key in "abcd":
        disk_cache.save(key, bytes(1000))
    assert sum(disk_cache.load(key) is not None for key in "abcd") == 2
