"""Learns a well's habits: the hours at which the pump does not follow the pyranometer.

Trees, masts, a float and a hand switch all look alike: the water at that hour is far from the rest
of the day's, on more than one day. Only a day with its normal water can teach a habit.
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.knowledge import Knowledge
    from firmware.control.pump import Pump

_SLOT_MS = const(1_200_000)
_SLOTS = const(72)
# A slot's mark is 0 if nothing was seen, one of these, or the water in % of the healthy flow.
_STOOD = const(1)
_RAN = const(2)  # before the healthy flow was known
_ODD = const(1.25)  # times the day's median, or as much less
_LEAST_USUAL = const(3)  # slots near the median, for a day to teach its hours
_KNOWN = const(2)  # days
_REMEMBERED = const(4)
# Shares of the usual day's water.
_NORMAL = const(0.7)
_ENOUGH = const(0.8)
_LIFTING_SUN, _FULL_SUN = const(200), const(800)  # W/m²


class DayProfile:
    def __init__(self, known: "Knowledge") -> None:
        self._known = known
        known.shaded = known.habit = False
        self._odd_days, self._marks = bytearray(_SLOTS), bytearray(_SLOTS)
        self._habit_days = self._slot = 0
        self._today, self._usual = [0.0, 0.0], [0.0, 0.0]  # m³, and the Wh/m² that could lift them
        self._ran_dry = False
        self._measured = self._healthy = 0.0

    def save(self) -> "Any":
        days = [self._today, self._usual, self._habit_days, self._ran_dry]
        return [list(self._odd_days), list(self._marks)] + days

    def restore(self, saved: "Any") -> None:
        self._odd_days, self._marks = bytearray(saved[0]), bytearray(saved[1])
        self._today, self._usual, self._habit_days, self._ran_dry = saved[2:]

    def observe(self, pump: "Pump", stands: bool, sun: float, day_ms: int, ms: int) -> None:
        slot, known, today = day_ms // _SLOT_MS, self._known, self._today
        flow, hours = pump.meter.flow or 0.0, ms / 3_600_000
        if slot != self._slot:
            self._slot, self._measured, self._healthy = slot, 0.0, 0.0
        known.shaded = self._odd_days[slot] >= _KNOWN
        # After a dark dawn, a board with no clock is up to an hour late.
        is_near = max(self._odd_days[slot : slot + 4]) >= _KNOWN
        day_is_done = today[0] > _ENOUGH * self._usual[0] > 0
        known.habit = self._habit_days >= _KNOWN and (is_near or day_is_done)
        if sun > _LIFTING_SUN and not self._odd_days[slot]:
            today[1] += (min(sun, _FULL_SUN) - _LIFTING_SUN) * hours
        if pump.meter.seen:
            today[0] += min(flow * hours, 4 * known.peak_flow * hours + pump.meter.increment)
            if pump.in_good_sun and not self._marks[slot]:
                self._marks[slot] = _RAN
        elif pump.is_dry() and (pump.state == "low_load" or pump.meter.trickles):
            self._ran_dry = True
        elif (stands or pump.lifts_nothing()) and pump.excuse in (None, "shaded"):
            self._marks[slot] = _STOOD

    def add(self, flow: float, healthy: float, minutes: int) -> None:
        """Take in a period of running."""
        self._measured += flow * minutes
        self._healthy += healthy * minutes
        if self._marks[self._slot] != _STOOD:
            self._marks[self._slot] = max(3, min(int(100 * self._measured / self._healthy), 255))

    def end_day(self) -> bool:
        """Return whether some hours became known."""
        marks, ran_dry, (water, sun) = self._marks, self._ran_dry, self._today
        self._marks, self._ran_dry, self._today = bytearray(_SLOTS), False, [0.0, 0.0]
        usual_water, usual_sun = self._usual
        if not water:
            return False
        if ran_dry or water < _NORMAL * usual_water * min(sun / (usual_sun or 1), 1.0):
            self._habit_days = max(self._habit_days - 2, 0)
            return False
        before = self._known_slots()
        is_odd = self._learn_the_hours(marks)
        change = 1 if is_odd or any(self._odd_days) else -1
        self._habit_days = max(0, min(self._habit_days + change, _REMEMBERED))
        # A day with a stop cannot lower what is usual, or a well that fails slowly would pass.
        share = 0.3 if usual_water else 1.0
        self._usual[0] += (water - usual_water) * share * (water > usual_water or not is_odd)
        self._usual[1] += (sun - usual_sun) * share
        return self._known_slots() > before

    def _known_slots(self) -> int:
        return sum(count >= _KNOWN for count in self._odd_days)

    def _learn_the_hours(self, marks: bytearray) -> bool:
        """Return whether any were odd."""
        days, shares = self._odd_days, sorted(mark for mark in marks if mark > _RAN)
        median = shares[len(shares) // 2] if shares else 0
        usual = [mark == _RAN or median / _ODD < mark < median * _ODD for mark in marks]
        if sum(usual) < _LEAST_USUAL:
            return _STOOD in list(marks)
        # A stretch between two usual slots is odd as a whole, because clouds hide parts of it.
        first, is_odd = 0, False
        for slot in range(_SLOTS + 1):
            if slot == _SLOTS or usual[slot]:
                if any(marks[first:slot]):
                    count, is_odd = min(max(days[first:slot]) + 1, _REMEMBERED), True
                    # It is widened by a slot, because shadows move and so does first light.
                    for each in range(max(first - 1, 0), min(slot + 1, _SLOTS)):
                        days[each] = count
                first = slot + 1
            if 0 < slot < _SLOTS and days[slot] and all(usual[slot - 1 : slot + 2]):
                days[slot] -= 1
        return is_odd
