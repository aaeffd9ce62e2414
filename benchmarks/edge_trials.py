"""A long run of the search for a false verdict on a path, over random robots and scenes.

python -m benchmarks.edge_trials [PATHS] [--only any|clouds|curves]

Set NUMBA_CPU_NAME=generic to run it without AVX.
"""

import argparse
import sys
from collections import Counter

from tests.scenes import cloud_trials, curve_trials, edge_trials

TRIALS = {"any": edge_trials, "clouds": cloud_trials, "curves": curve_trials}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", type=int, nargs="?", default=1_000_000)
    parser.add_argument("--seed", type=int, default=0, help="of the first scene")
    parser.add_argument("--only", choices=TRIALS, help="one kind of trial")
    arguments, tally, found = parser.parse_args(), Counter(), []
    seed = arguments.seed
    while tally.total() < arguments.paths:
        for name in [arguments.only] if arguments.only else TRIALS:
            for fault in TRIALS[name].faults(seed, 600, tally):
                print(fault, flush=True)
                found.append(fault)
        seed += 1
    print(f"{len(found)} faults in {seed - arguments.seed} scenes, with these paths: {dict(tally)}")
    sys.exit(bool(found))


if __name__ == "__main__":
    main()
