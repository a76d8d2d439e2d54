"""As much of HTTP/1.1 as the page needs, on sockets that never wait.

A Pico W's sockets share 8 KB, and one of them can fill 6.4 KB of that for a phone that has gone.
A send that finds no room blocks for up to 10 s (modlwip.c). So only one answer is on its way at a
time, and after one that was not taken, nothing is sent until lwIP has dropped it.
"""

import errno
import socket

from micropython import const

from firmware.board import hardware
from firmware.links.tasks import BUSY_MS, pause

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

    from firmware.links.phone.routes import Answer, Routes
    from firmware.links.tasks import Task
    from firmware.links.view import View

_MOST_CALLERS = const(3)
_LONGEST_REQUEST = const(2048)
_PATIENCE_MS = const(5000)
_DROPPED_MS = const(11_000)
_TWO_SEGMENTS = const(1600)
_RESTING_MS = const(50)
_HEADERS = const("Connection: close\r\nCache-Control: no-store\r\nX-Frame-Options: DENY\r\n")


def bound(address: str, port: int, kind: int) -> "Any":
    sock = socket.socket(socket.AF_INET, kind)
    try:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        sock.setblocking(False)
        sock.bind(socket.getaddrinfo(address, port)[0][-1])
    except OSError:
        sock.close()
        raise
    return sock


def _at_once(call: "Any", argument: "Any") -> "Any":
    """Return None if the socket is not ready."""
    try:
        return call(argument)
    except OSError as error:
        if error.errno not in (errno.EAGAIN, errno.ETIMEDOUT, 10035):  # the last is Windows's
            raise
    return None


class Caller:
    def __init__(self, sock: "Any") -> None:
        sock.setblocking(False)  # an ESP32's start out blocking
        self.sock, self.came_at, self.request = sock, hardware.ticks_ms(), b""

    def header(self, name: bytes) -> bytes:
        head = self.request.partition(b"\r\n\r\n")[0].lower()
        return head.partition(b"\r\n" + name + b":")[2].partition(b"\r\n")[0].strip()

    def missing(self) -> int:
        """Return the bytes of the request that are known to be yet to come."""
        _, gap, body = self.request.partition(b"\r\n\r\n")
        length = self.header(b"content-length")
        return int(length) - len(body) if gap and length.isdigit() else int(not gap)


class Server:
    def __init__(self, address: str, port: int, routes: "Routes", view: "View") -> None:
        self.used_at = hardware.ticks_ms()
        self._host = address + (":%d" % port if port != 80 else "")
        self._routes, self._view = routes, view
        self._callers: list[Caller] = []
        self._listener = bound(address, port, socket.SOCK_STREAM)
        self._listener.listen(2)

    def close(self) -> None:
        self._view.hold_network(False)
        self._listener.close()
        for caller in self._callers:
            caller.sock.close()

    def serve(self) -> "Iterator[int]":
        callers = self._callers
        while True:
            try:
                callers.append(Caller(self._listener.accept()[0]))
            except OSError:  # nobody is calling
                pass
            for caller in list(callers):
                patient = (
                    len(callers) <= _MOST_CALLERS and hardware.age_ms(caller.came_at) < _PATIENCE_MS
                )
                try:
                    if not (yield from self._hear(caller)) and patient:
                        continue
                except OSError:
                    pass
                caller.sock.close()
                callers.remove(caller)
            yield BUSY_MS if callers else _RESTING_MS

    def _hear(self, caller: Caller) -> "Task":
        """Return whether the caller is done with."""
        data = _at_once(caller.sock.recv, 1024)
        if not data:
            return data is not None
        caller.request += data
        if len(caller.request) + caller.missing() > _LONGEST_REQUEST:
            yield from self._send(caller.sock, (413, "", None))
        elif caller.missing() > 0:
            return False
        else:
            yield from self._send(caller.sock, self._answer(caller))
        return True

    def _answer(self, caller: Caller) -> "Answer":
        """Another site's page cannot name our host, nor add a header without our leave."""
        words, home = caller.request.split(b" ", 2), "Location: http://%s/\r\n" % self._host
        if len(words) < 3 or caller.header(b"host") != self._host.encode():
            return 302, home, None  # as a phone's test for the internet does
        self.used_at = hardware.ticks_ms()
        if words[0] == b"GET":
            return self._routes.get(words[1].partition(b"?")[0]) or (302, home, None)
        if words[0] != b"POST" or not caller.header(b"x-pvpump"):
            return 403, "", None
        return self._routes.post(words[1], caller.request.partition(b"\r\n\r\n")[2]), "", None

    def _send(self, sock: "Any", answer: "Answer") -> "Task":
        status, headers, body = answer
        length = "Content-Length: 0" if body is None else "Transfer-Encoding: chunked"
        head = ("HTTP/1.1 %d \r\n%s%s%s\r\n\r\n" % (status, _HEADERS, headers, length)).encode()
        if body is None:
            _at_once(sock.send, head)
            return
        self._view.hold_network(True)
        if not (yield from _stream(sock, head, body)):
            sock.close()
            yield from pause(_DROPPED_MS)
        self._view.hold_network(False)


def _stream(sock: "Any", waiting: bytes, body: "Iterable[Any]") -> "Task":
    """Return whether the phone has hung up, and so will not keep what was sent in lwIP."""
    parts, ended, moved_at = iter(body), False, hardware.ticks_ms()
    while hardware.age_ms(moved_at) < _PATIENCE_MS:
        try:
            if not ended and len(waiting) < _TWO_SEGMENTS:
                part = _next_part(parts)
                ended, moved_at = not part, hardware.ticks_ms()
                waiting += b"%x\r\n" % len(part) + part + b"\r\n"
            elif waiting:
                if sent := _at_once(sock.send, waiting[:_TWO_SEGMENTS]):
                    waiting, moved_at = waiting[sent:], hardware.ticks_ms()
            elif _at_once(sock.recv, 256) == b"":
                return True
        except OSError as error:
            return error.errno in (errno.ECONNRESET, errno.ENOTCONN, 32)  # 32 is a broken pipe
        yield BUSY_MS if ended or len(waiting) >= _TWO_SEGMENTS else 0
    return False


def _next_part(parts: "Iterator[Any]") -> bytes:
    """Gather a body's small strings. Return nothing at its end."""
    gathered = b""
    for part in parts:
        gathered += part if isinstance(part, bytes) else part.encode()
        if len(gathered) > 200:
            break
    return gathered
