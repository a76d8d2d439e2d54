"""Learns from each stop that ends in water: the sun that starts the pump, and the drive's habits.

A dry well gives no water, so it teaches nothing.
"""

from micropython import const

from firmware.control import evidence as e
from firmware.control.learned import FIRST_START_SUN, HIGHEST_START, LONGEST_DELAY_MS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.learned import Learned
    from firmware.control.pump import Pump
    from firmware.settings import Drive

_EXCUSED = e.RELAY_OPEN | e.TANK_FULL | e.OFF_HOURS | e.SHADED | e.BLIND
_SLACK_MS = const(180_000)
_LONGEST_MS = const(100_000_000)  # keeps a count a small integer
_DARK = const(25)  # W/m²
_TWILIGHT = const(100)
_NIGHT = const(0.1)  # of the start
_DEEP_CLOUD = const(0.6)  # of the start; in more sun the drive may only have slowed
MOST_TRIPS = const(4)  # in a day. A pump that stops more often has a weak well


class Stop:
    """The time since water was last seen."""

    def __init__(self, sudden: bool, length_ms: int = 0) -> None:
        self.sudden, self.length_ms = sudden, length_ms
        self.brightest, self.dimmest = 0.0, 1e4
        self.sunny_ms = 0  # in sun that should start the pump, since the last cloud
        self.good_ms = 0  # of that, in good sun
        self.excused = self.stood_still = False


class StopLearning:
    def __init__(self, drive: "Drive", learned: "Learned") -> None:
        self._drive, self._learned = drive, learned
        if drive["delay_ms"] is None:
            learned.delay_ms, learned.trip_ms = LONGEST_DELAY_MS, 0
        self.start = HIGHEST_START  # W/m²
        self.starts = 0
        self.sudden_stops = 0  # today
        self.noon_sun = 1000.0  # the brightest of the last days
        self.stop: Stop | None = Stop(False, _LONGEST_MS)
        self._publish()

    def save(self) -> list[float]:
        """The zeros held the morning shade, which a rollback still reads."""
        return [self.start, self.starts, self._learned.delay_ms, self._learned.trip_ms, 0, 0, 0]

    def restore(self, saved: list[float]) -> None:
        self.start, self.starts = saved[0], int(saved[1])
        if self._drive["delay_ms"] is None:
            self._learned.delay_ms, self._learned.trip_ms = int(saved[2]), int(saved[3])
        self._publish()

    def begin_day(self) -> None:
        learned, declared_ms = self._learned, self._drive["delay_ms"]
        learned.trip_ms = learned.trip_ms * 19 // 20 if declared_ms is None else declared_ms
        self.sudden_stops = 0
        self._publish()
        self.noon_sun *= 0.75

    def observe(self, pump: "Pump", sun: float, flow: float, elapsed_ms: int) -> None:
        water, found, stop = pump.evidence.water, pump.evidence.found, self.stop
        if sun > self.noon_sun:
            self.noon_sun = sun
        if water.seen and stop is None:
            return
        if stop is None:
            stop = self.stop = Stop(False)
        if stop.length_ms < _LONGEST_MS:
            stop.length_ms += elapsed_ms
        if sun < _NIGHT * self.start:
            stop.brightest, stop.excused = 0.0, False
        if sun > stop.brightest:
            stop.brightest = sun
        if sun < stop.dimmest:
            stop.dimmest = sun
        if water.seen:
            self.stop = None
            generator = self._drive["backup_power"] and flow > 0.7 * self._learned.peak_flow > 0
            if stop.stood_still and not generator and stop.brightest > 0:
                self._learn(stop, sun, water.first_sign_ms())
            return
        if water.stopped and not stop.stood_still:
            stop.stood_still = not water.trickles
        if water.stopped and found & e.SUDDEN_STOP and not stop.sudden:
            stop.sudden = True
            self.sudden_stops += 1
            if self.sudden_stops > MOST_TRIPS:
                self._learned.trip_ms = 0
        if found & _EXCUSED:
            stop.excused = True
        if found & e.WEAK_SUN:
            stop.sunny_ms = stop.good_ms = 0
        else:
            stop.sunny_ms = min(stop.sunny_ms + elapsed_ms, _LONGEST_MS)
            stop.good_ms = min(stop.good_ms + elapsed_ms * bool(found & e.GOOD_SUN), _LONGEST_MS)

    def _learn(self, stop: Stop, sun: float, first_sign_ms: int) -> None:
        learned, start = self._learned, self.start
        bound = min(stop.brightest, HIGHEST_START)  # it started, so it needs no more than this
        late = stop.sunny_ms > learned.delay_ms + _SLACK_MS + first_sign_ms
        if bound < start:
            if stop.dimmest < _DEEP_CLOUD * start and not learned.shaded:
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
            if stop.length_ms <= LONGEST_DELAY_MS + _SLACK_MS and self.sudden_stops <= MOST_TRIPS:
                learned.trip_ms = max(learned.trip_ms, stop.length_ms)
        elif stop.length_ms < learned.delay_ms and stop.dimmest < _DEEP_CLOUD * start:
            learned.delay_ms = (learned.delay_ms + stop.length_ms) // 2
        elif stop.good_ms <= LONGEST_DELAY_MS + _SLACK_MS:
            learned.delay_ms = max(learned.delay_ms, min(stop.good_ms, LONGEST_DELAY_MS))

    def _publish(self) -> None:
        """Under a quarter of noon's sun, shade matters too much. In a haze, no sun is stronger."""
        learned, start = self._learned, self.start
        self.dark = min(_TWILIGHT, 0.3 * start) if self.starts else _DARK  # no pump runs below it
        least = 1.08 * start + 15
        learned.start_sun = least if self.starts else min(least, FIRST_START_SUN)
        learned.good_sun = good = max(least, self.noon_sun / 4, min(1.4 * start + 20, 480))
        learned.strong_sun = max(good, min(2.1 * start + 20, 600, 0.75 * self.noon_sun))
