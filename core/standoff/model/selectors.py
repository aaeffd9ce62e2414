"""Selectors: a thing's name, a robot's name, or a pattern with `*`."""

from collections.abc import Collection, Mapping

from standoff import limits
from standoff.errors import require_known


class Names:
    """A scene's links, bodies and attached objects, each with the robot that carries it, if any."""

    def __init__(self, carriers: Mapping[str, str | None], robots: Collection[str]) -> None:
        self.carriers, self.robots = carriers, robots
        self._selected: dict[str, list[str]] = {}

    def select(self, selector: str) -> list[str]:
        if selector in self.carriers:
            return [selector]
        if selector not in self._selected:
            limits.spend(len(self.carriers) * (1 + selector.count("*")))
            self._selected[selector] = self._search(selector)
            limits.hold(16 * len(self._selected[selector]))  # as names, and then as indices
        return self._selected[selector]

    def select_either(self, selector: str) -> list[str]:
        """As `select`, but a name that a body shares with a robot picks both."""
        if selector in self.carriers and selector in self.robots:
            return list(dict.fromkeys([selector, *self._search(selector)]))
        return self.select(selector)

    def require(self, selector: str, *loc: str | int) -> None:
        if not self.select(selector):
            known = [*self.robots, *self.carriers]
            require_known(selector, known, "link or body, robot or pattern", *loc)

    def _search(self, selector: str) -> list[str]:
        if selector in self.robots:
            return [name for name, robot in self.carriers.items() if robot == selector]
        if "*" not in selector:
            return []
        first, *middle, last = selector.split("*")
        likely = [name for name in self.carriers if name.startswith(first) and name.endswith(last)]
        return [
            name for name in likely if _has_between(name, len(first), middle, len(name) - len(last))
        ]


def _has_between(name: str, at: int, middle: list[str], end: int) -> bool:
    """Taking each piece at its earliest place is right, and never backtracks."""
    for piece in middle:
        if (at := name.find(piece, at, end)) < 0:
            return False
        at += len(piece)
    return at <= end
