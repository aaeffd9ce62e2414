"""The Franka Panda of the example-robot-data package. Run, it prints the folder of its files."""

from importlib.metadata import distribution
from pathlib import Path

import standoff as so

SHARE = Path(str(distribution("example-robot-data").locate_file("cmeel.prefix/share")))
FOLDER = SHARE / "example-robot-data/robots/panda_description"
HOME = [0, -0.785, 0, -2.356, 0, 1.571, 0.785, 0.04]  # seven angles, and the fingers open


def load_panda():
    return so.Robot.from_urdf(FOLDER / "urdf/panda.urdf", srdf=FOLDER / "srdf/panda.srdf")


if __name__ == "__main__":
    print(FOLDER)
