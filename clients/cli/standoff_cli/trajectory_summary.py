"""A report for a person, and for a program."""

import math
from typing import Any

from standoff.model.trajectories import Trajectory
from standoff.scenes.path_report import PathQuery, PathReport

_LISTED = 6  # a log may have hundreds of other columns


def as_dict(report: PathReport, path: Trajectory) -> dict[str, Any]:
    query, motion, (along, q, nearest) = report.query, report.motion, report.least
    segment = min(int(along), max(len(path.places) - 2, 0))
    least = {
        "distance": nearest.distance,
        "lower_bound": report.lower_bound,
        "upper_bound": nearest.upper_bound,
        "pair": nearest.pair,
        "point_a": nearest.point_a.tolist(),
        "point_b": nearest.point_b.tolist(),
        "segment": segment,
        "fraction": along - segment,
        "time": path.time_at(along),
        "q": q.tolist(),
    }
    return {
        "verdict": motion.verdict,
        "margin": query.margin,
        "curve": query.curve,
        "tracking_error": None if query.tracking_error is None else query.tracking_error.tolist(),
        "least": least,
        "motion": motion.to_dict() | {"time": path.time_at(report.stop)},
        "joint_names": path.joint_names,
        "waypoints": len(path.places),
        "unused_columns": path.unused,
    }


def describe(report: PathReport, path: Trajectory, pairs: int) -> str:
    query, motion, nearest = report.query, report.motion, report.least.clearance
    stop, is_exact = _where(report.stop, path), query.tracking_error is None
    astray = "" if is_exact else ", given the tracking error"
    if motion.verdict == "free":
        margin = "each pair's margin" if report.has_own_margins else f"{query.margin:g}"
        verdict = f"free: proved more than {margin} clear all the way{astray}"
    elif motion.pair:
        how = "first touch" if is_exact else "can touch"
        if report.has_own_margins or query.margin:
            margin = "their margin" if report.has_own_margins else f"{query.margin:g}"
            how = f"{'come' if is_exact else 'can come'} within {margin}"
        verdict = f"blocked: {' and '.join(motion.pair)} {how}{astray}, {stop}"
    else:
        verdict = f"undecided: the proof gave out, {stop}"
    least = f"{nearest.distance:.6g}"
    if report.lower_bound is None:
        least += " (the least found)"
    else:
        # Rounded down, so that what is printed is still a bound.
        least += f" (proved above {math.floor(report.lower_bound * 1e6) / 1e6})"
    rows = {
        "verdict": verdict,
        "clearance": least,
        "between": " and ".join(nearest.pair),
        "where": _where(report.least.along, path),
        "along": _curves(query, path),
        "checked": f"waypoints: {len(path.places)}, pairs: {pairs}",
    }
    if query.tracking_error is not None:
        rows["tracking"] = _errors(query.tracking_error.tolist(), path.joint_names or [])
    if path.unused:
        more = len(path.unused) - _LISTED
        rows["not read"] = ", ".join(path.unused[:_LISTED]) + (f", {more} more" if more > 0 else "")
    return "\n".join(f"{label:11}{text}" for label, text in rows.items())


def _curves(query: PathQuery, path: Trajectory) -> str:
    if query.path.degree == 1:
        return "straight lines between the waypoints"
    given = "velocities" if query.path.degree == 3 else "velocities and accelerations"
    lines = "; straight lines where it gives none" if len(path._straight) else ""
    return f"{query.curve} curves, by the plan's {given}{lines}"


def _errors(errors: list[float], names: list[str]) -> str:
    if len(set(errors)) == 1:
        return f"each joint within {errors[0]:g} of the path"
    return ", ".join(f"{name} within {error:g}" for name, error in zip(names, errors, strict=True))


def _where(along: float, path: Trajectory) -> str:
    i, time = int(along), path.time_at(along)
    when = "" if time is None else f" (time {round(time, 4)})"
    if along == i:
        return f"at {path.places[i]}{when}"
    return f"{along - i:.1%} of the way from {path.places[i]} to {path.places[i + 1]}{when}"
