"""With a wattmeter: the power that the sun should give, and the water that this power should lift.

Each band of sun keeps the means of its first healthy hours, and then learns no more.
"""

from micropython import const

from firmware.control.knowledge import interpolate
from firmware.diagnosis.averages import RecentShare

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.knowledge import Knowledge
    from firmware.settings import Drive

_BANDS = const(13)  # 100 W/m² wide
_SEEN_MIN = const(10)
_KNOWN_MIN = const(60)
_LEARNED_MIN = const(900)
_NEAR_THE_LIMIT = const(0.93)
_SMOOTHING_MS = const(600_000)


class PowerLearning:
    """`array` is the sun that the power is worth, against the sun. `pump` is the water for it."""

    def __init__(self, drive: "Drive", known: "Knowledge") -> None:
        self._known, self._rated_curve = known, drive["power_curve"]
        self._bands = [[0, 0.0, 0.0, 0.0] for _ in range(_BANDS)]  # minutes, W/m², W and m³/h
        self.shares = [RecentShare(100), RecentShare(120), RecentShare(10)]
        self.array, self.pump, self._lately = self.shares
        self._most = drive["most_power"]
        known.take_rating(self._rated_curve)
        self._smoothed = 0.0
        self._draw()

    def save(self) -> "Any":
        sums = [[health.measured, health.healthy] for health in self.shares]
        return [self._bands, sums, self._known.peak_power]

    def restore(self, saved: "Any") -> None:
        known = self._known
        self._bands = saved[0]
        for health, sums in zip(self.shares, saved[1]):
            health.measured, health.healthy = sums
        known.sun_gain = self._gain()
        known.peak_power = min(saved[2], self._most)
        self._draw()

    def end_day(self) -> None:
        """The peak comes down slowly, but never below a power that has lifted water."""
        if steady := max(band[2] for band in self._bands):
            self._known.peak_power = max(steady, 0.95 * self._known.peak_power)

    def observe(self, power: float, elapsed_ms: int) -> None:
        """Learn the most that it takes while water flows. This needs no pyranometer."""
        power = min(power, self._most, 2 * self._known.peak_power or power)  # it may be wild
        self._smoothed += (power - self._smoothed) * min(elapsed_ms / _SMOOTHING_MS, 0.5)
        self._known.peak_power = max(self._known.peak_power, self._smoothed)

    def weigh(self, sun: float, power: float, flow: float, minutes: int) -> None:
        if self._covers(power):
            self.pump.add(flow, interpolate(self._flows, power), minutes)
            # A drive at its limit hides what the array could give.
            if power < _NEAR_THE_LIMIT * self._suns[-1][0]:
                self.array.add(interpolate(self._suns, power), sun, minutes)

    def follow_the_gain(self, sun: float, power: float, flow: float, minutes: int) -> None:
        """A pump that draws air takes less power too, so that must not count."""
        if self._covers(power) and flow > 0.8 * interpolate(self._flows, power):
            most = _NEAR_THE_LIMIT * self._suns[-1][0]
            worth = interpolate(self._suns, min(power, most))
            if power < most or worth > sun * self._known.sun_gain:
                self._lately.add(worth, sun, minutes)
                self._known.sun_gain = self._gain()

    def learn(self, sun: float, power: float, flow: float, minutes: int) -> None:
        band = self._bands[max(0, min(int(sun) // 100, _BANDS - 1))]
        if band[0] < _LEARNED_MIN and power > 0:
            band[0] += minutes
            for index, value in ((1, sun), (2, power), (3, flow)):
                band[index] += (value - band[index]) * minutes / band[0]
            self._draw()

    def _gain(self) -> float:
        return max(0.2, min(self._lately.share(), 5.0))

    def _covers(self, power: float) -> bool:
        flows = self._flows
        return bool(flows) and 0.8 * flows[0][0] <= power <= 1.15 * flows[-1][0]

    def _draw(self) -> None:
        least = 1e9
        for band in reversed(self._bands):
            if band[2] > 1.1 * least:  # more power in less sun: the pyranometer was in shade
                band[:] = [0, 0.0, 0.0, 0.0]
            elif band[0] >= _KNOWN_MIN:
                least = min(least, band[2])
        seen = [[b[1], b[2]] for b in self._bands if b[0] >= _SEEN_MIN]
        known = [b for b in self._bands if b[0] >= _KNOWN_MIN]
        self._known.power_curve = seen or self._rated_curve
        self._suns = [[b[2], b[1]] for b in known]
        self._flows = sorted([b[2], b[3]] for b in known)
