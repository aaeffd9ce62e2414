"""The options about a trajectory, which `clearance` and `view` share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from standoff.cells.moveit.files import holding
from standoff.cells.moveit.frames import FramePoses
from standoff.loaders.trajectories.read import read_plan
from standoff.model.trajectories import Trajectory
from standoff.scenes.scene import Scene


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

    def read(
        self, file: Path, scene: Scene, held: dict[str, float], frames: FramePoses
    ) -> tuple[Scene, Trajectory]:
        """The scene then has whatever a plan's start state holds."""
        path, attached = read_plan(
            file, scene, self.columns, self.degrees, held=held, topic=self.topic
        )
        return holding(scene, attached, file, frames, path.waypoints[0]), path
