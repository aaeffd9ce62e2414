"""A server that fails in a scripted way."""

import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

HANG_UP, SILENCE = "hang up", "silence"
# By the error that it must raise at once.
NOT_RETRIED = [
    (SILENCE, "TimedOut"),
    ((503, {"Retry-After": 3600}, b""), "Unavailable"),
    ((503, {"Retry-After": "Fri, 31 Dec 2100 23:59:59 GMT"}, b""), "Unavailable"),
    ((500, {}, b""), "ServerError"),
    ((404, {}, b"<html>Not here</html>"), "ServerError"),
    ((200, {"Content-Type": "text/html"}, b"<html>Log in</html>"), "ServerError"),
    ((204, {}, b""), "ServerError"),
    ((302, {"Location": "/login"}, b""), "ServerError"),
]


def timeout_for(reply):
    """Short only where it is meant to run out."""
    return 0.5 if reply == SILENCE else 60


@contextmanager
def scripted(*replies):
    """A server's URL, and each request's time and port of origin. The last reply repeats."""
    requests, over = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            reply = replies[min(len(requests), len(replies) - 1)]
            requests.append((time.monotonic(), self.client_address[1]))
            if reply == SILENCE:
                over.wait()
            if reply in (SILENCE, HANG_UP):
                self.close_connection = True
                return
            status, headers, body = reply
            self.send_response_only(status)
            for header in (headers | {"Content-Length": len(body)}).items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", requests
        finally:
            over.set()
            server.shutdown()
