"""A train of pulses on a pin."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class StandIn:
    def __init__(self, wire: "Any", world: "Any") -> None:
        self._wire, self._world = wire, world
        self._pulses = 0.0

    def show(self, value: float, seconds: float) -> None:
        wire, world, pin = self._wire, self._world, self._wire.spec["pin"]
        hertz = 0.0 if wire.fault else max(0.0, value) / wire.spec["per_hertz"]
        self._pulses += hertz * seconds
        count = int(self._pulses)
        self._pulses -= count
        if pin in world.counts:
            world.counts[pin] += count
        elif count and pin in world.handlers:
            # Only the last pulse is a real call, at its true time. Millions would take too long.
            wire.driver.counter.count += count - 1
            now_ms = world.elapsed_ms
            world.elapsed_ms -= int(1000 * self._pulses / hertz)
            world.move(pin, False)
            world.move(pin, True)
            for timer in 2 * list(world.timers.values()):
                world.elapsed_ms += timer.period
                timer.callback(timer)
            world.elapsed_ms = now_ms
