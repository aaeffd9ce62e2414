"""A TLS front and proxies on loopback. Whatever host is asked for, they lead to one local port."""

import re
import select
import socket
import socketserver
import ssl
import subprocess
import threading
from contextlib import contextmanager, suppress

NAME = "standoff.test"


def certificate(folder):
    """Its file, for both this machine and NAME, and a server's context."""
    key, signed = folder / "key.pem", folder / "certificate.pem"
    command = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    command += ["-nodes", "-subj", f"/CN={NAME}", "-keyout", key, "-out", signed]
    command += ["-addext", f"subjectAltName=DNS:{NAME},IP:127.0.0.1"]
    subprocess.run(command, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(signed, key)
    return signed, context


def as_it_is(_client, _seen):
    return lambda data: data


def http_proxy(client, seen):
    if (head := client.recv(65536)).startswith(b"CONNECT"):
        seen.append(head)
        client.sendall(b"HTTP/1.1 200 Connection established\r\n\r\n")
        return lambda data: data

    def forward(data):
        seen.append(data)
        return re.sub(rb"^(\w+) http://[^/]+", rb"\1 ", data)

    forward.first = head
    return forward


def socks_proxy(client, seen):
    for reply in (b"\5\2", b"\1\0", b"\5\0\0\1" + bytes(6)):
        seen.append(client.recv(1000))
        client.sendall(reply)
    return lambda data: data


@contextmanager
def relay(port, greet=as_it_is, tls=None):
    """Its own port, and what it saw. `greet` gives what changes each piece on its way in."""
    seen = []

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)) as server:
                client = tls.wrap_socket(self.request, server_side=True) if tls else self.request
                with client:
                    change = greet(client, seen)
                    if hasattr(change, "first"):
                        server.sendall(change(change.first))
                    while True:
                        source = select.select([client, server], [], [])[0][0]
                        if not (data := source.recv(1 << 20)):
                            return
                        if source is client:
                            server.sendall(change(data))
                        else:
                            client.sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as listener:
        listener.daemon_threads = True
        threading.Thread(target=listener.serve_forever, args=[0.01]).start()
        try:
            yield listener.server_address[1], seen
        finally:
            listener.shutdown()
