"""What the panel's parts have in common."""

from typing import Any


def assign(control: Any, value: object) -> None:
    control.value = value  # viser declares the setter in a way that mypy cannot follow
