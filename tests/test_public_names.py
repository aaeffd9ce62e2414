"""What a user meets at the prompt and in an editor: signatures, help, reprs and types."""

import dataclasses
import inspect
import os
import pydoc
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

import standoff as so
from standoff.model.frozen import Model
from tests import reference
from tests.reference import PUBLIC, is_ours, members
from tests.scenes.peer import panda
from tests.service.servers import ROOT
from tests.test_docs import PAGES, python_in

MODELS = [v for v in PUBLIC if inspect.isclass(v) and issubclass(v, Model) and v is not so.Shape]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.__name__)
def test_a_constructors_signature_and_docstring_agree_with_its_fields(model):
    declared = inspect.signature(model).parameters
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    never_typed = {"type", "filters", "narrowed", "unmatched"}
    assert declared.keys() == fields.keys() - never_typed
    positional = [name for name, each in declared.items() if each.kind != each.KEYWORD_ONLY]
    assert positional == [name for name, field in fields.items() if not field.kw_only]
    for name, each in declared.items():
        field = fields[name]
        default = (
            each.empty if field.is_required() else field.get_default(call_default_factory=True)
        )
        assert each.default == default
        assert f"    {name}: " in model.__doc__


@pytest.mark.parametrize("value", PUBLIC, ids=lambda value: value.__name__)
def test_every_public_name_has_a_short_help(value):
    assert value.__doc__ and not value.__doc__.startswith(f"{value.__name__}(")
    for name, member in inspect.getmembers(value) if inspect.isclass(value) else []:
        if name[0] != "_" and (callable(member) or isinstance(member, property)):
            assert inspect.getdoc(member), name
    text = pydoc.plain(pydoc.render_doc(value))
    assert "pydantic_" not in text and "_SupportsArray" not in text
    text = re.sub(r"\(\n.*?\n[ |]*\)", "()", text, flags=re.S)  # Python 3.13 wraps signatures
    assert len(text.splitlines()) < (60 if value is so.Box else 200)


def test_the_reference_is_what_the_docstrings_say():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "run `make reference`"


@pytest.mark.parametrize("value", PUBLIC, ids=lambda value: value.__name__)
def test_each_type_that_is_returned_is_public(value):
    modules = [module for name, module in sys.modules.items() if name.startswith("standoff")]
    ours = {k for m in modules for k, v in vars(m).items() if inspect.isclass(v) and is_ours(v)}
    functions = members(value).values() if inspect.isclass(value) else [value]
    functions = filter(callable, (getattr(each, "fget", each) for each in functions))
    given = [inspect.signature(function).return_annotation for function in functions]
    if dataclasses.is_dataclass(value):
        given += [field.type for field in dataclasses.fields(value) if field.name[0] != "_"]
    named = set(re.findall(r"\w+", str(given))) & ours
    assert named <= {each.__name__ for each in PUBLIC}


def test_reprs_are_short_and_say_what_matters():
    box = so.Box([1, 2, 3], name="crate").at([0.4, 0, 0.5])
    assert repr(box) == str(box)
    assert repr(box) == "Box(size=[1, 2, 3], pose=Pose(position=[0.4, 0, 0.5]), name='crate')"
    assert eval(repr(box), vars(so)) == box
    assert repr(so.Cloud(np.zeros((5000, 3)))) == "Cloud(points=<array (5000, 3)>)"
    scene = so.Scene(robots={"arm": panda()}, bodies={f"box{i}": box for i in range(100)})
    qs = np.linspace(scene.lower, scene.upper, 50)
    results = [so.distance(box, box), scene.clearance(qs[0])]
    results += [scene.clearance_batch(qs), scene.near_pairs_batch(qs[:2], 0.1)]
    assert all("colliding" in repr(result) for result in results)
    others = [scene, panda(), so.Union([box] * 1000), scene.check_motion(qs[25:])]
    assert max(len(repr(each)) for each in results + others) < 500


MISTAKES = """
import standoff as so
from typing import assert_type

scene = so.Scene(ignore=[("a", "b")], attached={"c": so.Attachment("a", so.Sphere(1), ["b"])})
assert_type(scene.collides([0, 1]), bool)
assert_type(scene.motion_free([[0, 1], [1, 1]], 0.01), bool)
assert_type(scene.robots["arm"], so.Robot)
so.Box([1, 1, 1], pose=so.Pose([0, 0, 1])).size.max()
so.Sphere([1])  # type: ignore[arg-type]
so.Sphere(1).at([0, 0, 0], quat=[1, 0, 0, 0])  # type: ignore[call-arg]
so.Scene(obstacles={})  # type: ignore[call-arg]
so.distanse  # type: ignore[attr-defined]

from standoff_client import AsyncClient, Client

remote = Client().scene(scene)
assert_type(remote.clearance([0], scans={"camera": {"points": []}}), so.Clearance)
remote.collides([0], marjin=0.1)  # type: ignore[call-arg]
remote.check_motion([[0], [1]], max_steps="many")  # type: ignore[arg-type]
Client().distance(so.Sphere(1), so.Sphere(1), cutof=1)  # type: ignore[call-arg]

async def ask() -> None:
    assert_type(await AsyncClient().scene(scene).check_motions([]), list[so.Motion])
"""


@pytest.mark.skipif(not find_spec("mypy"), reason="`make lint` installs mypy")
def test_the_examples_and_the_manual_check_as_a_users_code(tmp_path):
    for page in filter(python_in, PAGES):
        (tmp_path / f"page_{page.stem.replace('-', '_')}.py").write_text(python_in(page))
    for example in ROOT.glob("examples/*.py"):
        shutil.copy(example, tmp_path)
    (tmp_path / "mistakes.py").write_text(MISTAKES)
    flags = "--check-untyped-defs", "--warn-unused-ignores", "--ignore-missing-imports"
    cache = f"--cache-dir={ROOT / '.mypy_cache/user'}"
    sources = (str(ROOT / folder) for folder in ("core", "clients/python"))
    done = subprocess.run(
        [sys.executable, "-m", "mypy", *flags, "--follow-imports=silent", cache, "."],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": os.pathsep.join(sources)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
