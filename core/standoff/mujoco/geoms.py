"""MuJoCo's geoms as shapes."""

from typing import Any

import mujoco
import numpy as np

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.model import shapes
from standoff.model.shape import Shape

Geom = mujoco.mjtGeom


def name_of(model: Any, kind: str, index: int) -> str:
    """Of a "body", "joint" or "geom". One that has none is called after its index: `geom7`."""
    return getattr(model, kind)(index).name or f"{kind}{index}"


def shape_of(model: Any, geom: int) -> Shape:
    """In its body's frame."""
    shape = _unposed(model, geom)._replace(name=name_of(model, "geom", geom))
    return shape.at(model.geom_pos[geom], quat_wxyz=model.geom_quat[geom])


def _unposed(model: Any, geom: int) -> Shape:
    half, asset = model.geom_size[geom], model.geom_dataid[geom]
    match kind := Geom(model.geom_type[geom]):
        case Geom.mjGEOM_PLANE:
            return shapes.Plane()
        case Geom.mjGEOM_SPHERE:
            return shapes.Sphere(float(half[0]))
        case Geom.mjGEOM_CAPSULE:
            return shapes.Capsule(float(half[0]), 2 * float(half[1]))
        case Geom.mjGEOM_CYLINDER:
            return shapes.Cylinder(float(half[0]), 2 * float(half[1]))
        case Geom.mjGEOM_ELLIPSOID:
            return shapes.Ellipsoid(half)
        case Geom.mjGEOM_BOX:
            return shapes.Box(2 * half)
        case Geom.mjGEOM_MESH:
            return shapes.Hull(_hull_vertices(model, asset))
        case Geom.mjGEOM_HFIELD:
            return _height_field(model, asset)
    what = f"geom {name_of(model, 'geom', geom)!r}, of type {kind.name.split('_')[1].lower()}"
    raise InvalidInput(f"cannot mirror {what}; with contype and conaffinity 0 it is left out")


def _hull_vertices(model: Any, mesh: int) -> Array:
    """Those of MuJoCo's own hull, which `maxhullvert` may have made smaller than the mesh's."""
    first, graph = model.mesh_vertadr[mesh], model.mesh_graphadr[mesh]
    vertices: Array = model.mesh_vert[first : first + model.mesh_vertnum[mesh]]
    if graph >= 0:
        # The graph has two counts, an edge address for each vertex, and then each one's index.
        count = model.mesh_graph[graph]
        vertices = vertices[model.mesh_graph[graph + 2 + count : graph + 2 + 2 * count]]
    return vertices


def _height_field(model: Any, field: int) -> Shape:
    """The closed surface around MuJoCo's prisms: the terrain, a skirt, and a fan for the base."""
    rows, columns = model.hfield_nrow[field], model.hfield_ncol[field]
    half_x, half_y, height, depth = model.hfield_size[field]
    x, y = np.meshgrid(np.linspace(-half_x, half_x, columns), np.linspace(-half_y, half_y, rows))
    elevations = model.hfield_data[model.hfield_adr[field] :][: rows * columns].astype(float)
    top = np.column_stack([x.ravel(), y.ravel(), height * elevations])
    grid = np.arange(len(top)).reshape(rows, columns)
    rim = np.concatenate([grid[0, :-1], grid[:-1, -1], grid[-1, :0:-1], grid[:0:-1, 0]])
    base = np.vstack([top[rim], np.zeros(3)])
    base[:, 2] = -depth
    below = len(top) + np.arange(len(rim))
    quads = [
        (grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]),  # cut as MuJoCo cuts them
        (below, np.roll(below, -1), np.roll(rim, -1), rim),
    ]
    triangles = [corners for a, b, c, d in quads for corners in ((a, b, c), (a, c, d))]
    triangles.append((np.roll(below, -1), below, np.full_like(below, below[-1] + 1)))
    faces = np.vstack([np.stack(corners, axis=-1).reshape(-1, 3) for corners in triangles])
    return shapes.Mesh.from_arrays(np.vstack([top, base]), faces, mode="surface")
