"""standoff distance"""

from json import dumps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import standoff
from standoff.arrays import Array
from standoff.errors import located
from standoff.loaders.shapes import FileOptions, read_shape, require_use
from standoff.model.options import TOLERANCE, Method, NamedNorm
from standoff.model.pose import Pose
from standoff.model.results import Result
from standoff.model.shape import Shape
from standoff.model.shapes import MeshMode
from standoff_cli.errors import warn
from standoff_cli.progress import showing_progress
from standoff_cli.robots import CloudRadius

Triple = tuple[float, float, float] | None
A = Annotated[Path, Argument(metavar="A", help="A mesh, a scan, or a shape in JSON or YAML.")]
B = Annotated[Path, Argument(metavar="B", help="The other, likewise.")]
Position = Annotated[Triple, Option(metavar="X Y Z", help="Move it, on top of its own pose.")]
Rpy = Annotated[Triple, Option(metavar="R P Y", help="Turn it: radians, as in URDF.")]


def distance(
    a: A,
    b: B,
    position_a: Position = None,
    position_b: Position = None,
    rpy_a: Rpy = None,
    rpy_b: Rpy = None,
    mode: Annotated[MeshMode | None, Option(help="For each mesh file; hull by default.")] = None,
    mode_a: Annotated[MeshMode | None, Option(help="For A alone.")] = None,
    mode_b: Annotated[MeshMode | None, Option(help="For B alone.")] = None,
    scale: Annotated[float | None, Option(help="For each mesh or scan: 0.001 for mm to m.")] = None,
    scale_a: Annotated[float | None, Option(help="For A alone.")] = None,
    scale_b: Annotated[float | None, Option(help="For B alone.")] = None,
    cloud_radius: CloudRadius = None,
    method: Annotated[Method, Option(help="The solver.")] = "auto",
    tolerance: Annotated[float, Option(help="The wanted gap between the bounds.")] = TOLERANCE,
    norm: Annotated[NamedNorm, Option(help="How length is measured.")] = "l2",
    signed: Annotated[bool, Option(help="Overlap gives minus the depth.")] = True,
    json: Annotated[bool, Option("--json", help="Print the whole answer as JSON.")] = False,
) -> None:
    """Print the distance between two shapes, with its bounds and closest points."""
    require_use(FileOptions(mode, scale, cloud_radius), [a, b])

    def read(path: Path, own_mode: MeshMode | None, own_scale: float | None) -> Shape:
        require_use(FileOptions(own_mode, own_scale), [path])
        factor = scale if own_scale is None else own_scale
        return read_shape(path, FileOptions(own_mode or mode, factor, cloud_radius))

    shapes = read(a, mode_a, scale_a), read(b, mode_b, scale_b)
    options: dict[str, Any] = {
        "pose_a": _pose("a", position_a, rpy_a),
        "pose_b": _pose("b", position_b, rpy_b),
        "method": method,
        "tolerance": tolerance,
        "norm": norm,
        "signed": signed,
    }
    with showing_progress():
        result = standoff.distance(*shapes, **options)
    # In ASCII, which every terminal and pipe takes.
    print(dumps(result.to_dict(), allow_nan=False) if json else describe(result))
    for text in result.warnings:
        warn(text)


def _pose(side: str, position: Triple, rpy: Triple) -> Pose | None:
    if position is None and rpy is None:
        return None
    with located(side):
        return Pose._parse({"position": position, "rpy": rpy})


def describe(result: Result) -> str:
    """A few lines for a person. The bounds are given in full, since rounding could break them."""
    rows = {
        "distance": f"{result.distance:.7g} ({'colliding' if result.colliding else 'apart'})",
        "bounds": f"{result.lower_bound!r} to {result.upper_bound!r}",
        "point a": _vector(result.point_a),
        "point b": _vector(result.point_b),
        "normal": _vector(result.normal),
        "status": f"{result.status} ({result.method}, {result.iterations} iterations)",
    }
    return "\n".join(f"{label:10}{text}" for label, text in rows.items())


def _vector(vector: Array) -> str:
    return "  ".join(f"{x:z.6g}" for x in vector)
