"""The clearance along a path, as a picture. Its colour tells which pair is nearest."""

from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from standoff.arrays import Array
from standoff.model.trajectories import Trajectory
from standoff.scenes.path_report import PathReport
from standoff.viewer.pair_colours import coloured_runs


def save_plot(report: PathReport, path: Trajectory, file: Path) -> None:
    whole = np.arange(len(path.places))
    clock = path.time if path.time is not None and path.time[-1] > path.time[0] else whole

    def x(along: Array | float) -> Array:
        return np.asarray(np.interp(along, whole, clock))

    least, motion = report.least, report.motion
    along, distances = report.along, report.distances
    figure = Figure(figsize=(8, 5), dpi=150, layout="constrained")
    title = f"The path is {motion.verdict}"
    title += "" if report.query.path.degree == 1 else f" as {report.query.curve} curves"
    title += "" if report.query.tracking_error is None else ", given the tracking error"
    axes = figure.add_subplot(title=title, ylabel="clearance")
    axes.set_xlabel("waypoint" if clock is whole else "time")
    for name, colour, runs in coloured_runs(report):
        curves = [np.column_stack([x(along[run]), distances[run]]) for run in runs]
        axes.add_collection(LineCollection(curves, colors=colour, label=_plain(name)))
    margin = (
        f"margin: {report.query.margin:g}" + ", unless a pair has its own" * report.has_own_margins
    )
    axes.axhline(report.query.margin, color="grey", linewidth=1, label=margin)
    too_near = ((distances <= report.query.margin) & (not report.has_own_margins)).tolist()
    axes.fill_between(
        x(along), distances, report.query.margin, where=too_near, color="red", alpha=0.2
    )
    label = f"least: {least.clearance.distance:.4g}, {_plain(' and '.join(least.clearance.pair))}"
    axes.plot(x(least.along), least.clearance.distance, "o", color="black", label=label)
    if motion.verdict != "free":
        stop = float(x(motion.proved * report.query.path.segments))
        axes.axvline(stop, color="red", linestyle="--", linewidth=1, label="proved free up to here")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(file)


def _plain(name: str) -> str:
    return name.replace("$", r"\$")  # $ would start a formula
