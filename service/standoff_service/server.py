"""Running the service: its socket, its workers, and the lines that a person reads."""

import http.client
import ipaddress
import json
import logging
import os
import shlex
import signal
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial

import uvicorn
from uvicorn.config import STARTUP_FAILURE
from uvicorn.supervisors import Multiprocess

from standoff.errors import StandoffError
from standoff_service import logs
from standoff_service.errors import Refusal
from standoff_service.http.app import create_app
from standoff_service.http.listeners import listening
from standoff_service.http.sending import JoiningProtocol
from standoff_service.http.websocket import DrainingProtocol
from standoff_service.schemas import examples
from standoff_service.settings import Settings
from standoff_service.store import open_store

log = logging.getLogger("standoff")
Address = tuple[str, int] | str  # a host and a port, or a Unix socket's path

# Less than the 30 s that Kubernetes and the compose file allow before they kill.
_STOP_SECONDS = 20
# Longer than proxies keep an idle connection, so that we never close one that they are reusing.
_KEEP_ALIVE_SECONDS = 75
# A worker is replaced once it is silent for this long. Qhull on a large mesh can hold the GIL.
_HUNG_SECONDS = 60
_SHARED_MEMORY = "/dev/shm"


def configure(settings: Settings) -> uvicorn.Config:
    return uvicorn.Config(
        partial(create_app, settings),
        factory=True,
        interface="asgi3",
        workers=settings.workers,
        lifespan="on",
        log_config=logs.configuration(settings.log_level),
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=_STOP_SECONDS,
        timeout_worker_healthcheck=_HUNG_SECONDS,
        ws_max_size=settings.max_body_bytes,
        ws_per_message_deflate=False,
        http=JoiningProtocol,
        ws=DrainingProtocol,
        # A caller that is not reading answers no ping. One that is gone fails to receive them.
        ws_ping_timeout=None,
    )


def serve(settings: Settings) -> None:
    config = configure(settings)
    _try_store(settings)
    run = _run_workers if settings.workers > 1 else _run_alone
    with listening(settings) as listeners, _announcing(listeners, settings):
        if not run(config, listeners):
            raise StandoffError("the service did not start; its log has the cause")


def _run_alone(config: uvicorn.Config, listeners: list[socket.socket]) -> bool:
    server = uvicorn.Server(config)
    # Once stopped, uvicorn raises the signal again, which by default would be a failure.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: setattr(server, "should_exit", True))
    server.run(listeners)
    return server.started or server.should_exit


def _run_workers(config: uvicorn.Config, listeners: list[socket.socket]) -> bool:
    with _shared_metrics():
        supervisor = Multiprocess(config, sockets=listeners)
        supervisor.run()
    return all(worker.exitcode != STARTUP_FAILURE for worker in supervisor.processes)


def _try_store(settings: Settings) -> None:
    """A bad folder stops the start. Redis may come up later, so its absence only warns."""
    with closing(open_store(settings.store, settings.max_store_bytes)) as store:
        try:
            store.check()
        except Refusal as refusal:
            log.warning(f"Not ready, because {refusal}")


@contextmanager
def _shared_metrics() -> Iterator[None]:
    """A folder for the workers' metrics: in memory if possible, since disks fill or are locked."""
    parent = _SHARED_MEMORY if os.access(_SHARED_MEMORY, os.W_OK) else None
    with tempfile.TemporaryDirectory(prefix="standoff-metrics-", dir=parent) as folder:
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        yield


@contextmanager
def _announcing(listeners: list[socket.socket], settings: Settings) -> Iterator[None]:
    addresses = [_address_of(each, settings) for each in listeners]
    urls = list(map(_url_of, addresses))
    print(f"Compiling kernels for {' and '.join(urls)}; only the first start is slow.", flush=True)
    stopped, family = threading.Event(), listeners[0].family

    def announce() -> None:
        while not _is_ready(family, addresses[0]):
            if stopped.wait(0.05):
                return
        print(_welcome(urls, settings), flush=True)

    threading.Thread(target=announce, daemon=True).start()
    try:
        yield
    finally:
        stopped.set()
    log.info("stopped")


def _address_of(listener: socket.socket, settings: Settings) -> Address:
    """At which this machine reaches it."""
    if isinstance(name := listener.getsockname(), str):
        return name
    host, port = name[:2]
    address = ipaddress.ip_address(host)
    if not address.is_loopback and settings.api_key is None:
        log.warning(
            f"Warning: listening on {host} with no STANDOFF_API_KEY, so anyone who can reach this "
            "port can use the service and change its store."
        )
    if address.is_unspecified:
        host = "127.0.0.1" if address.version == 4 else "::1"
    return host, port


def _url_of(address: Address) -> str:
    if isinstance(address, str):
        return f"unix://{address}"
    host, port = address
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _is_ready(family: int, address: Address) -> bool:
    try:
        with closing(http.client.HTTPConnection("localhost")) as connection:
            connection.sock = socket.socket(family)
            connection.sock.settimeout(10)
            connection.sock.connect(address)
            connection.request("GET", "/readyz")
            return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False


def _welcome(urls: list[str], settings: Settings) -> str:
    key = ' -H "Authorization: Bearer $STANDOFF_API_KEY"' if settings.api_key else ""
    headers, url, api = f"-H 'Content-Type: application/json'{key}", urls[0], ""
    if settings.uses_tcp:
        api = f" (its API: {url}/docs)"
    else:
        url = f"--unix-socket {shlex.quote(url.removeprefix('unix://'))} http://localhost"
    return (
        f"Kernels compiled. Standoff is ready at {' and '.join(urls)}{api}. Try:\n"
        f"  curl {url}/distance {headers} -d '{json.dumps(examples.FIRST)}'"
    )
