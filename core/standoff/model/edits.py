"""One scene from another. Only what is new is checked, so the cost follows the change."""

from typing import Any, TypeVar

from standoff.errors import InvalidInput, require_distinct, require_known
from standoff.model.frozen import memo
from standoff.model.names import ReadOnly
from standoff.model.scenes import (
    Edit,
    SceneSpec,
    check_additions,
    links_in,
    names_in,
    shapes_in,
)

S = TypeVar("S", bound=SceneSpec)

_GROUPS = ("bodies", "attached", "moving")
_OF_THE_ROBOTS = ("links", "chains", "mounts")  # what has been worked out, and no edit changes


def edited(scene: S, edit: Edit) -> S:
    """Rules go by name, so those for a name that is left out and added anew still hold."""
    groups = {key: dict(getattr(scene, key)) for key in _GROUPS}
    for i, name in enumerate(edit.without):
        if not any(name in getattr(scene, key) for key in _GROUPS):
            present = [name for name, _ in shapes_in(scene)]
            require_known(name, present, "body or attached object", "without", i)
        for group in groups.values():
            group.pop(name, None)
    added = [name for name, _ in shapes_in(edit)]
    require_distinct(added, "link or body", "bodies")
    for name in added:
        if name in names_in(scene).carriers and name not in edit.without:
            hint = "" if name in links_in(scene) else "; to replace it, name it in `without` too"
            raise InvalidInput(f"the link or body name {name!r} is used 2 times{hint}", ["bodies"])

    fields: dict[str, Any] = {key: ReadOnly(groups[key] | getattr(edit, key)) for key in _GROUPS}
    fields["ignore"] = scene.ignore + edit.ignore
    fields["margins"] = (scene.margins or ()) + (edit.margins or ()) or None
    if edit.only is not None and scene.only is not None:
        fields["narrowed"] = (*(scene.narrowed or ()), edit.only)
    elif edit.only is not None:
        fields["only"] = edit.only
    new = _with(scene, fields)
    check_additions(new, edit)
    if gone := set(edit.without) - set(added):
        new = _without_idle_rules(new, gone)
    if geometry := memo(scene).get("geometry"):
        memo(new)["geometry"] = geometry.without(edit.without)
    return new


def _with(scene: S, fields: dict[str, Any]) -> S:
    new, known = scene._replace(**fields), memo(scene)
    memo(new).update({key: known[key] for key in _OF_THE_ROBOTS if key in known})
    return new


def _without_idle_rules(scene: S, gone: set[str]) -> S:
    """Drop the rules whose selectors pick nothing any more, which a new scene would refuse.

    A name that has gone must not turn into a pattern or a robot's name, and pick something else.
    """
    names = names_in(scene)

    def picks(selector: str) -> bool:
        return selector not in gone and bool(names.select(selector))

    def live(rules: Any) -> Any:
        return rules and tuple(rule for rule in rules if picks(rule[0]) and picks(rule[1]))

    attached = {
        name: each._replace(touches=tuple(filter(picks, each.touches)))
        for name, each in scene.attached.items()
        if not all(map(picks, each.touches))
    }
    padding = {k: v for k, v in scene.padding.items() if k not in gone or k in scene.robots}
    fields = {
        "attached": ReadOnly(scene.attached | attached),
        "padding": ReadOnly(padding),
        "ignore": live(scene.ignore),
        "only": live(scene.only),
        "narrowed": scene.narrowed and tuple(map(live, scene.narrowed)),
        "margins": live(scene.margins) or None,
    }
    return _with(scene, fields)
