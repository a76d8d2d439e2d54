"""A flow meter or an anemometer that gives pulses."""

from micropython import const

from firmware.board import buses, hardware
from firmware.sensors.rate import Rate

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Protocol

    from firmware import settings

    class Counter(Protocol):
        def latest(self) -> tuple[int, int]:
            """Return the count, which may wrap at 2**24, and the ticks_ms of its last pulse."""


_SLOW_EDGE_US = const(200)
_WRAP = const(0xFFFFFF)  # keeps the count a small integer, because the interrupt cannot allocate


def make(spec: "settings.Sensor", site: "settings.Settings", bus: object) -> "PulseRate":
    if site["port"] == "esp32":
        from firmware.sensors import pulse_esp32

        return PulseRate(pulse_esp32.counter(spec), spec)
    return PulseRate(TimedEdges(spec), spec)


class TimedEdges:
    """Counts in a hard interrupt, which runs at once, so that its time is the edge's."""

    def __init__(self, spec: "settings.Sensor") -> None:
        self.count = 0
        self._edge_ms, self._moved_us = hardware.ticks_ms(), hardware.ticks_us()
        self._quiet_us = max(1000 * spec["debounce_ms"], _SLOW_EDGE_US)
        self._high = bool(buses.on_each_edge(spec["pin"], self._on_edge, hard=True).value())

    def latest(self) -> tuple[int, int]:
        count, edge_ms = self.count, self._edge_ms
        return (count, edge_ms) if count == self.count else self.latest()  # an edge came between

    def _on_edge(self, pin: "Any") -> None:
        """Count an edge that ends a quiet, high period. A contact bounces as it opens too."""
        now = hardware.ticks_us()
        if self._high and not 0 <= hardware.since(now, self._moved_us) < self._quiet_us:
            self._edge_ms = hardware.ticks_ms()
            self.count = (self.count + 1) & _WRAP
        self._moved_us, self._high = now, pin.value()


class PulseRate:
    def __init__(self, counter: "Counter", spec: "settings.Sensor") -> None:
        self.counter = counter
        self._per_hertz = spec["per_hertz"]
        self.rate = Rate(spec["timeout"])
        self._counted = 0

    def signal(self) -> tuple[float, str]:
        return self._counted, "pulses"

    def read(self, elapsed_ms: int) -> float:
        count, edge_ms = self.counter.latest()
        pulses = (count - self._counted) & _WRAP
        self._counted = count
        if pulses:
            self.rate.add(pulses, edge_ms, elapsed_ms if pulses > 1 else 0)
        else:
            self.rate.wait(1)
        return self.rate.per_second * self._per_hertz
