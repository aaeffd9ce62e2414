"""One scene from another. Only what is new is checked, so the cost follows the change."""

from typing import Any, TypeVar

from standoff.errors import InvalidInput, require_distinct, require_known
from standoff.model.frozen import memo
from standoff.model.names import ReadOnly
from standoff.model.scenes import (
    KEPT_BY_EDITS,
    Edit,
    SceneSpec,
    check_additions,
    links_in,
    names_in,
    shapes_in,
)

S = TypeVar("S", bound=SceneSpec)

_GROUPS = ("bodies", "attached", "moving")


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
        is_selector = name not in edit.without and (name in scene.robots or "*" in name)
        if is_selector and name in _selectors(scene):
            what = "a robot's name" if name in scene.robots else "a pattern"
            msg = f"{name!r} is {what} in the scene's rules, which a body would take over"
            raise InvalidInput(f"{msg}; give the body another name", ["bodies"])

    fields: dict[str, Any] = {key: ReadOnly(groups[key] | getattr(edit, key)) for key in _GROUPS}
    # A rule that is stated again takes the place of the old one, or edits would pile them up.
    fields["ignore"] = tuple(dict.fromkeys(scene.ignore + edit.ignore))
    fields["margins"] = _latest((scene.margins or ()) + (edit.margins or ())) or None
    if scene.only is None:
        fields["only"] = edit.only
    elif edit.only not in (None, scene.only, *(scene.narrowed or ())):
        fields["narrowed"] = (*(scene.narrowed or ()), edit.only)
    new = _with(scene, fields, edit.without)
    check_additions(new, edit)
    if (gone := set(edit.without) - set(added)) or scene.unmatched:
        new = _without_idle_rules(new, gone)
    return new


def _latest(margins: tuple[tuple[str, str, float], ...]) -> tuple[tuple[str, str, float], ...]:
    """The last match wins. A negative margin may be dropped alone, so it hides no other."""
    last = {(a, b, margin < 0): i for i, (a, b, margin) in enumerate(margins)}
    return tuple(margins[i] for i in sorted(last.values()))


def _with(scene: S, fields: dict[str, Any], without: tuple[str, ...] = ()) -> S:
    new, known = scene._replace(**fields), memo(scene)
    kept = list(KEPT_BY_EDITS.items())  # another thread's import may add to it
    memo(new).update({key: update(known[key], without) for key, update in kept if key in known})
    return new


def _without_idle_rules(scene: S, gone: set[str]) -> S:
    """Drop the rules that name what has gone, lest the name turn into a pattern or a robot's.

    A pattern's rules stay even with no match, since they hold for whatever is added later. So do
    those that picked a robot of the same name too.
    """
    of_no_robot = gone - scene.robots.keys()

    def without(names: set[str], pairs: Any) -> Any:
        return pairs and tuple(pair for pair in pairs if names.isdisjoint(pair))

    attached = {
        name: each._replace(touches=tuple(other for other in each.touches if other not in gone))
        for name, each in scene.attached.items()
        if not gone.isdisjoint(each.touches)
    }
    margins = tuple(
        (a, b, margin)
        for a, b, margin in scene.margins or ()
        if (gone if margin < 0 else of_no_robot).isdisjoint((a, b))
    )
    filters = {
        name: each._replace(pairs=tuple(other for other in each.pairs if other not in gone))
        if each.pairs
        else each
        for name, each in (scene.filters or {}).items()
        if name not in gone
    }
    fields = {
        "attached": ReadOnly(scene.attached | attached),
        "padding": ReadOnly({k: v for k, v in scene.padding.items() if k not in of_no_robot}),
        "ignore": without(gone, scene.ignore),
        "only": without(of_no_robot, scene.only),
        "narrowed": scene.narrowed and tuple(without(of_no_robot, each) for each in scene.narrowed),
        "margins": margins or None,
        "filters": ReadOnly(filters) or None,
    }
    names, selectors = names_in(scene), _selectors(scene._replace(**fields))
    fields["unmatched"] = tuple(sorted(s for s in selectors if not names.select(s))) or None
    return _with(scene, fields)


def _selectors(scene: SceneSpec) -> set[str]:
    lists = scene.ignore, scene.only, scene.margins, *(scene.narrowed or ())
    selectors = {selector for rules in lists for rule in rules or () for selector in rule[:2]}
    return selectors.union(*(each.touches for each in scene.attached.values()))
