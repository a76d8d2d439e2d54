"""AT commands to a modem (ITU-T V.250, 3GPP TS 27.007), with no waiting."""

from micropython import const

from firmware.board import hardware
from firmware.links.tasks import BUSY_MS, LinkError, pause, until

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.links.tasks import Task

_LONGEST_LINE = const(400)  # a text in hex has 352 characters
_MOST_LINES = const(12)
_GUARD_MS = const(1200)  # of silence before and after +++
_SILENT = const("it does not answer. Check its supply (2 A peaks), its wires and the baud")
_FAILURES = ("ERROR", "+CME ERROR", "+CMS ERROR", "NO CARRIER", "NO DIALTONE", "BUSY", "NO ANSWER")


class Silence(LinkError):
    """One command got no answer."""


class Hung(LinkError):
    """Nothing gets an answer."""


class Refusal(LinkError):
    """Its second argument is the error's number, or -1. It never has the command's secrets."""


def fields(lines: list[str], name: str) -> list[list[str]]:
    """Return the values of each line of one kind. Unsolicited lines may lie between them."""
    return [
        [value.strip(' "') for value in line[len(name) + 1 :].split(",")]
        for line in lines
        if line.startswith(name + ":")
    ]


class Modem:
    def __init__(self, uart: "Any") -> None:
        self.uart = uart
        self._pending = b""

    def command(self, text: str, timeout_ms: int = 10_000, body: str = "") -> "Task":
        """Return the reply's first lines. `body` follows the modem's prompt."""
        self._pending = b""
        for _ in range(16):  # what came unasked
            if not self.uart.read(512):
                break
        yield from self._write("AT" + text + "\r")
        lines: list[str] = []
        start = hardware.ticks_ms()
        while hardware.age_ms(start) < timeout_ms:
            data = self.uart.read(256) or b""
            whole = (self._pending + data).replace(b"\r", b"\n").split(b"\n")
            self._pending = whole.pop()[:_LONGEST_LINE]
            if body and any(each.startswith(b">") for each in whole + [self._pending]):
                yield from self._write(body + "\x1a")
                body = ""
            for each in whole:
                line = each.decode().strip() if each and max(each) < 128 else ""
                if line == "OK" or line.split(" ")[0] == "CONNECT":
                    return lines
                name, _, number = line.partition(":")
                # The end of a data call, or of someone's call to us, is no answer to the rest.
                if name in (_FAILURES if text[:1] in ("D", "O") else _FAILURES[:3]):
                    code = int(number) if number.strip().isdigit() else -1
                    raise Refusal("it refused AT%s with %s" % (text.split("=")[0], line), code)
                if line and len(lines) < _MOST_LINES:
                    lines.append(line)
            yield BUSY_MS if data else 20
        raise Silence(_SILENT)

    def optional(self, text: str, timeout_ms: int = 10_000) -> "Task":
        """Give a command that some modems lack."""
        try:
            return (yield from self.command(text, timeout_ms))
        except Refusal:
            return []

    def escape(self) -> "Task":
        """Go from a data call to commands, without ending the call."""
        yield from pause(_GUARD_MS)
        yield from self._write("+++")
        yield from pause(_GUARD_MS)

    def wake(self) -> "Task":
        """Get its attention. It may be starting, or left at a prompt or in a call by a reset."""
        for attempt in range(10):
            try:
                yield from self.optional("", 2000)
                yield from pause(500)  # for late answers to the earlier tries
                return
            except Silence:
                if attempt % 3 == 0:
                    yield from self.escape()
                    yield from self._write("\x1b\r")
        raise Hung(_SILENT)

    def _write(self, text: str) -> "Task":
        left = [text.encode()]

        def written() -> bool:
            left[0] = left[0][self.uart.write(left[0]) or 0 :]
            return not left[0]

        yield from until(written, 5000, _SILENT)
