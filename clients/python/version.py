"""The version of the light install, for its build."""

import re
from pathlib import Path

_source = (Path(__file__).parents[2] / "core/standoff/__init__.py").read_text(encoding="utf-8")
__version__ = re.findall(r'^__version__ = "(.+)"', _source, re.M)[0] + "+client"
