"""A long run of the search for a false verdict on an edge, over random robots and scenes.

python -m benchmarks.edge_trials [EDGES]

Set NUMBA_CPU_NAME=generic to run it without AVX.
"""

import argparse
import sys
from collections import Counter

from tests.scenes.edge_trials import faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("edges", type=int, nargs="?", default=1_000_000)
    parser.add_argument("--seed", type=int, default=0, help="of the first scene")
    arguments, tally, found = parser.parse_args(), Counter(), []
    seed = arguments.seed
    while tally.total() < arguments.edges:
        for fault in faults(seed, 600, tally):
            print(fault, flush=True)
            found.append(fault)
        seed += 1
    print(f"{len(found)} faults in {seed - arguments.seed} scenes, with these edges: {dict(tally)}")
    sys.exit(bool(found))


if __name__ == "__main__":
    main()
