"""Learns from each stop that ends in water: the sun that starts the pump, and the drive's habits.

A dry well gives no water, so it teaches nothing.
"""

from micropython import const

from firmware.control.knowledge import FIRST_START_SUN, HIGHEST_START, LONGEST_DELAY_MS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.knowledge import Knowledge
    from firmware.control.pump import Pump
    from firmware.settings import Drive

_EXCUSED = ("resting", "tank_full", "switched_off", "shaded", "unknown")
_SLACK_MS = const(180_000)
_LONGEST_MS = const(100_000_000)  # keeps a count a small integer
_LOWEST_START = const(40)  # W/m²
_BRIGHTEST = const(1200)
_DARK = const(25)  # W/m²
_TWILIGHT = const(100)
_NIGHT = const(0.1)  # of the start
_DEEP_CLOUD = const(0.6)  # of the start; in more sun the drive may only have slowed
_MOST_TRIPS = const(4)  # in a day. A pump that stops more often has a weak well


class Stop:
    """The time since water was last seen."""

    def __init__(self, length_ms: int = 0) -> None:
        self.length_ms = length_ms
        self.brightest, self.dimmest = 0.0, 1e4
        self.sunny_ms = 0  # in sun that should start the pump, since the last cloud
        self.good_ms = 0  # of that, in good sun
        self.sudden = self.excused = self.stood_still = False


class StopLearning:
    def __init__(self, drive: "Drive", known: "Knowledge") -> None:
        self._drive, self._known = drive, known
        if drive["delay_ms"] is None:
            known.delay_ms, known.trip_ms = LONGEST_DELAY_MS, 0
        self.start = HIGHEST_START  # W/m²
        self.starts = 0
        self._sudden_stops = 0  # today
        self._noon_sun = 1000.0  # the brightest of the last days
        self._stop: Stop | None = Stop(_LONGEST_MS)
        self._publish()

    def save(self) -> list[float]:
        known = self._known
        return [self.start, self.starts, known.delay_ms, known.trip_ms, self._noon_sun]

    def restore(self, saved: list[float]) -> None:
        self.start, self.starts, self._noon_sun = saved[0], int(saved[1]), saved[4]
        if self._drive["delay_ms"] is None:
            self._known.delay_ms, self._known.trip_ms = int(saved[2]), int(saved[3])
        self._publish()

    def end_day(self) -> None:
        known, declared_ms = self._known, self._drive["delay_ms"]
        known.trip_ms = known.trip_ms * 19 // 20 if declared_ms is None else declared_ms
        self._sudden_stops = 0
        self._publish()
        self._noon_sun *= 0.75

    def observe(self, pump: "Pump", sun: float, elapsed_ms: int) -> None:
        meter, stop = pump.meter, self._stop
        self._noon_sun = max(self._noon_sun, min(sun, _BRIGHTEST))
        if meter.seen and stop is None:
            return
        if stop is None:
            stop = self._stop = Stop()
        stop.length_ms = min(stop.length_ms + elapsed_ms, _LONGEST_MS)
        if sun < _NIGHT * self.start:
            stop.brightest, stop.excused = 0.0, False
        stop.brightest, stop.dimmest = max(stop.brightest, sun), min(stop.dimmest, sun)
        if meter.seen:
            self._stop = None
            generator = (
                self._known.generator and (meter.flow or 0) > 0.7 * self._known.peak_flow > 0
            )
            if stop.stood_still and not generator and stop.brightest > 0:
                self._learn(stop, sun, meter.first_sign_ms())
            return
        stop.stood_still |= meter.stopped and not meter.trickles
        if meter.stopped and pump.stopped_suddenly and not stop.sudden:
            stop.sudden = True
            self._sudden_stops += 1
            if self._sudden_stops > _MOST_TRIPS:
                self._known.trip_ms = 0
        stop.excused |= pump.state in _EXCUSED
        if pump.excuse == "weak_sun":
            stop.sunny_ms = stop.good_ms = 0
        else:
            stop.sunny_ms = min(stop.sunny_ms + elapsed_ms, _LONGEST_MS)
            stop.good_ms = min(stop.good_ms + elapsed_ms * pump.in_good_sun, _LONGEST_MS)

    def stands(self) -> bool:
        """Return whether the pump has stood still in the sun for longer than its drive waits."""
        return bool(self._stop and self._stop.sunny_ms > self._known.delay_ms + _SLACK_MS)

    def _learn(self, stop: Stop, sun: float, first_sign_ms: int) -> None:
        known, start = self._known, self.start
        # It started, so it needs no more than this.
        bound = max(_LOWEST_START, min(stop.brightest, HIGHEST_START))
        late = stop.sunny_ms > known.delay_ms + _SLACK_MS + first_sign_ms
        if bound < start:
            if stop.dimmest < _DEEP_CLOUD * start and not known.shaded:
                self.starts += 1
                self.start += (bound - start) * min(1.0, 0.25 + 1 / self.starts)
        elif late and sun >= stop.brightest and not (stop.sudden or stop.excused):
            self.start += (bound - start) / 3  # it was waiting for more sun
        elif stop.dimmest < _NIGHT * start:
            self.start = min(bound, 1.03 * start)  # dust gathers, and the water falls
        self._publish()
        if self._drive["delay_ms"] is not None or stop.excused:
            return
        if stop.sudden:
            if stop.length_ms <= LONGEST_DELAY_MS + _SLACK_MS and self._sudden_stops <= _MOST_TRIPS:
                known.trip_ms = max(known.trip_ms, stop.length_ms)
        elif stop.length_ms < known.delay_ms and stop.dimmest < _DEEP_CLOUD * start:
            known.delay_ms = (known.delay_ms + stop.length_ms) // 2
        elif stop.good_ms <= LONGEST_DELAY_MS + _SLACK_MS:
            known.delay_ms = max(known.delay_ms, min(stop.good_ms, LONGEST_DELAY_MS))

    def _publish(self) -> None:
        """Under a quarter of noon's sun, shade matters too much. In a haze, no sun is stronger."""
        known, start = self._known, self.start
        self.dark = (
            min(_TWILIGHT, 0.3 * start) if self.starts > 2 else _DARK
        )  # no pump runs below it
        least = 1.08 * start + 15
        known.start_sun = least if self.starts else min(least, FIRST_START_SUN)
        known.good_sun = good = max(least, self._noon_sun / 4, min(1.4 * start + 20, 480))
        known.strong_sun = max(good, min(2.1 * start + 20, 600, 0.75 * self._noon_sun))
