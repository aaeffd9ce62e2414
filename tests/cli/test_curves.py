"""A plan's curve, and the tracking error. The boom points at the post, and touches it at 1.2."""

import json
import math
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

import standoff as so


def write_plan(speed, reach=1.0, slew=0.3, is_quintic=False, count=2):
    """The reach goes out and comes back in 1 s: by speed·t(1 − t), or speed·(t − 2t³ + t⁴)."""
    curve = np.polynomial.Polynomial([0, 1, 0, -2, 1] if is_quintic else [0, 1, -1]) * speed + reach
    points = [
        {
            "positions": [slew, curve(t)],
            "velocities": [0, curve.deriv()(t)],
            "accelerations": [0, curve.deriv(2)(t)] if is_quintic else [],
            "time_from_start": {"sec": int(t), "nanosec": round(t % 1 * 1e9)},
        }
        for t in np.linspace(0, 1, count)
    ]
    Path("plan.json").write_text(json.dumps({"joint_names": ["slew", "reach"], "points": points}))


@pytest.fixture
def run(standoff):
    return lambda flags="": standoff(f"clearance boom.urdf plan.json post.json {flags}")


@pytest.mark.parametrize("count", [2, 126])
def test_a_cubic_collides(run, count):
    write_plan(1.2, count=count)
    status, out, _ = run("--json")
    answer = json.loads(out)
    assert (status, answer["curve"], answer["tracking_error"]) == (1, "cubic", None)
    touching = (1 - math.sqrt(1 / 3)) / 2
    assert touching - 2e-4 <= answer["motion"]["time"] <= touching
    assert answer["motion"]["proved"] == pytest.approx(touching, abs=2e-4)
    assert answer["least"]["distance"] == pytest.approx(-0.1, abs=1e-4)
    assert answer["least"]["time"] == pytest.approx(0.5, abs=0.01)


def test_its_straight_lines_are_free(run):
    write_plan(1.2)
    status, out, _ = run("--straight")
    assert status == 0 and "clearance  0.2 " in out and "along      straight lines" in out


@pytest.mark.parametrize(("curve", "peak"), [("cubic", 1 / 4), ("quintic", 5 / 16)])
def test_the_least_clearance_is_the_curves(run, curve, peak):
    write_plan(0.4, is_quintic=curve == "quintic")
    status, out, err = run("--plot plot.svg")
    assert (status, err) == (0, "") and f"along      {curve} curves" in out
    drawn = Path("plot.svg").read_text()
    assert f"free as {curve} curves" in drawn and "<!-- time -->" in drawn
    least = json.loads(run("--json")[1])["least"]
    assert 0.2 - 0.4 * peak - 2e-4 <= least["lower_bound"] <= 0.2 - 0.4 * peak


@pytest.mark.parametrize(
    ("reach", "speed", "warning"),
    [
        (1.9, 0.8, "robot/reach past its limit of 2 by 0.1, at time 0.5;"),
        (0.1, -0.6, "robot/reach past its limit of 0 by 0.05, at time 0.5;"),
        (1.9, 0.36, ""),  # its control points pass the limit, but it does not
    ],
)
def test_a_curve_that_overshoots_a_limit(run, reach, speed, warning):
    write_plan(speed, reach, slew=-1)
    status, _, err = run()
    assert status == 0 and warning in err and bool(err) == bool(warning)
    assert run("--straight")[2] == ""


@pytest.mark.parametrize(
    ("errors", "status"),
    [("0.04", 0), ("0.11", 1), ("reach=0.09", 0), ("reach=0.11", 1), ("0.5 reach=0", 0)],
)
def test_the_tracking_error_decides(run, errors, status):
    write_plan(0.4)  # which leaves 0.1, and a slew can only widen that
    flags = " ".join(f"--tracking-error {error}" for error in errors.split())
    found, out, _ = run(flags)
    assert found == status and "given the tracking error" in out and "\ntracking   " in out
    answer = json.loads(run(f"{flags} --json")[1])
    assert answer["least"]["distance"] == pytest.approx(0.1, abs=1e-4)
    assert status == 0 or 1.2 - 2e-4 <= answer["motion"]["q"][1] <= 1.21 + 1e-9


@pytest.mark.parametrize(
    ("errors", "cause"),
    [
        ("-0.1", "must not be negative"),
        ("reach=-1", "must not be negative"),
        ("nan", "not 'nan'"),
        ("rech=1", "'slew', 'reach'"),
        ("0.1 0.2", "one number for all"),
        ("reach=1 robot/reach=2", "twice"),
    ],
)
def test_a_bad_tracking_error(run, errors, cause):
    write_plan(0.4)
    status, out, err = run(" ".join(f"--tracking-error={error}" for error in errors.split()))
    assert (status, out) == (2, "") and "--tracking-error" in err and cause in err


@pytest.mark.parametrize(("flag", "reach"), [("", 1.3), ("--straight", 1)])
def test_the_viewer_is_given_the_same(standoff, monkeypatch, flag, reach):
    monkeypatch.setattr(so, "view", view := Mock())
    write_plan(1.2)
    assert standoff(f"view boom.urdf plan.json post.json --tracking-error slew=0.1 {flag}")[0] == 0
    assert view.call_args.args[1].at(0.5) == pytest.approx([0.3, reach])
    assert view.call_args.kwargs["tracking_error"] == {"robot/slew": 0.1, "robot/reach": 0}
