"""A scene as data: robots, bodies, and the rules for which pairs are checked."""

from collections.abc import Iterator
from typing import Self

from pydantic import Field, model_validator

from standoff.errors import require_distinct, require_known
from standoff.model.frozen import Model, agree
from standoff.model.names import ByName, ReadOnly
from standoff.model.numbers import Flag, Length, Name
from standoff.model.robots import Articulated, RobotSpec, Variable
from standoff.model.shape import Shape
from standoff.model.shapes import AnyShape


class Attachment(Model):
    """An object fixed to a link (`"robot/link"`), with its shape in that link's frame."""

    link: Name
    shape: AnyShape
    touches: tuple[Name, ...] = Field(default=(), description="Not checked against it: fingers.")


class Extras(Model):
    """What a scene holds beside its robots, and what one query may add to it."""

    bodies: ByName[AnyShape] = Field(
        default_factory=ReadOnly, kw_only=True, description="Fixed bodies."
    )
    attached: ByName[Attachment] = Field(default_factory=ReadOnly, kw_only=True)
    ignore: tuple[tuple[Name, Name], ...] = Field(default=(), kw_only=True)


class SceneSpec(Extras, Articulated):
    """Robots and bodies. A link is named `robot/link`, and a joint `robot/joint`."""

    robots: ByName[RobotSpec] = Field(default_factory=ReadOnly, kw_only=True)
    moving: ByName[AnyShape] = Field(
        default_factory=ReadOnly,
        kw_only=True,
        description="Bodies whose poses come with each query.",
    )
    padding: ByName[Length] = Field(
        default_factory=ReadOnly,
        kw_only=True,
        description="A radius to add, by robot, link or body.",
    )
    self_collision: Flag = Field(default=True, kw_only=True)

    def _variables(self) -> list[Variable]:
        return [
            variable._replace(name=f"{name}/{variable.name}")
            for name, robot in self.robots.items()
            for variable in robot._variables()
        ]

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_distinct(self.joint_names, "joint", "robots")
        names = check_names(self)
        for name in self.padding:
            require_known(name, names | self.robots, "robot, link or body", "padding")
        return self


def link_names(scene: SceneSpec) -> list[str]:
    return [f"{name}/{link}" for name, robot in scene.robots.items() for link in robot.links]


def check_names(scene: SceneSpec, added: Extras | None = None) -> dict[str, None]:
    """Check that names are distinct and that references to them hold. Returns them, in order."""
    groups = [scene, added] if added else [scene]
    links = link_names(scene)
    listed = links + [name for group in groups for name, _ in _shapes(group)]
    require_distinct(listed, "link or body", "bodies")
    names = dict.fromkeys(listed)
    newest = groups[-1]  # a scene is checked by itself before anything is added to it
    for name, shape in _shapes(newest):
        agree({("a scene",): 3, ("bodies", name): shape.dimension})
    for name, attachment in newest.attached.items():
        require_known(attachment.link, links, "link", "attached", name, "link")
        for other in attachment.touches:
            require_known(other, names, "link or body", "attached", name, "touches")
    for i, pair in enumerate(newest.ignore):
        for name in pair:
            require_known(name, names, "link or body", "ignore", i)
    return names


def _shapes(group: Extras) -> Iterator[tuple[str, Shape]]:
    yield from group.bodies.items()
    yield from ((name, attachment.shape) for name, attachment in group.attached.items())
    if isinstance(group, SceneSpec):
        yield from group.moving.items()
