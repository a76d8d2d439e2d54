"""Serves the report, current and read-only. Beyond loopback, it asks for a password."""

import base64
import contextlib
import hmac
import ipaddress
import re
import socket
import socketserver
import threading
import time
from collections.abc import Callable, Iterator
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

from host_tools.cli.fleet_report import page
from host_tools.common.errors import UserError
from host_tools.components import environment
from host_tools.fleet.collect import messages
from host_tools.fleet.collect.collector import say
from host_tools.fleet.report import overview
from host_tools.fleet.store import migrations
from host_tools.fleet.store.address import Address
from host_tools.fleet.store.database import Database

_REST = 5  # a list is kept for this many times as long as it took to make
_VARIABLE = "PVPUMP_SERVE_PASSWORD"
_SHORTEST_PASSWORD = 10

Notes = Callable[[Database], list[str]]


def serve(address: Address, where: str, notes: Notes) -> None:
    """It ends at Ctrl-C."""
    found = re.fullmatch(r"(?:([\w.-]+):)?(\d{1,5})", where)
    if not found or int(found[2]) > 65535:
        raise UserError("Give --serve as PORT or HOST:PORT, such as 8080.")
    report = _Report(address, notes)
    report.index()  # so that a wrong --db is an error now
    try:
        host = socket.gethostbyname(found[1] or "127.0.0.1")
        server = _Server((host, int(found[2])), report, _password(host))
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", "the host name is not valid")
        raise UserError(f"Cannot serve on {where}: {reason}. Give --serve another port.") from None
    with server, contextlib.suppress(KeyboardInterrupt):
        host, port = server.socket.getsockname()
        say(f"Serving the fleet at http://{host}:{port}/. Ctrl-C stops it.")
        if not ipaddress.ip_address(host).is_loopback:
            say("The password travels unencrypted. On the internet, put an HTTPS proxy in front.")
        server.serve_forever()


def _password(host: str) -> str | None:
    password = environment.given(_VARIABLE) or None
    if not password and ipaddress.ip_address(host).is_loopback:
        return None
    if len(password or "") < _SHORTEST_PASSWORD:
        raise UserError(
            f"To serve the fleet to others, set {_VARIABLE} to a password of "
            f"{_SHORTEST_PASSWORD} characters or more."
        )
    return password


class _Report:
    def __init__(self, address: Address, notes: Notes) -> None:
        self._address, self._notes = address, notes
        self._html, self._good_until = "", 0.0
        self._making = threading.Lock()

    def index(self) -> str:
        if self._html and self._making.locked():  # a large fleet takes minutes
            return self._html
        with self._making:
            if (start := time.monotonic()) >= self._good_until:
                with self._opened() as database:
                    found = overview.of(database, round(time.time()))
                    self._html = page.render(found, self._notes(database))
                self._good_until = start + (1 + _REST) * (time.monotonic() - start)
            return self._html

    def site(self, name: str) -> str | None:
        with self._opened() as database:
            return page.of_site(database, name, round(time.time()))

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Database]:
        with migrations.opened(self._address) as database:
            database.read_only()
            yield database


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    # On Windows that option would let two programs have the one port.
    allow_reuse_address = not hasattr(socket, "SO_EXCLUSIVEADDRUSE")

    def __init__(self, where: tuple[str, int], report: _Report, password: str | None) -> None:
        super().__init__(where, _Handler)
        self.report, self.password = report, password


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 60

    def do_GET(self) -> None:
        try:
            status, kind, content = self._answer(self.path.partition("?")[0])
        except UserError as error:
            say(error)
            status, kind, content = HTTPStatus.SERVICE_UNAVAILABLE, "text/plain", str(error)
        body = content.encode()
        with contextlib.suppress(ConnectionError):
            self.send_response(status)
            self.send_header("Content-Type", f"{kind}; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Cache-Control", "no-store")
            self.send_header("X-Content-Type-Options", "nosniff")
            if status == HTTPStatus.UNAUTHORIZED:
                self.send_header("WWW-Authenticate", 'Basic realm="pvpump", charset="UTF-8"')
            self.end_headers()
            self.wfile.write(body)

    def _answer(self, path: str) -> tuple[HTTPStatus, str, str]:
        # A page from elsewhere can point its own name at 127.0.0.1, and would then read this one.
        own = re.fullmatch(r"(localhost|127(\.\d+){3})(:\d+)?", self.headers.get("Host", ""))
        if not (own or self.server.password):
            return HTTPStatus.FORBIDDEN, "text/plain", "Open it as 127.0.0.1 or localhost."
        if self.server.password and not self._knows(self.server.password):
            return HTTPStatus.UNAUTHORIZED, "text/plain", "Give any user name, and the password."
        if path == "/":
            return HTTPStatus.OK, "text/html", self.server.report.index()
        name = re.fullmatch(rf"/site/({messages.NAME})\.json", path)
        if name and (found := self.server.report.site(name[1])):
            return HTTPStatus.OK, "application/json", found
        return HTTPStatus.NOT_FOUND, "text/plain", "There is no such page."

    def _knows(self, password: str) -> bool:
        try:
            given = base64.b64decode(self.headers.get("Authorization", "").partition(" ")[2])
        except ValueError:
            return False
        return hmac.compare_digest(given.partition(b":")[2], password.encode())

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not logged."""
