"""The modem's data call, with the port's own PPP on it."""

from micropython import const

from firmware.board import hardware
from firmware.board import modem as edge
from firmware.links.cellular.at import Refusal
from firmware.links.tasks import LinkError, until

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.links.cellular.at import Modem
    from firmware.links.tasks import Task
    from firmware.settings import Cellular

_CONNECTING = const(3)  # network.PPP's status; 4 is connected
_FIRST_REDIAL_MS, _LAST_REDIAL_MS = const(15_000), const(900_000)
_NO_DATA = const("no data connection. Check the SIM's credit, its data plan and the apn")


class DataCall:
    def __init__(self) -> None:
        self.trouble: str | None = None
        self._ppp: Any = None
        self._dialled = self._has_line = self._leads_nowhere = False
        self._dialled_at = self._redial_ms = 0

    def receive(self) -> bool:
        """Give PPP what has arrived, and return whether it has the line."""
        if self._has_line:
            self._ppp.poll()
        return self._has_line

    def is_up(self) -> bool:
        return self._dialled and not self._leads_nowhere and self._ppp.isconnected()

    def join(self, keeps_failing: bool) -> "Task":
        """Return the name server. A call that seems up, but leads nowhere, is ended first."""
        self._leads_nowhere = keeps_failing and self._dialled
        yield from until(self.is_up, 180_000, "the modem has no data connection", 250)
        return self._ppp.ifconfig()[3]

    def suspend(self, modem: "Modem") -> "Task":
        """Give the UART back to commands. TCP sends again whatever is lost meanwhile."""
        if self._dialled:
            self._release_line()
            yield from modem.escape()
            yield from modem.wake()

    def resume(self, modem: "Modem", settings: "Cellular") -> "Task":
        if self.is_up():
            try:
                yield from modem.command("O")
                self._ppp.config(stream=modem.uart)
                edge.stop_interrupts(modem.uart)
                self._has_line, self.trouble, self._redial_ms = True, None, 0
                return
            except Refusal:
                pass
        if self._dialled:
            self.drop()
            yield from modem.optional("H", 20_000)
        if not self._redial_ms or hardware.age_ms(self._dialled_at) > self._redial_ms:
            yield from self._dial(modem, settings)

    def drop(self) -> None:
        if self._dialled:
            self._release_line()
            self._ppp.disconnect()
        self._dialled = self._leads_nowhere = False

    def _release_line(self) -> None:
        self._has_line = False
        self._ppp.config(stream=None)

    def _dial(self, modem: "Modem", settings: "Cellular") -> "Task":
        """A failure here must not stop the texts."""
        ppp = self._ppp = self._ppp or edge.ppp()
        self._dialled_at = hardware.ticks_ms()
        self._redial_ms = min(max(2 * self._redial_ms, _FIRST_REDIAL_MS), _LAST_REDIAL_MS)
        self.trouble = _NO_DATA
        try:
            # It closes in the background, and refuses to connect until it has.
            yield from until(lambda: ppp.status() < _CONNECTING, 30_000, _NO_DATA, 250)
            yield from modem.optional('+CGDCONT=1,"IP","%s"' % settings["apn"])
            yield from modem.command("D*99***1#", 60_000)
            self._dialled = True
            ppp.config(stream=modem.uart)
            if settings["username"]:
                ppp.connect(
                    security=ppp.SEC_PAP, user=settings["username"], key=settings["password"]
                )
            else:
                ppp.connect()
            edge.stop_interrupts(modem.uart)
            self._has_line = True
            yield from until(lambda: ppp.status() != _CONNECTING, 30_000, _NO_DATA, 250)
        except LinkError:
            return
        if ppp.isconnected():
            self.trouble, self._redial_ms = None, 0
