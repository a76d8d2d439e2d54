"""Opens the access point for a while, and sends every name that a phone asks for to the page."""

import socket

from micropython import const

from firmware.board import access_point, buses, hardware
from firmware.links.phone import password
from firmware.links.phone.routes import Routes
from firmware.links.phone.server import Server, bound

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.board.hardware import Terminal
    from firmware.links.tasks import Task
    from firmware.links.view import View
    from firmware.settings import Settings

_OPEN_MS = const(900_000)  # after the button, the boot or the last request
_NEEDED_MS = const(250)  # before the next step. Saving a note takes most of that
_RESTING_MS = const(250)
_RETRY_MS = const(60_000)


def start(site: "Settings", view: "View", terminal: "Terminal") -> "Hotspot":
    return Hotspot(site, view)


class Hotspot:
    def __init__(self, site: "Settings", view: "View") -> None:
        assert site["phone"]
        self._site, self._settings, self._view = site, site["phone"], view
        self._password = password.own()
        self._wanted = True
        if self._settings["button"] is not None:
            self._button = buses.on_each_edge(self._settings["button"], self._on_button)
        self._work = self._run()

    def poll(self, left_ms: int) -> int:
        return left_ms if left_ms < _NEEDED_MS else min(next(self._work), left_ms)

    def _on_button(self, pin: "Any") -> None:
        self._wanted = True

    def _run(self) -> "Task":
        while True:
            while not self._wanted:
                yield _RESTING_MS
            failed_at = None
            try:
                yield from self._stay_open()
            except Exception as error:
                self._view.report(error)
                failed_at = hardware.ticks_ms()
            while failed_at is not None and hardware.age_ms(failed_at) < _RETRY_MS:
                self._wanted = True
                yield _RESTING_MS

    def _stay_open(self) -> "Task":
        settings, server, names = self._settings, None, None
        try:
            address = access_point.start(settings["network"], self._password, self._site["port"])
            server = Server(address, settings["port"], Routes(self._site, self._view), self._view)
            if settings["dns_port"]:
                names = bound(address, settings["dns_port"], socket.SOCK_DGRAM)
            self._view.report(None)
            for nap_ms in server.serve():
                if self._wanted or settings["always"]:
                    self._wanted, server.used_at = False, hardware.ticks_ms()
                if hardware.age_ms(server.used_at) > _OPEN_MS:
                    return
                if names:
                    _answer_a_name(names, address)
                yield nap_ms
        finally:
            for each in (server, names):
                if each:
                    each.close()
            access_point.stop()


def _answer_a_name(names: "Any", address: str) -> None:
    """Any name has our IPv4 address, and no other record (RFC 1035, 4.1)."""
    try:
        query, sender = names.recvfrom(300)
        end = query.find(b"\0", 12) + 5
        if not 12 < end <= len(query) or query[2] & 0xF8:  # it is cut short, or is no query
            return
        found = query[end - 4 : end] == b"\0\1\0\1"
        reply = query[:2] + b"\x85\x80\0\1\0" + bytes((found,)) + bytes(4) + query[12:end]
        if found:
            reply += b"\xc0\x0c\0\1\0\1\0\0\0\0\0\4" + bytes(map(int, address.split(".")))
        names.sendto(reply, sender)
    except OSError:  # none is waiting, or the phone will ask again
        pass
