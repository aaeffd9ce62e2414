"""In a plot of the clearance along a path, the colour tells which pair is nearest."""

from itertools import groupby

from standoff.scenes.path_report import PathReport

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#999999")  # safe for the colour-blind


def coloured_runs(report: PathReport) -> list[tuple[str, str, list[slice]]]:
    """Each pair's name and colour, and the runs of samples in which it is nearest.

    The pairs that come nearest are first. Those that have no colour left are taken together.
    """
    ranked = list(dict.fromkeys(report.pairs[i] for i in report.distances.argsort()))
    room = len(_COLOURS) - (len(ranked) > len(_COLOURS))
    names = {pair: " and ".join(pair) for pair in ranked[:room]}
    runs: dict[str, list[slice]] = {name: [] for name in names.values()}
    start = 0
    for name, group in groupby(names.get(pair, "other pairs") for pair in report.pairs):
        end = start + len(list(group))
        runs.setdefault(name, []).append(slice(start, end + 1))  # up to the next run's first
        start = end
    return list(zip(runs, _COLOURS, runs.values(), strict=False))
