"""The light install, without installing it. tests/test_install.py does that."""

import re
import subprocess
import sys
import tomllib
from importlib.metadata import distribution
from pathlib import Path
from runpy import run_path

from packaging.requirements import Requirement

import standoff as so
from tests.robot_data import ROBOTS
from tests.service.servers import ROOT

PROGRAM = Path(__file__).with_name("light_program.py")
WHOLE, LIGHT = (
    tomllib.loads((ROOT / folder / "pyproject.toml").read_text())["project"]
    for folder in (".", "clients/python")
)


def with_their_own(requirements):
    for each in map(Requirement, requirements):
        if not each.marker or each.marker.evaluate({"extra": ""}):
            yield (found := distribution(each.name))
            yield from with_their_own(found.requires or [])


def test_it_has_the_versions_of_the_whole():
    assert run_path(ROOT / "clients/python/version.py")["__version__"] == f"{so.__version__}+client"
    everywhere = {each for each in LIGHT["dependencies"] if not Requirement(each).marker}
    assert everywhere < set(WHOLE["dependencies"])


def test_no_pattern_or_keyword_needs_python_3_11():
    """Ruff guards the rest of what Python 3.10 lacks."""
    sources = [*ROOT.glob("core/**/*.py"), *ROOT.glob("clients/python/**/*.py")]
    for source in sources:
        text = source.read_text(encoding="utf-8")
        assert not re.search(r"catch_warnings\(.*(action|category)=", text), source
        if re.search(r"^import re$", text, re.M):
            found = re.findall(r"""\br[bf]?["'].*(?:[^\\][*+?}]\+|\(\?>).*""", text)
            assert not found, f"{source}: take `re` from standoff.formats.possessive"


def test_its_dependencies_are_enough_to_ask_a_server(server, tmp_path):
    for found in with_their_own(LIGHT["dependencies"]):
        for name in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
            if not (tmp_path / name).exists():
                (tmp_path / name).symlink_to(found.locate_file(name))
    path = f"{tmp_path}:{ROOT}/core:{ROOT}/clients/python"
    command = [sys.executable, "-S", PROGRAM, server.url, ROBOTS]
    printed = subprocess.check_output(command, env={"PYTHONPATH": path}, text=True)
    assert printed.count("pip install .") == 2
