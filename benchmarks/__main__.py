"""Run the benchmarks, with each peer in the same run: `python -m benchmarks [NAME ...]`."""

import argparse
import os
from importlib import import_module
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")  # NumPy's idle threads would spin beside ours

from benchmarks.report import chart, table

NAMES = [
    "pairs",
    "batches",
    "trees",
    "meshes",
    "scenes",
    "edges",
    "clouds",
    "curves",
    "planning",
    "optimiser",
    "edits",
    "simulator",
    "methods",
    "http",
    "round_trips",
    "startup",
]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument(
    "names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)}; all by default"
)
parser.add_argument("--out", type=Path, default=Path("out/benchmarks"), help="a folder")
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(NAMES):
    parser.error(f"no benchmark is named {', '.join(sorted(unknown))}")

rows = []
for name in arguments.names or NAMES:
    found = import_module(f"benchmarks.{name}").run()
    print(f"\n{name}\n\n{table(found)}\n", flush=True)
    rows += found
arguments.out.mkdir(parents=True, exist_ok=True)
(arguments.out / "table.md").write_text(table(rows) + "\n", encoding="utf-8")
chart(rows, arguments.out / "chart.png")
print(f"The table and the chart are in {arguments.out}")
