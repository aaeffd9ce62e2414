"""Loading the compiled engine when a query first needs it. A client's install does without it."""

import threading
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from standoff import forks
from standoff.errors import StandoffError

_importing = threading.RLock()
forks.wait_for(_importing)  # or a child could inherit a module that is half imported


def engine_module(name: str) -> ModuleType:
    """A module of this package that needs Numba."""
    if find_spec("numba") is None:
        raise StandoffError(
            "this install can only ask a server; for queries in-process, "
            "install all of Standoff: in a clone, pip install ."
        )
    with _importing:
        return import_module(f"standoff.{name}")


class LazyModule:
    """Stands for a module of the engine, which is loaded when one of its names is first used."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # tools probe for such names
            raise AttributeError(name)
        return vars(self).setdefault(name, getattr(engine_module(self._name), name))
