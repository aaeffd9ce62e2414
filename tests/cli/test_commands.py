import json
import subprocess
import sys

import pytest

import standoff as so
from standoff import __version__
from standoff.model.results import Result
from standoff_cli import app, main
from standoff_service.schemas import responses
from tests.service.samples import CUBE_STL, ball
from tests.service.servers import STANDOFF, environment


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs `standoff distance` in this process, beside a cube's file and a ball's."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cube.STL").write_bytes(CUBE_STL)
    (tmp_path / "ball.json").write_text(json.dumps(ball(0.5, 4, 0, 0)))

    def run(line):
        monkeypatch.setattr(sys, "argv", ["standoff", "distance", *line.split()])
        with pytest.raises(SystemExit) as exit:
            main()
        return exit.value.code, *capsys.readouterr()

    return run


def test_the_installed_command_prints_for_a_person(run):
    so.warm_up()  # or the command would say that it is compiling
    command = [STANDOFF, "distance", "cube.STL", "cube.STL", "--position-b", "-3.5", "0", "0"]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("distance  1.5 (apart)\n") and "normal    -1  0  0" in done.stdout


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", 2.5),
        ("--scale 2", 1.5),
        ("--scale 2 --scale-a 3 --mode surface", 0.5),
        ("--rpy-a 0 0 0.7853981633974483", 3.5 - 2**0.5),
        ("--position-a 3 0 0", -0.5),
        ("--position-a 3 0 0 --no-signed", 0),
        ("--method nesmino --tolerance 1e-8", 2.5),
    ],
)
def test_flags(run, flags, expected):
    status, out, _ = run(f"cube.STL ball.json --json {flags}")
    answer = responses.schema_of(Result).model_validate_json(out)
    assert (status, answer.distance) == (0, pytest.approx(expected, abs=1e-6))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_json_as_people_save_it(run, tmp_path, encoding):
    text = json.dumps(ball(0.5, 4, 0, 0) | {"name": "Träger"}, ensure_ascii=False, indent=1)
    (tmp_path / "saved.JSON").write_text(text, encoding, newline="\r\n")
    answer = json.loads(run("cube.STL saved.JSON --json")[1].encode("ascii"))
    assert (answer["distance"], answer["components_b"][0]["name"]) == (pytest.approx(2.5), "Träger")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("absent.stl", None, "No such file"),
        ("absent.json", None, "No such file"),
        ("cut.stl", CUBE_STL[:-9], "cut off"),
        ("part.step", b"ISO-10303-21;", "'stl'"),
        ("comma.json", b'{"type": "sphere",}', "line 1"),
        ("negative.json", b'{"type": "sphere", "radius": -1}', "radius"),
        ("escape.json", b'{"type": "simplex", "\\u001b[31m": 1}', r"\x1b[31m"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(run, tmp_path, name, content, cause):
    if content:
        (tmp_path / name).write_bytes(content)
    status, out, err = run(f"cube.STL {name}")
    assert (status, out) == (2, "") and name in err and cause in err and err.count("\n") == 1


def test_a_flag_that_could_not_apply_is_refused(run):
    for line in ("ball.json ball.json --scale 2", "cube.STL ball.json --scale-b 2"):
        status, _, err = run(line)
        assert status == 2 and "mesh files" in err


def test_a_decomposition_shows_its_progress_once(run, tmp_path, monkeypatch):
    run("cube.STL ball.json --mode pieces")  # the kernels come from the usual cache
    monkeypatch.setenv("STANDOFF_CACHE", str(tmp_path / "cache"))
    (tmp_path / "new.stl").write_bytes(b"never seen" + CUBE_STL[10:])
    first, second = (run("new.stl ball.json --mode decompose --json") for _ in range(2))
    assert "Decomposing a mesh of 12 triangles" in first[2] and second[2] == ""
    assert json.loads(first[1])["distance"] == pytest.approx(2.5, abs=1e-5)


def test_the_version_is_the_projects(standoff):
    assert standoff("--version")[:2] == (0, f"standoff {__version__}\n")


def test_no_summary_is_cut_off_in_the_help(standoff):
    shown = " ".join(standoff("--help")[1].split())
    for command in app.registered_commands:
        assert command.callback.__doc__.partition("\n")[0] in shown
