"""A scene as data: robots, bodies, and the rules for which pairs are checked."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator
from typing_extensions import Self

from standoff.errors import require_distinct, require_known
from standoff.model.frozen import F, Model, agree, memoized
from standoff.model.names import ByName, ReadOnly
from standoff.model.numbers import Flag, Length, Name, Number
from standoff.model.robots import Articulated, RobotSpec, Variable
from standoff.model.selectors import Names
from standoff.model.shape import Shape
from standoff.model.shapes import AnyShape

SelectorPairs = tuple[tuple[Name, Name], ...]
_Margins = Annotated[
    tuple[tuple[Name, Name, Number], ...] | None, AfterValidator(lambda given: given or None)
]


class Attachment(Model):
    """An object that is fixed to a link.

    Args:
        link: named as `robot/link`.
        shape: in that link's frame.
        touches: selectors for what it is not checked against, such as the fingers.
    """

    link: Name
    shape: AnyShape
    touches: tuple[Name, ...] = Field(default=(), description="Not checked against it: fingers.")

    def __init__(self, link: str, shape: Shape, touches: Iterable[str] = ()) -> None: ...


_Bits = Annotated[int, Field(strict=True, ge=0, lt=2**32)]


class ContactFilter(Model):
    """MuJoCo's way to choose pairs. It holds between two things that each have one."""

    contype: _Bits = Field(
        description="One's contype must share a bit with the other's conaffinity."
    )
    conaffinity: _Bits
    is_static: Flag = Field(
        default=False, description="Two such are not checked, until one is attached to a link."
    )
    weld: Name | None = Field(default=None, description="Two with the same are not checked.")
    pairs: tuple[Name, ...] = Field(default=(), description="These pass, whatever the rest says.")


class Extras(Model):
    """What a scene holds beside its robots, and what may be added to it."""

    bodies: ByName[AnyShape] = Field(
        default_factory=ReadOnly, kw_only=True, description="Fixed bodies."
    )
    attached: ByName[Attachment] = Field(default_factory=ReadOnly, kw_only=True)
    ignore: SelectorPairs = Field(default=(), kw_only=True, description="Pairs to leave out.")
    only: SelectorPairs | None = Field(
        default=None, kw_only=True, description="Of the pairs that would be checked, keep these."
    )
    margins: _Margins = Field(
        default=None,
        kw_only=True,
        description="These pairs' margin, in place of the query's. The last match wins.",
    )


class Changes(Extras):
    """What one query may change in a scene, for itself alone."""

    without: tuple[Name, ...] = Field(
        default=(), kw_only=True, description="Bodies or attached objects to leave out."
    )


class Edit(Changes):
    """What makes one scene from another."""

    moving: ByName[AnyShape] = Field(default_factory=ReadOnly, kw_only=True)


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
    narrowed: tuple[SelectorPairs, ...] | None = Field(
        default=None, kw_only=True, description="Each `only` that an edit gave after the first."
    )
    unmatched: tuple[Name, ...] | None = Field(
        default=None,
        kw_only=True,
        description="Patterns whose last match an edit left out. Their rules wait for the next.",
    )
    filters: ByName[ContactFilter] | None = Field(
        default=None, kw_only=True, description="Of a mirrored MuJoCo model, by link or body."
    )

    def _variables(self) -> list[Variable]:
        return [
            variable._replace(name=f"{name}/{variable.name}")
            for name, robot in self.robots.items()
            for variable in robot._variables()
        ]

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_distinct(self.joint_names, "joint", "robots")
        listed = [f"{name}/{link}" for name, robot in self.robots.items() for link in robot.links]
        require_distinct(listed + [name for name, _ in shapes_in(self)], "link or body", "bodies")
        unmatched = set(self.unmatched or ())
        check_additions(self, self, unmatched)
        for name in self.padding:
            if name not in self.robots:
                require_known(name, names_in(self).carriers, "robot, link or body", "padding")
        for name, each in (self.filters or {}).items():
            for thing in (name, *each.pairs):
                require_known(thing, names_in(self).carriers, "link or body", "filters", name)
        for i, pairs in enumerate(self.narrowed or ()):
            _check_selectors(names_in(self), pairs, unmatched, "narrowed", i)
        return self


# What an edited scene takes over: memoized functions, each with what brings its value up to date,
# given the names that the edit leaves out.
KEPT_BY_EDITS: dict[Callable[..., Any], Callable[[Any, tuple[str, ...]], Any]] = {}


def memoized_across_edits(compute: F) -> F:
    """For what depends on the robots alone."""
    recall = memoized(compute)
    KEPT_BY_EDITS[recall] = lambda value, _: value
    return recall


@memoized_across_edits
def links_in(scene: SceneSpec) -> dict[str, str]:
    """Each link's robot."""
    return {f"{name}/{link}": name for name, robot in scene.robots.items() for link in robot.links}


@memoized
def names_in(scene: SceneSpec) -> Names:
    links = links_in(scene)
    held = {name: links.get(each.link) for name, each in scene.attached.items()}
    carriers = links | dict.fromkeys(scene.bodies) | held | dict.fromkeys(scene.moving)
    return Names(carriers, scene.robots)


def padding_of(scene: SceneSpec, name: str) -> float:
    """A link's own replaces its robot's. What a link holds has at least the link's."""
    own = scene.padding.get(name)
    if name in scene.attached:
        return max(own or 0.0, padding_of(scene, scene.attached[name].link))
    if own is None and name in links_in(scene):
        own = scene.padding.get(links_in(scene)[name])
    return own or 0.0


def shapes_in(group: Extras) -> Iterator[tuple[str, Shape]]:
    yield from group.bodies.items()
    yield from ((name, attachment.shape) for name, attachment in group.attached.items())
    if isinstance(group, SceneSpec | Edit):
        yield from group.moving.items()


def check_additions(scene: SceneSpec, added: Extras, unmatched: Collection[str] = ()) -> None:
    """Check a part of a scene: that its shapes fit, and that what it names is there."""
    names = names_in(scene)
    for name, shape in shapes_in(added):
        agree({("a scene",): 3, ("bodies", name): shape.dimension})
    for name, attachment in added.attached.items():
        require_known(attachment.link, links_in(scene), "link", "attached", name, "link")
        for other in attachment.touches:
            if other not in unmatched:
                names.require(other, "attached", name, "touches")
    _check_selectors(names, added.ignore, unmatched, "ignore")
    _check_selectors(names, added.only or (), unmatched, "only")
    with_margins = tuple((a, b) for a, b, _ in added.margins or ())
    _check_selectors(names, with_margins, unmatched, "margins")


def _check_selectors(
    names: Names, pairs: SelectorPairs, unmatched: Collection[str], *loc: str | int
) -> None:
    for i, pair in enumerate(pairs):
        for selector in pair:
            if selector not in unmatched:
                names.require(selector, *loc, i)
