"""What it costs to prepare a mesh follows its size, and is charged to the request."""

import numpy as np
import pytest
import scipy.spatial
import trimesh

import standoff as so
from standoff import limits
from tests.formats.files import binary_stl


def cylinder(segments, mode):
    """As CAD programs export it: all the corners are on two circles, which is Qhull's worst."""
    triangles = trimesh.creation.cylinder(1, 2, sections=segments).triangles
    return so.Mesh(binary_stl(triangles), "stl", mode=mode)


@pytest.mark.parametrize("mode", ["hull", "pieces"])
def test_ten_times_the_triangles_are_about_ten_times_the_work(mode, monkeypatch):
    sizes, qhull = [], scipy.spatial.ConvexHull

    def counted(points, **options):
        sizes.append(len(points))
        return qhull(points, **options)

    monkeypatch.setattr(scipy.spatial, "ConvexHull", counted)
    spent = []
    for segments in (800, 8000):
        with limits.limited(request := limits.Limits()):
            result = so.project([3, 4, 0.5], cylinder(segments, mode))
        assert result.distance == pytest.approx(4, abs=1 - np.cos(np.pi / segments) + 1e-6)
        assert result.warnings == []
        spent.append(request.spent)
    assert 5 * spent[0] < spent[1] < 12 * spent[0]
    assert 0 < max(sizes) < 800  # Qhull's work is not counted, so it may not grow with the mesh
