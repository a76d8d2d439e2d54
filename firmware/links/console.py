"""Listens to the laptop over USB while control goes on.

A request is a line such as `#status`, which is only a comment should it reach a Python prompt.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.app import App

_LONGEST_LINE = 64


class Console:
    def __init__(self, app: "App") -> None:
        self._app = app
        self._line = b""

    def poll(self, left_ms: int) -> int:
        """Answer at most one request. Like every link, return how long it may now be left alone."""
        terminal = self._app.terminal
        for _ in range(_LONGEST_LINE):
            byte = terminal.read()
            if not byte:
                break
            if byte not in b"\r\n":
                self._line = byte if byte == b"#" else (self._line + byte)[:_LONGEST_LINE]
                continue
            line, self._line = self._line, b""
            if line.startswith(b"#") and max(line) < 128:
                from firmware.links import requests  # most boots never see a laptop

                terminal.write(requests.answer(self._app, line[1:].decode()))
                break
        return left_ms
