"""Random curves in a random scene, tried for a false verdict. `faults` lists what it finds.

SciPy evaluates the curves and the bodies' turns, and NumPy's kinematics place the pins.
"""

from collections import Counter

import numpy as np
from scipy.interpolate import BPoly, CubicHermiteSpline, make_interp_spline
from scipy.spatial.transform import Rotation

import standoff as so
from tests.scenes.edge_trials import Trial

SAMPLES = 200


def polynomial(waypoints, time, *derivatives):
    """What a controller runs, by SciPy."""
    if len(derivatives) == 2:
        return quintics(waypoints, time, *derivatives)
    if derivatives:
        return CubicHermiteSpline(time, waypoints, *derivatives)
    return make_interp_spline(time, waypoints, k=1)


def quintics(q, time, v, a):
    """As `BPoly.from_derivatives` gives them, which is too slow for a million."""
    h = np.diff(time)[:, None]
    ends = [q[:-1], h * v[:-1], h**2 * a[:-1], q[1:], h * v[1:], h**2 * a[1:]]
    return BPoly(np.tensordot(_FROM_ENDS, ends, 1), time)


_FROM_ENDS = BPoly.from_derivatives([0, 1], np.eye(6).reshape(2, 3, 6)).c[:, 0]


class CurveTrial(Trial):
    def wiggle(self):
        """The arguments of a trajectory that passes zero at time 0. It may turn back there."""
        rng, degree, dof = self.rng, self.rng.choice([1, 3, 3, 5, 5]), len(self.units)
        count = rng.choice([2, 2, 2, 3, 6, 40, 150])
        time = np.cumsum(10 ** rng.uniform(-rng.choice([0, 2]), 0, count))
        time = (time - rng.uniform(time[0], time[-1])) * 10 ** rng.uniform(-2, 2)
        phase, (size,) = time[:, None] / np.ptp(time), self.steps(1)
        waves = rng.uniform(0, 8, dof)
        angles, rates = waves * phase + rng.uniform(0, 7, dof), waves / np.ptp(time)
        given = [size * np.sin(angles), size * rates * np.cos(angles)]
        given.append(-size * rates**2 * np.sin(angles))
        # A glitch at one point, or at all: a curve's ends then say little about its middle.
        noisy = rng.random((count, 1)) < rng.choice([0, 1 / count, 1])
        for order, values in enumerate(given):
            noise = size * rng.normal(size=values.shape) * 10 ** rng.uniform(-2, 0.5) / count
            values += noisy * noise / np.diff(time).mean() ** order
        waypoints, *derivatives = given[: (degree + 1) // 2]
        if rng.random() < 0.5:
            slope = polynomial(waypoints, time, *derivatives)(0, 1)
            waypoints = waypoints - slope * time[:, None]
            derivatives[:1] = [each - slope for each in derivatives[:1]]
        return waypoints - polynomial(waypoints, time, *derivatives)(0), time, *derivatives

    def through(self, q, wiggle):
        """The arguments, with each joint's wiggle scaled anew."""
        (waypoints, time, *derivatives), scales = wiggle, self.rng.normal(size=len(q))
        return q + scales * waypoints, time, *(scales * each for each in derivatives)

    def curve(self, q):
        """A trajectory, and its SciPy twin."""
        arguments = self.through(q, self.wiggle())
        return so.Trajectory(*arguments), polynomial(*arguments)

    def timed_poses(self, pose):
        """They pass this one at time 0, between two of their own times."""
        rng, duration = self.rng, 10 ** self.rng.uniform(-2, 2)
        turn = Rotation.random(random_state=rng).as_rotvec() * rng.choice([0, 0.01, 0.99])
        travel = self.scale * rng.normal(size=3) * rng.choice([0, 0.01, 1, 10])
        shares = np.array([-1, 0, 1, 2]) - rng.random()
        poses = np.tile(pose, (4, 1, 1))
        poses[:, :3, :3] = Rotation.from_rotvec(np.outer(shares, turn)).as_matrix() @ pose[:3, :3]
        poses[:, :3, 3] += np.outer(shares, travel)
        poses[[0, 3], :3, 3] += self.scale * rng.normal(size=(2, 3))
        return so.PoseTrajectory(poses, duration * shares)

    def errors(self):
        is_off = self.rng.random(len(self.units)) < self.rng.choice([0.3, 1])
        return is_off * self.units * 10 ** self.rng.uniform(-4, -1, len(self.units))


def faults(seed, count, tally=None):
    trial, tally = CurveTrial(seed), Counter() if tally is None else tally
    found = [*_open_faults(trial, count // 10, tally)]
    wiggles = [trial.wiggle() for _ in range(count // 10)]
    for has_errors in (False, False, True):
        found += _pinned_faults(trial, wiggles, has_errors, tally)
    return [f"seed {seed}: {fault}" for fault in found]


def _pinned_faults(trial, wiggles, has_errors, tally):
    """With a tracking error, the pin is touched only at a corner of the errors, or on a face."""
    rng, (scene, poses, q) = trial.rng, trial.pinned_scene()
    if not scene.pairs():
        return
    options = trial.options | {"threads": 1, "max_steps": 2000}
    for _ in range(3):
        errors = has_errors * trial.errors()
        offset = errors * rng.choice([-1, 1, -1, 1, 0], len(q))
        paths = [so.Trajectory(*trial.through(q - offset, each)) for each in wiggles]
        timed = poses and {"pin": trial.timed_poses(poses["pin"])}
        tally["pinned" + ", with errors" * has_errors + ", moving" * bool(timed)] += len(paths)
        asked = options | {"poses": timed, "tracking_error": errors}
        for i in np.flatnonzero(scene.motion_free(paths, trial.margin, **asked)):
            yield f"pinned curve {i} is free"
        for i, motion in enumerate(scene.check_motions(paths, trial.margin, **asked)):
            time = paths[i].time
            proved = np.interp(motion.proved * (len(time) - 1), np.arange(len(time)), time)
            if motion or proved > 1e-11 * np.ptp(time):
                yield f"pinned curve {i} is proved to the time {proved}, past 0"
        if not has_errors and scene.path_clearance(
            paths[0], 1e-4 * trial.scale, poses=timed
        ).lower_bound > max(trial.margin, 0):
            yield "a pinned curve's least clearance is proved to be above its margin"


def _open_faults(trial, count, tally):
    rng, (scene, edges), margin = trial.rng, trial.open_edges(count), trial.margin
    if not len(edges) or not scene.pairs():
        return
    errors = trial.errors() * rng.choice([0, 0.1])
    options = trial.options | {"tracking_error": errors, "max_steps": 2000, "threads": 1}
    paths, twins = zip(*(trial.curve(q) for q in edges[:, 0]), strict=True)
    motions = scene.check_motions(paths, margin, **options)
    are_free = scene.motion_free(list(paths), margin, **options)
    tally.update(motion.verdict for motion in motions)
    for i, (path, twin, motion) in enumerate(zip(paths, twins, motions, strict=True)):
        places = np.linspace(0, (len(path.time) - 1) * (are_free[i] or motion.proved), SAMPLES)
        qs = twin(np.interp(places, np.arange(len(path.time)), path.time))
        qs += errors * rng.choice([-1, 1], qs.shape)
        hits = qs[scene.collides(qs, margin, tolerance=trial.tolerance, threads=1)]
        if places[-1] and len(hits):
            least = scene.clearance_batch(hits, tolerance=trial.tolerance).upper_bound.min()
            if least <= margin:
                yield f"curve {i} is proved to {places[-1]}, but comes within {least}"
        if (abs(motion.q - twin(motion.time)) > errors + 1e-9 * trial.units).any():
            yield f"curve {i} is not at {motion.q} at the time {motion.time}"
        if motion.verdict == "blocked":
            apart = scene.clearance(motion.q, only=[motion.pair], tolerance=trial.tolerance)
            if apart.lower_bound > margin + options["contact_tolerance"]:
                yield f"curve {i} is blocked where its pair is {apart.distance} apart"
