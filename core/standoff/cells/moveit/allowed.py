"""MoveIt's allowed-collision matrix."""

from itertools import combinations

from standoff import limits
from standoff.errors import InvalidInput
from standoff.formats.ros.messages import Message


class AllowedCollisions:
    """A pair's own entry decides. Without one, it is allowed if every default that it has is."""

    def __init__(self, message: Message) -> None:
        names, rows = message.entry_names, [each.enabled for each in message.entry_values]
        if {len(rows), *map(len, rows)} != {len(names)}:
            raise InvalidInput(f"must be {len(names)} rows of {len(names)}", ["entry_values"])
        if len(message.default_entry_names) != len(message.default_entry_values):
            raise InvalidInput("must have one for each name", ["default_entry_values"])
        limits.spend(len(names) ** 2)
        self.entries: dict[frozenset[str], bool] = {
            frozenset((names[i], names[j])): rows[i][j]  # MoveIt reads the upper half alone
            for i, j in combinations(range(len(names)), 2)
        }
        self.defaults: dict[str, bool] = dict(
            zip(message.default_entry_names, message.default_entry_values, strict=True)
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AllowedCollisions) and vars(self) == vars(other)

    def names(self) -> set[str]:
        return set(self.defaults).union(*self.entries)

    def forget(self, name: str) -> None:
        """What its own entries allowed. Its default stays, and so does what they forbade."""
        entries = self.entries.items()
        self.entries = {pair: value for pair, value in entries if not (value and name in pair)}

    def pairs(self, names: list[str]) -> list[tuple[str, str]]:
        """The allowed ones among these."""
        present, defaults = set(names), self.defaults
        allowed = [pair for pair, value in self.entries.items() if value and pair <= present]
        for name in (name for name in names if defaults.get(name)):
            limits.spend(len(names))
            pairs = (frozenset((name, other)) for other in names if defaults.get(other, True))
            allowed += [pair for pair in pairs if pair not in self.entries]
        return sorted({(min(pair), max(pair)) for pair in allowed if len(pair) == 2})
