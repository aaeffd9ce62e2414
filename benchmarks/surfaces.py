"""Long runs of the property tests of surfaces: the inside, and bounds that overlap.

python -m benchmarks.surfaces [ASSEMBLIES [PAIRS]]
"""

import argparse
import sys

from tests import agreement, assemblies


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("assemblies", type=int, nargs="?", default=3000)
    parser.add_argument("pairs", type=int, nargs="?", default=1000)
    counts, is_wrong = parser.parse_args(), False
    for name, module in (("assemblies", assemblies), ("pairs", agreement)):
        count = getattr(counts, name)
        faults = [fault for seed in range(count) for fault in module.faults(seed)]
        print(f"{count} {name}: {len(faults)} faults", *faults, sep="\n", flush=True)
        is_wrong |= bool(faults)
    sys.exit(is_wrong)


if __name__ == "__main__":
    main()
