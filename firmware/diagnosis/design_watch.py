"""Keeps the site file's design and demand beside what is learned."""

from micropython import const

from firmware import alarms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_BELOW_DESIGN = alarms.bit("below_design")
# Shares of the design. A guessed efficiency or head can be wrong by a third.
_FAR_BELOW = const(0.6)
_RECOVERED = const(0.66)
_ENOUGH_MIN = const(600)  # of running in good sun
_MEMORY_MIN = const(3000)
_KEPT_A_DAY = 6 / 7


class DesignWatch:
    """The shares are of about the last week. `demand` is in m³ a day."""

    def __init__(self, demand: float | None) -> None:
        self.alarms = 0
        self._demand = demand
        # The m³ lifted; those lifted and designed where both are known; and the whole days.
        self._today, self._week = [0.0] * 4, [0.0] * 4
        self._running = [0.0] * 3  # minutes; and in those, the learned and the design flow

    def save(self) -> "Any":
        return [self._today, self._week, self._running, self.alarms]

    def restore(self, saved: "Any") -> None:
        self._today, self._week, self._running, self.alarms = saved

    def design_share(self) -> float | None:
        """A few minutes say nothing of a week, so this waits for the first day to end."""
        designed = self._today[3] * (self._today[2] + self._week[2])
        return (self._today[1] + self._week[1]) / designed if designed else None

    def demand_share(self) -> float | None:
        days = self._week[3]
        return self._week[0] / days / self._demand if days and self._demand else None

    def count(self, flow: float, design: float | None, elapsed_ms: int) -> None:
        today, hours = self._today, elapsed_ms / 3_600_000
        today[0] += flow * hours * today[3]  # the first day may have begun at noon
        if design is not None:
            today[1] += flow * hours
            today[2] += design * hours

    def end_day(self) -> None:
        self._week = [old * _KEPT_A_DAY + new for old, new in zip(self._week, self._today)]
        self._today = [0.0, 0.0, 0.0, 1.0]

    def weigh(self, learned: float, design: float, minutes: int) -> None:
        """Take in a period of running in good sun."""
        kept = 1 - minutes / _MEMORY_MIN
        sums = self._running = [
            old * kept + new * minutes for old, new in zip(self._running, (1, learned, design))
        ]
        far_below = sums[1] < (_RECOVERED if self.alarms else _FAR_BELOW) * sums[2]
        self.alarms = _BELOW_DESIGN if far_below and sums[0] > _ENOUGH_MIN else 0
