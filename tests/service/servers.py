"""Real servers on loopback, for tests and benchmarks. Each is stopped by whoever started it."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from prometheus_client.parser import text_string_to_metric_families

ROOT = Path(__file__).parents[2]
STANDOFF = str(Path(sys.executable).with_name("standoff"))
NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
REDIS = shutil.which("redis-server")
START_SECONDS = 300  # the first start compiles, perhaps on a busy machine
PATIENCE = 120  # seconds for what is sure to come. It tells a hang from a busy machine


def wait_for(condition, seconds=PATIENCE):
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s in vain"
        time.sleep(0.02)
    return value


def environment(**settings):
    """This process's, with these settings and none of the developer's own."""
    kept = {k: v for k, v in os.environ.items() if k == "STANDOFF_CACHE" or k[:9] != "STANDOFF_"}
    return kept | {f"STANDOFF_{name.upper()}": str(value) for name, value in settings.items()}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False


class Server:
    """`standoff serve`, with its store and output in `folder`. Keywords are its settings.

    `grace` is how many seconds a stop gives the requests that are under way.
    """

    def __init__(self, folder, command=(STANDOFF,), ready=True, grace=None, **settings):
        if grace:
            hasty = f"from standoff_service import server; server._STOP_SECONDS = {grace}"
            command = [sys.executable, "-c", f"{hasty}; import standoff_cli; standoff_cli.main()"]
        folder.mkdir(parents=True, exist_ok=True)
        self._out, self._log = folder / "out", folder / "log"
        with self._out.open("wb") as out, self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, "serve"],
                env=environment(**{"port": 0, "store": folder / "store"} | settings),
                stdout=out,
                stderr=log,
                cwd=folder,
                start_new_session=True,
            )
        try:
            self.url = self._await_output(r"http://[\d.]+:\d+|unix://[^;]+(?=;)")
            if ready:
                self._await_output("curl .*\n")
        except BaseException:
            self.kill()
            raise
        self.port = httpx.URL(self.url).port
        self.http = httpx.Client(base_url=self.url, timeout=60, trust_env=False)

    def _await_output(self, pattern):
        def found():
            assert self.process.poll() is None, self._log.read_text()
            return re.search(pattern, self.output)

        return wait_for(found, START_SECONDS).group()

    @property
    def output(self):
        return self._out.read_text()

    @property
    def log(self):
        *whole, _being_written = self._log.read_text("ascii").split("\n")
        return [json.loads(line) for line in whole]

    def await_work(self, seconds=0.5):
        """Until it has used this much more CPU time, which a busy machine does not hasten."""

        def used():
            fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
            return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

        goal = used() + seconds
        wait_for(lambda: used() >= goal)

    def post(self, path, body):
        """The answer to a request that has to succeed."""
        response = self.http.post(path, json=body)
        assert response.status_code == 200, response.text
        return response.json()

    def metric(self, name, **labels):
        families = text_string_to_metric_families(self.http.get("/metrics").text)
        samples = [sample for family in families for sample in family.samples]
        return sum(
            s.value for s in samples if s.name == name and labels.items() <= s.labels.items()
        )

    def kill(self):
        """As by kill -9, with its workers."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.http.close()
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(5)
        self.kill()


@contextmanager
def _daemon(command, port):
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    try:
        wait_for(lambda: is_listening(port) or process.poll() is not None)
        assert process.poll() is None, f"{command} did not start"
        yield process
    finally:
        process.terminate()
        process.wait()


def redis_server(folder, port):
    """Redis, set up as the compose file has it."""
    folder.mkdir(exist_ok=True)
    place = ["--bind", "127.0.0.1", "--port", str(port), "--dir", str(folder)]
    return _daemon([REDIS, str(ROOT / "docker/redis.conf"), *place], port)


def nginx(folder, port, replicas):
    """nginx, set up as the compose file has it but for the addresses."""
    text = (ROOT / "docker/nginx.conf").read_text()
    line = re.search(r"server replica:8000.*", text).group()
    servers = "".join(line.replace("replica:8000", f"127.0.0.1:{r.port}") for r in replicas)
    text = text.replace(line, servers).replace("listen 8080", f"listen 127.0.0.1:{port}")
    folder.mkdir(exist_ok=True)
    (folder / "nginx.conf").write_text(text)
    # One process, which keeps this user and so can reach the folder.
    alone = ["-g", "master_process off;"]
    return _daemon([NGINX, "-p", folder, "-e", "stderr", "-c", "nginx.conf", *alone], port)
