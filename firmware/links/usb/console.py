"""Listens to the laptop over USB while control goes on.

A request is a line such as `#status`, which is only a comment should it reach a Python prompt.
Most boots never see a laptop, so the code that answers is in the heap only during a visit.
"""

import sys

from micropython import const

from firmware.board import hardware

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware.links.view import View

_LONGEST_LINE = const(96)
_VISIT_ENDS_MS = const(20_000)  # after the last request


class Console:
    def __init__(self, view_for: "Callable[[str], View]", terminal: hardware.Terminal) -> None:
        self._view_for, self._terminal = view_for, terminal
        self._line = b""
        self._resident: list[str] = []  # during a visit, the modules that were there before it
        self._asked_at = 0

    def poll(self, left_ms: int) -> int:
        """Answer at most one request."""
        for _ in range(_LONGEST_LINE):
            byte = self._terminal.read()
            if not byte:
                break
            if byte not in b"\r\n":
                self._line = byte if byte == b"#" else (self._line + byte)[:_LONGEST_LINE]
                continue
            line, self._line = self._line, b""
            if line.startswith(b"#") and max(line) < 128:
                self._answer(line[1:].decode())
                break
        if self._resident and hardware.age_ms(self._asked_at) > _VISIT_ENDS_MS:
            self._end_visit()
        return left_ms

    def _answer(self, request: str) -> None:
        self._resident = self._resident or list(sys.modules)
        self._asked_at = hardware.ticks_ms()
        from firmware.links.usb import requests

        self._terminal.write(requests.answer(self._view_for("console"), request))

    def _end_visit(self) -> None:
        for name in list(sys.modules):
            if name.startswith("firmware.links.") and name not in self._resident:
                package, module = name.rsplit(".", 1)
                delattr(sys.modules[package], module)
                del sys.modules[name]
        self._resident = []
