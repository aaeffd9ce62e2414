"""Release 0.1.0 as a peer: it is taken from git, and answers batches in a process of its own."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import standoff as so

COMMIT = "d223d71"


@contextmanager
def released():
    """Gives `ask(a, b, **keywords)`: the seconds and the distances of its `distance_batch`."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(
            ["git", "archive", COMMIT, "core"], cwd=Path(__file__).parents[1]
        )
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        environment = os.environ | {"PYTHONPATH": str(Path(folder, "core"))}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        command = [sys.executable, "-P", __file__, folder]
        with subprocess.Popen(command, env=environment, **pipes) as child:

            def ask(a, b, **keywords):
                pickle.dump((a.to_dict(), b.to_dict(), keywords), child.stdin)
                child.stdin.flush()
                return pickle.load(child.stdout)

            yield ask


def answer(folder):
    assert Path(so.__file__).is_relative_to(folder), "this is not the release"
    while sys.stdin.buffer.peek():
        *shapes, keywords = pickle.load(sys.stdin.buffer)
        a, b = map(so.parse_shape, shapes)
        so.distance_batch(a, b, **keywords | {"poses_b": keywords["poses_b"][:1]})  # prepares them
        start = time.perf_counter()
        results = so.distance_batch(a, b, **keywords)
        pickle.dump((time.perf_counter() - start, results.distance), sys.stdout.buffer)
        sys.stdout.flush()


if __name__ == "__main__":
    answer(sys.argv[1])
