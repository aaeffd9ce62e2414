"""From a mesh's triangles to the set that stands for it: hulls, pieces or a surface."""

from standoff.geometry.meshes.decompose import progress, resolve_decomposition
from standoff.geometry.meshes.modes import MeshGeometry, mesh_geometry

__all__ = ["MeshGeometry", "mesh_geometry", "progress", "resolve_decomposition"]
