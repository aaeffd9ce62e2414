"""A server's address, and the way there: directly or by a proxy, with or without TLS."""

import base64
import os
import ssl
from dataclasses import dataclass
from urllib.parse import quote, unquote, urlsplit
from urllib.request import getproxies, proxy_bypass

import certifi

from standoff.errors import InvalidInput
from standoff.forks import cached_property
from standoff.model import wire
from standoff_client.transport.connections import HttpConnection, WebSocketConnection
from standoff_client.transport.sockets import (
    Address,
    AsyncSocket,
    BlockingSocket,
    Socket,
    TlsSocket,
)

DEFAULT_URL = "http://127.0.0.1:8000"
SocketKind = type[BlockingSocket] | type[AsyncSocket]
_CONNECT_SECONDS = 5.0
_PORTS = {"http": 80, "https": 443, "socks5": 1080, "socks5h": 1080}


@dataclass(frozen=True)
class _Url:
    scheme: str
    host: str
    port: int
    authority: str  # the host, and the port if it was given
    path: str
    login: tuple[bytes, bytes] | None

    @classmethod
    def read(cls, text: str) -> "_Url":
        parts = urlsplit(text)
        if parts.scheme not in _PORTS or not parts.hostname or " " in parts.hostname:
            raise ValueError(f"must be like {DEFAULT_URL}")
        host = parts.hostname.encode("idna").decode()
        authority = _bracketed(host) + ("" if parts.port is None else f":{parts.port}")
        user, password = (unquote(each or "").encode() for each in (parts.username, parts.password))
        login = (user, password) if user or password else None
        path = quote(parts.path.rstrip("/"), safe="/%:@!$&'()*+,;=")
        return cls(parts.scheme, host, parts.port or _PORTS[parts.scheme], authority, path, login)

    def credentials(self, header: str) -> dict[str, str]:
        if self.login is None:
            return {}
        return {header: "Basic " + base64.b64encode(b":".join(self.login)).decode()}


class Target:
    def __init__(self, url: str, api_key: str | None, timeout: float | None) -> None:
        is_unix = url.startswith("unix://") and url != "unix://"
        try:
            self._url = server = _Url.read("http://localhost" if is_unix else url)
        except ValueError as error:
            raise InvalidInput(str(error), ["url"]) from None
        if server.scheme not in ("http", "https"):
            raise InvalidInput(f"must be like {DEFAULT_URL}", ["url"])
        if api_key is not None and not api_key.isprintable():
            raise InvalidInput("has a line break or another control character", ["api_key"])
        self.timeout = timeout
        self.shown = url if is_unix else f"{server.scheme}://{server.authority}{server.path}"
        self._address: Address = url[len("unix://") :] if is_unix else (server.host, server.port)
        key = {"Authorization": f"Bearer {api_key}"} if api_key else {}
        self.headers = {"User-Agent": "standoff", **key, **server.credentials("Authorization")}
        self._http_proxy = _proxy_for(server, server.scheme, "all")
        for_stream = ("wss",) if server.scheme == "https" else ("ws", "http")
        self._stream_proxy = _proxy_for(server, *for_stream, "https", "all")

    async def open_http(self, kind: SocketKind) -> HttpConnection:
        server, proxy = self._url, self._http_proxy
        headers = {"Host": server.authority, "Content-Type": wire.MSGPACK, **self.headers}
        if proxy and proxy.scheme.startswith("http") and server.scheme == "http":
            headers |= proxy.credentials("Proxy-Authorization")  # it forwards each request
            return HttpConnection(await self._dial(kind, proxy, False), self.shown, headers)
        return HttpConnection(await self._dial(kind, proxy), server.path, headers)

    async def open_stream(self, kind: SocketKind, path: str) -> WebSocketConnection:
        url = f"{self._url.scheme.replace('http', 'ws')}://{self._url.authority}{self._url.path}"
        socket = await self._dial(kind, self._stream_proxy)
        return WebSocketConnection(socket, url, path, self.timeout)

    async def _dial(self, kind: SocketKind, proxy: _Url | None, is_tunnel: bool = True) -> Socket:
        server, patience = self._url, min(self.timeout or _CONNECT_SECONDS, _CONNECT_SECONDS)
        address = (proxy.host, proxy.port) if proxy else self._address
        socket: Socket = await kind.connect(address, patience)
        try:
            if proxy and proxy.scheme == "https":
                socket = await TlsSocket(socket, self._trusted, proxy.host).shake_hands()
            if proxy and proxy.scheme.startswith("socks"):
                await _open_socks(socket, proxy, server)
            elif proxy and is_tunnel:
                authority = f"{_bracketed(server.host)}:{server.port}"
                headers = {"Host": authority, **proxy.credentials("Proxy-Authorization")}
                await HttpConnection(socket, "", headers).open_tunnel(authority)
            if server.scheme == "https":
                socket = await TlsSocket(socket, self._trusted, server.host).shake_hands()
        except BaseException:
            socket.close()
            raise
        return socket

    @cached_property
    def _trusted(self) -> ssl.SSLContext:
        context = ssl.create_default_context()  # the system's, or what these variables name
        if not (os.environ.get("SSL_CERT_FILE") or os.environ.get("SSL_CERT_DIR")):
            context.load_verify_locations(certifi.where())
        return context


def _bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _proxy_for(server: _Url, *schemes: str) -> _Url | None:
    """From the environment. One that is named there would not be talking to this machine."""
    if server.host in ("localhost", "::1") or server.host.startswith("127."):
        return None
    proxies = getproxies()
    scheme = next((each for each in schemes if proxies.get(each)), None)
    if scheme is None or proxy_bypass(server.host) or proxy_bypass(f"{server.host}:{server.port}"):
        return None
    try:
        return _Url.read(
            proxies[scheme] if "://" in proxies[scheme] else f"http://{proxies[scheme]}"
        )
    except ValueError:
        raise InvalidInput("must be an http, https or socks5 URL", [f"{scheme}_proxy"]) from None


async def _open_socks(socket: Socket, proxy: _Url, server: _Url) -> None:
    """RFC 1928, and RFC 1929 for the login. The proxy looks the host up."""

    async def ask(message: bytes, accepted: int) -> None:
        await socket.send(message)
        reply = b""
        while len(reply) < _socks_reply_length(message, reply):
            if not (data := await socket.receive()):
                raise ConnectionError("the SOCKS proxy closed the connection")
            reply += data
        if reply[1] != accepted:
            raise ConnectionError(f"the SOCKS proxy refused, with the code {reply[1]}")

    def sized(*texts: bytes) -> bytes:
        return b"".join(bytes([len(text)]) + text for text in texts)

    method = 2 if proxy.login else 0
    await ask(bytes([5, 1, method]), method)
    if proxy.login:
        await ask(b"\1" + sized(*proxy.login), 0)
    await ask(_SOCKS_CONNECT + sized(server.host.encode()) + server.port.to_bytes(2, "big"), 0)


_SOCKS_CONNECT = bytes([5, 1, 0, 3])  # to a host by its name


def _socks_reply_length(message: bytes, reply: bytes) -> int:
    if not message.startswith(_SOCKS_CONNECT):
        return 2
    return 7 if len(reply) < 5 else 6 + {1: 4, 4: 16}.get(reply[3], 1 + reply[4])
