"""The options about a trajectory, which `clearance` and `view` share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from standoff.loaders.trajectories.read import read_trajectory
from standoff.model.scenes import SceneSpec
from standoff.model.trajectories import Trajectory


@dataclass
class PathOptions:
    columns: Annotated[
        str | None,
        Option(metavar="A,B,C", help="The joints' columns in order: headings, or numbers from 1."),
    ] = None
    topic: Annotated[str | None, Option(metavar="NAME", help="The topic to read in a bag.")] = None
    degrees: Annotated[bool, Option("--degrees", help="The file's angles are degrees.")] = False
    margin: Annotated[
        float, Option(min=0, metavar="LENGTH", help="The clearance to keep on the path.")
    ] = 0.0

    def read(self, file: Path, scene: SceneSpec, held: dict[str, float]) -> Trajectory:
        return read_trajectory(file, scene, self.columns, self.degrees, held=held, topic=self.topic)
