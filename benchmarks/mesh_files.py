"""Read every mesh file in example-robot-data, and compare its bounds with those of Coal's loader.

Run from the project's root: python -m benchmarks.mesh_files
"""

import time
from collections import Counter, defaultdict

from standoff import InvalidInput, Mesh
from standoff.formats.meshes import read_mesh
from standoff.geometry.meshes import mesh_geometry
from tests.formats.peer import FLOAT32_SHARE, MESH_FILES, difference_from_coal
from tests.robot_data import ROBOTS


def main() -> None:
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    worst = 0.0
    for path in MESH_FILES:
        total = totals[path.suffix.lower()]
        start = time.perf_counter()
        try:
            mesh = Mesh.load(path)
        except InvalidInput as error:
            print("refused:", error)
            continue
        total["read"] += time.perf_counter() - start
        source = read_mesh(mesh.data, mesh.format)
        total.update(files=1, megabytes=len(mesh.data) / 1e6, triangles=len(source.faces))
        for mode in ("hull", "pieces", "surface"):
            start = time.perf_counter()
            mesh_geometry(Mesh(mesh.data, mesh.format, mode=mode))
            total[mode] += time.perf_counter() - start
        difference = difference_from_coal(path, source.vertices)
        if difference > FLOAT32_SHARE:
            print(f"differs by {difference:.2g} of its size: {path.relative_to(ROBOTS)}")
        worst = max(worst, difference)

    print("format  files      MB  triangles   µs a triangle: read  hull  pieces  surface")
    for suffix, total in sorted(totals.items()):
        steps = ("read", "hull", "pieces", "surface")
        read, hull, pieces, surface = (1e6 * total[step] / total["triangles"] for step in steps)
        print(
            f"{suffix:6} {total['files']:6} {total['megabytes']:7.1f} {total['triangles']:10}"
            f"{read:22.2f} {hull:5.1f} {pieces:7.1f} {surface:8.1f}"
        )
    print(f"largest difference from Coal's bounds: {worst:.2g} of the largest coordinate")


if __name__ == "__main__":
    main()
