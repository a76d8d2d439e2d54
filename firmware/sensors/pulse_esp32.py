"""Counts pulses on an ESP32, whose interrupts wait in a queue of eight and may run late."""

from micropython import const

from firmware.board import buses, hardware

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware import settings

_WRAP = const(0xFFFFFF)  # as in `pulse`, which imports this module


def counter(spec: "settings.Sensor") -> "HardwareCounter | Contact":
    unit = None if spec["debounce_ms"] else buses.pulse_counter(spec["unit"], spec["pin"])
    return HardwareCounter(unit) if unit else Contact(spec)


class HardwareCounter:
    def __init__(self, unit: "Any") -> None:
        self._unit = unit

    def latest(self) -> tuple[int, int]:
        return self._unit.value() & _WRAP, hardware.ticks_ms()


class Contact:
    """An edge only says that the contact moved. Its level is read once it has been still."""

    def __init__(self, spec: "settings.Sensor") -> None:
        self.count = 0
        self._moved = self._unsettled = False
        self._edge_ms = self._looked_at = hardware.ticks_ms()
        self._still_ms = max(spec["debounce_ms"], 2)
        self._pin = buses.on_each_edge(spec["pin"], self._on_edge)
        self._high = self._pin.value()
        self._timer = buses.every(self._still_ms, self._look, spec["unit"])

    def latest(self) -> tuple[int, int]:
        return self.count, self._edge_ms

    def _on_edge(self, pin: "Any") -> None:
        self._moved = True

    def _look(self, timer: "Any") -> None:
        now = hardware.ticks_ms()
        if 2 * hardware.since(now, self._looked_at) < self._still_ms:
            return  # it waited in the queue behind the last one
        self._looked_at = now
        if self._moved:
            self._moved, self._unsettled = False, True
        elif self._unsettled:
            if self._high:  # so it has closed, even if it has already opened again
                self.count, self._edge_ms = (self.count + 1) & _WRAP, now
            self._unsettled, self._high = False, self._pin.value()
