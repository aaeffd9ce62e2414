"""The clearance along a path, as a picture."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from standoff.arrays import Array
from standoff.loaders.trajectories.read import Trajectory
from standoff_cli.trajectory_check import Report


def save_plot(report: Report, path: Trajectory, file: Path) -> None:
    def x(along: Array | float) -> Array:
        whole = np.arange(len(path.places))
        return np.asarray(np.interp(along, whole, whole if path.time is None else path.time))

    least, motion = report.least, report.motion
    # The least may be in a dip that is narrower than the samples' spacing.
    i = np.searchsorted(report.along, least.along)
    along = np.insert(report.along, i, least.along)
    distances = np.insert(report.distances, i, least.clearance.distance)

    figure = Figure(figsize=(8, 4), dpi=150, layout="constrained")
    axes = figure.add_subplot(title=f"The path is {motion.verdict}", ylabel="clearance")
    axes.set_xlabel("waypoint" if path.time is None else "time")
    axes.plot(x(along), distances)
    axes.axhline(report.margin, color="grey", linewidth=1, label=f"margin: {report.margin:g}")
    too_near = (distances <= report.margin).tolist()
    axes.fill_between(x(along), distances, report.margin, where=too_near, color="red", alpha=0.2)
    pair = " and ".join(least.clearance.pair).replace("$", r"\$")  # $ would start a formula
    label = f"least: {least.clearance.distance:.4g}, {pair}"
    axes.plot(x(least.along), least.clearance.distance, "o", color="black", label=label)
    if motion.verdict != "free":
        stop = float(x(report.stop))
        axes.axvline(stop, color="red", linestyle="--", linewidth=1, label="proved free up to here")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(file)
