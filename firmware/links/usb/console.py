"""Listens to the laptop over USB while control goes on.

A request is a line such as `#status`, which is only a comment should it reach a Python prompt.
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.board.hardware import Terminal
    from firmware.links.view import View
    from firmware.settings import Settings

_LONGEST_LINE = const(96)


def start(site: "Settings", view: "View", terminal: "Terminal") -> "Console":
    return Console(view, terminal)


class Console:
    def __init__(self, view: "View", terminal: "Terminal") -> None:
        self._view, self._terminal = view, terminal
        self._line = b""

    def poll(self, left_ms: int) -> int:
        """Answer at most one request."""
        terminal = self._terminal
        for _ in range(_LONGEST_LINE):
            byte = terminal.read()
            if not byte:
                break
            if byte not in b"\r\n":
                self._line = byte if byte == b"#" else (self._line + byte)[:_LONGEST_LINE]
                continue
            line, self._line = self._line, b""
            if line.startswith(b"#") and max(line) < 128:
                from firmware.links.usb import requests  # most boots never see a laptop

                terminal.write(requests.answer(self._view, line[1:].decode()))
                break
        return left_ms
