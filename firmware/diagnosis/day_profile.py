"""Learns the hours of the solar day at which the pump does not follow the pyranometer.

Trees, masts and a daily pause all look alike: the water at that hour is far from the rest of the
day's, on more than one day.
"""

from micropython import const

from firmware.control import evidence as e
from firmware.diagnosis.solar_day import DAWN_MS
from firmware.diagnosis.stop_learning import MOST_TRIPS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.learned import Learned
    from firmware.control.pump import Pump
    from firmware.diagnosis.stop_learning import StopLearning

SLOT_MS = const(1_200_000)
_SLOTS = const(72)
# A slot's mark is 0 if nothing was seen, one of these, or the water in % of what was due.
_STOOD = const(1)
_RAN = const(2)  # before anything was due
_ODD = const(1.25)  # times the day's median, or as much less
_LEAST_USUAL = const(3)  # slots near the median, for a day to teach anything
_KNOWN = const(2)  # days
_REMEMBERED = const(4)
_FULL_FLOW = const(0.55)  # of the peak. A shadow slows the pump before it stops it


class DayProfile:
    def __init__(self, learned: "Learned") -> None:
        self._learned = learned
        learned.shaded = False
        self._odd_days = bytearray(_SLOTS)
        self._today = bytearray(_SLOTS)
        self._dry_from = _SLOTS  # from this slot on, today's stops may have been a dry well
        self._dry_lately = [_SLOTS] * _REMEMBERED  # the same, for the last days
        self._slot, self._stop_slot = 0, _SLOTS
        self._measured = self._due = self._flow = 0.0

    def save(self) -> "Any":
        dry_from = min(self._dry_from, self._stop_slot)
        return [list(self._odd_days), list(self._today), dry_from, self._dry_lately]

    def restore(self, saved: "Any") -> None:
        self._odd_days, self._today = bytearray(saved[0]), bytearray(saved[1])
        self._dry_from, self._dry_lately = saved[2:]

    def shade_the_morning(self, until_ms: int) -> None:
        for slot in range((DAWN_MS + until_ms) // SLOT_MS + 2):
            self._odd_days[slot] = _KNOWN

    def observe(
        self, pump: "Pump", stops: "StopLearning", flow: float, day_ms: int, ms: int
    ) -> None:
        slot = day_ms // SLOT_MS
        if slot != self._slot:
            self._slot, self._measured, self._due = slot, 0.0, 0.0
        learned, evidence, stop = self._learned, pump.evidence, stops.stop
        learned.shaded = self._odd_days[slot] >= _KNOWN
        if evidence.water.seen:
            self._flow += (flow - self._flow) * min(ms / 180_000, 1.0)
            if evidence.found & e.GOOD_SUN and not self._today[slot]:
                self._today[slot] = _RAN
            if pump.state == "lifting":
                self._stop_slot = _SLOTS  # it came back, so that was a pause
        if stop is None or not evidence.water.stopped:
            return
        last_flow, self._flow = self._flow, 0.0
        if not evidence.found & e.GOOD_SUN or evidence.found & e.TANK_FULL:
            return
        if last_flow > _FULL_FLOW * learned.peak_flow:
            self._stop_slot = slot
        stands = stop.sunny_ms > learned.delay_ms + 180_000 or pump.lifts_nothing()
        if not stands or evidence.found & (e.OFF_HOURS | e.FULL_LOAD):
            return
        self._today[slot] = _STOOD
        if (
            evidence.water.trickles
            or evidence.found & e.LOW_LOAD
            or stops.sudden_stops > MOST_TRIPS
        ):
            self._dry_from = min(self._dry_from, self._stop_slot, slot)

    def add(self, flow: float, due: float, minutes: int) -> None:
        """Take in a period of running."""
        self._measured += flow * minutes
        self._due += due * minutes
        if self._today[self._slot] != _STOOD:
            self._today[self._slot] = max(3, min(int(100 * self._measured / self._due), 255))

    def end_day(self) -> bool:
        """Return whether some hours became known."""
        today, days = self._today, self._odd_days
        # Under a cloud, a well that fails looks like a shadow, so one day cannot clear it.
        self._dry_lately = self._dry_lately[1:] + [min(self._dry_from, self._stop_slot)]
        dry_from = min(self._dry_lately)
        self._today, self._dry_from, self._stop_slot = bytearray(_SLOTS), _SLOTS, _SLOTS
        marks = sorted(mark for mark in today if mark > _RAN)
        median = marks[len(marks) // 2] if marks else 0
        usual = [mark == _RAN or median / _ODD < mark < median * _ODD for mark in today]
        before = sum(count >= _KNOWN for count in days)
        for slot in range(dry_from, _SLOTS):
            if today[slot] == _STOOD:
                today[slot] = days[slot] = 0
        if sum(usual) < _LEAST_USUAL:
            return False
        # A stretch between two usual slots is odd as a whole, because clouds hide parts of it.
        first = 0
        for slot in range(_SLOTS + 1):
            if slot in (_SLOTS, dry_from) or usual[slot]:
                self._note_stretch(today, first, slot)
                first = slot + 1
            if 0 < slot < _SLOTS and days[slot] and all(usual[slot - 1 : slot + 2]):
                days[slot] -= 1
        return sum(count >= _KNOWN for count in days) > before

    def _note_stretch(self, today: bytearray, first: int, end: int) -> None:
        """It is widened by a slot, because shadows move and so does first light."""
        days = self._odd_days
        if any(today[first:end]):
            count = min(max(days[first:end]) + 1, _REMEMBERED)
            for slot in range(max(first - 1, 0), min(end + 1, _SLOTS)):
                days[slot] = count
