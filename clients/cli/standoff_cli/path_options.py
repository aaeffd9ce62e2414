"""The options about a trajectory, which `clearance` and `view` share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from standoff.cells.moveit.files import holding
from standoff.cells.moveit.frames import FramePoses
from standoff.errors import InvalidInput
from standoff.loaders.trajectories.read import read_plan
from standoff.model.trajectories import Trajectory
from standoff.scenes.scene import Scene
from standoff_cli.robots import finite_number, joint_settings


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
    straight: Annotated[
        bool, Option("--straight", help="Check straight lines, whatever a plan's velocities.")
    ] = False
    tracking_error: Annotated[
        list[str] | None,
        Option(
            metavar="[NAME=]VALUE",
            help="How far every joint, or one, may be from the path (radians). May be repeated.",
        ),
    ] = None

    def read(
        self, file: Path, scene: Scene, held: dict[str, float], frames: FramePoses
    ) -> tuple[Scene, Trajectory]:
        """The scene then has whatever a plan's start state holds."""
        path, attached = read_plan(file, scene, self.columns, self.degrees, held, self.topic)
        if self.straight:
            path = path._with(velocities=None, accelerations=None, _inner_points=None, _straight=())
        return holding(scene, attached, file, frames, path.waypoints[0]), path

    def errors(self, scene: Scene) -> dict[str, float]:
        """Each joint's tracking error: its own, or else the one for all, or else none."""
        texts, flag = self.tracking_error or [], "--tracking-error"
        for_all = [text for text in texts if "=" not in text]
        if len(for_all) > 1:
            raise InvalidInput(f"{flag} takes one number for all joints, and NAME=VALUE for one")
        shared = finite_number(for_all[0], f"{flag} takes a number") if for_all else 0.0
        errors = dict.fromkeys(scene.joint_names, shared)
        errors |= joint_settings([text for text in texts if "=" in text], scene, flag)
        for name, error in errors.items():
            if error < 0:
                raise InvalidInput(f"{flag} must not be negative, but is {error:g} for {name}")
        return errors
