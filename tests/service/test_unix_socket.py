import re
import socket
import stat
import subprocess

import pytest

import standoff as so
from standoff_service.http.listeners import listening
from standoff_service.settings import Settings
from tests.client.conftest import connect
from tests.service.samples import CAROUSEL, carousel_clearance
from tests.service.servers import Server

__all__ = ["connect"]


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """With no port, where a server that was killed has left its socket."""
    folder = tmp_path_factory.mktemp("uds")
    with socket.socket(socket.AF_UNIX) as stale:
        stale.bind(str(path := folder / "s"))
    with Server(folder, uds=path, port="") as server:
        yield server, path
    assert not path.exists()


def test_both_clients_ask_there(connect, local):
    scene = connect(f"unix://{local[1]}", retries=0).scene(so.Scene(**CAROUSEL))
    with scene.stream() as live:
        for each in (scene, live):
            assert each.clearance([1]).distance == pytest.approx(carousel_clearance(1), abs=1e-6)


def test_only_its_owner_and_group_may_connect(local):
    server, path = local
    assert stat.S_IMODE(path.stat().st_mode) == 0o660 and server.url == f"unix://{path}"
    line = re.search("curl .*", server.output).group() + " --noproxy '*'"
    assert b'"distance"' in subprocess.run(line, shell=True, capture_output=True).stdout


def test_a_port_is_opened_beside_it_only_if_asked(tmp_path):
    for more, count in [({}, 1), ({"port": 0}, 2)]:
        with listening(Settings(uds=str(tmp_path / "s"), **more)) as listeners:
            assert len(listeners) == count


def test_neither_a_live_socket_nor_a_file_is_replaced(local, tmp_path):
    (notes := tmp_path / "notes").write_text("kept")
    for path, cause in [
        (local[1], "another server"),
        (notes, "no socket"),
        (tmp_path / "missing/s", "No such file"),
        (tmp_path / ("s" * 200), "too long"),
    ]:
        with pytest.raises(so.InvalidInput, match=cause), listening(Settings(uds=str(path))):
            pass
    assert notes.read_text() == "kept" and local[1].exists()
