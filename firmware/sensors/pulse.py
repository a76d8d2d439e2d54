"""A flow meter or an anemometer that gives pulses."""

from micropython import const

from firmware.board import buses, hardware
from firmware.sensors.rate import Rate

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware import settings

_SLOW_EDGE_US = const(200)
_WRAP = const(0xFFFFFF)  # keeps the count a small integer, because the interrupt cannot allocate


def make(spec: "settings.Sensor", site: "settings.Settings", bus: object) -> "PulseRate":
    return PulseRate(spec, site["port"])


class PulseRate:
    def __init__(self, spec: "settings.Sensor", port: str) -> None:
        self.count = 0
        self._edge_ms = hardware.ticks_ms()
        self._quiet_us = max(1000 * spec["debounce_ms"], _SLOW_EDGE_US)
        self._per_hertz = spec["per_hertz"]
        self._rate = Rate(spec["timeout"])
        self._counted = 0
        self._moved_us = hardware.ticks_us()
        self._high = bool(buses.on_each_edge(spec["pin"], self._on_edge, port).value())

    def signal(self) -> tuple[float, str]:
        return self.count, "pulses"

    def _on_edge(self, pin: "Any") -> None:
        """Count an edge that ends a quiet, high period.

        A contact bounces both as it closes and as it opens, and an ESP32 sees a slow edge as many.
        """
        now = hardware.ticks_us()
        if self._high and not 0 <= hardware.since(now, self._moved_us) < self._quiet_us:
            self._edge_ms = hardware.ticks_ms()
            self.count = (self.count + 1) & _WRAP
        self._moved_us, self._high = now, pin.value()

    def read(self, elapsed_ms: int) -> float:
        count, edge_ms = self.count, self._edge_ms
        if count != self.count:  # an edge came between the two
            count, edge_ms = self.count, self._edge_ms
        pulses = (count - self._counted) & _WRAP
        self._counted = count
        if pulses:
            self._rate.add(pulses, edge_ms, elapsed_ms if pulses > 1 else 0)
        else:
            self._rate.wait(1)
        return self._rate.per_second * self._per_hertz
