"""Formats that are not read, and how to convert each."""

from collections.abc import Collection

from standoff.errors import InvalidInput

_FROM_CAD = "export it as STL from FreeCAD or your CAD program"
_FROM_BLENDER = "import it into Blender, and export it as STL or GLB"
_FROM_SCANNER = "open it in CloudCompare, and save it as PLY"
DECOMPRESS = "convert it to plain glTF with `gltf-transform copy IN.glb OUT.glb`, or in Blender"

_ADVICE = {
    ("step", "stp"): ("STEP", _FROM_CAD),
    ("iges", "igs"): ("IGES", _FROM_CAD),
    ("brep", "fcstd", "sldprt", "sldasm", "ipt", "x_t", "dxf", "dwg"): ("a CAD model", _FROM_CAD),
    ("usd", "usda", "usdc", "usdz"): ("USD", _FROM_BLENDER),
    ("fbx",): ("FBX", _FROM_BLENDER),
    ("blend",): ("Blender's own format", "export it as STL or GLB"),
    ("3mf",): ("3MF", "open it in FreeCAD or a slicer, and export it as STL"),
    ("wrl", "x3d", "3ds"): ("this kind of scene", "open it in MeshLab, and export it as STL"),
    ("vtk", "vtp", "vtu"): ("VTK", "open it in ParaView, and save its surface as STL"),
    ("drc",): ("Draco", "export it as PLY with `draco_decoder -i IN.drc -o OUT.ply`"),
    ("las", "laz", "e57", "ptx"): ("a scanner's format", _FROM_SCANNER),
}


def require_format(format: str, known: Collection[str]) -> None:
    if format in known:
        return
    listed = ", ".join(map(repr, known))
    for formats, (name, advice) in _ADVICE.items():
        if format in formats:
            raise InvalidInput(f"{name} is not read. To convert it, {advice}. Read are: {listed}")
    hint = "; Cloud.load reads a scan" if format in ("pcd", "xyz", "npy") else ""
    raise InvalidInput(f"unknown format {format[:40]!r}; there are: {listed}{hint}")
