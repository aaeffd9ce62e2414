import shlex
import sys

import pytest

from standoff_cli import main
from tests.cli.boom import write_files


@pytest.fixture
def standoff(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, beside the boom's files."""
    monkeypatch.chdir(tmp_path)
    write_files(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["standoff", *shlex.split(line)])
        with pytest.raises(SystemExit) as exit:
            main()
        return exit.value.code, *capsys.readouterr()

    return run
