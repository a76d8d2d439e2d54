"""Daily and lifetime totals, in integers. They follow from the interval records alone.

So totals that were saved before a power cut catch up by reading the intervals logged since.
"""

from micropython import const

from firmware.storage.log import Stream

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, NotRequired, TypedDict

    from firmware.settings import Settings
    from firmware.storage.records import Record

    class Day(TypedDict):
        time: int | None  # of its local midnight
        alarms: int
        seconds: int
        litres: int
        litres_expected: int
        fan_seconds: int
        sun_joules: int
        peak_temp_cell: float | None
        boots: int
        energies: NotRequired[list[float]]

    class Saved(TypedDict):
        interval: int  # the next record to count
        day: int  # the next record to write
        today: Day
        litres: int
        fan_seconds: int
        boots: NotRequired[int]  # the board's, that are counted


_DAY_S = const(86_400)
_SHORTEST_DAY_S = const(21_600)
_LONG_DAY_S = const(36_000)
_DULLEST_DAY_J = const(1_000_000)  # per m²
_TWILIGHT = const(150)  # W/m²


def _empty_day() -> "Day":
    return {
        "time": None,
        "alarms": 0,
        "seconds": 0,
        "litres": 0,
        "litres_expected": 0,
        "fan_seconds": 0,
        "sun_joules": 0,
        "peak_temp_cell": None,
        "boots": 0,
    }


def first_totals(intervals: Stream, days: Stream) -> "Saved":
    return {
        "interval": intervals.next,
        "day": days.next,
        "today": _empty_day(),
        "litres": 0,
        "fan_seconds": 0,
    }


class Totals:
    """`saved` is updated in place."""

    def __init__(self, saved: "Saved", intervals: Stream, days: Stream, site: "Settings") -> None:
        self.saved = saved
        self._intervals, self._days = intervals, days
        self._offset = site["clock"]["utc_offset_s"]
        self._site, self._no_flow = site, site["no_flow"]
        self._efficiency: Any = None
        if site["has_wattmeter"]:
            from firmware.storage import efficiency

            self._efficiency = efficiency
        self.catch_up()

    def catch_up(self) -> None:
        """Count the intervals that are logged but not yet counted."""
        saved, intervals = self.saved, self._intervals
        for seq in range(max(saved["interval"], intervals.first), intervals.next):
            record = intervals.get(seq)
            if record:
                self._add(record)
            saved["interval"] = seq + 1

    def note_boot(self, boots: int, poa: float | None) -> bool:
        """Count the boots since the last save. Return whether this one began a new day."""
        saved = self.saved
        began = saved["today"]["time"] is None and self._night_has_passed(poa)
        if began:
            self._close_day()
        counted = saved.get("boots", boots)
        saved["today"]["boots"] += boots - counted if boots > counted else 1
        saved["boots"] = boots
        return began

    def _night_has_passed(self, poa: float | None) -> bool:
        """With no clock, the only sign of a night is a boot in weak light, after a day's sun."""
        today, intervals = self.saved["today"], self._intervals
        if today["sun_joules"] < _DULLEST_DAY_J and today["seconds"] < _SHORTEST_DAY_S:
            return False
        last = intervals.get(intervals.next - 1) if intervals.next > intervals.first else None
        lights = (poa, last["poa_global"] if last else None)
        dim = any(light is not None and light < _TWILIGHT for light in lights)
        return dim or today["seconds"] >= _LONG_DAY_S

    def _add(self, record: "Record") -> None:
        saved, seconds = self.saved, record["seconds"]
        today = saved["today"]
        midnight = None
        if record["time"]:
            local = record["time"] - 1 + self._offset
            midnight = local - local % _DAY_S - self._offset
        new_date = today["time"] is not None and midnight != today["time"]
        if today["seconds"] and (new_date or today["seconds"] >= _DAY_S):
            self._close_day()
            today = saved["today"]
        today["time"] = midnight
        flow = record["flow"] or 0.0
        litres = round(flow * seconds / 3.6) if flow > self._no_flow else 0
        fan_seconds = round(record["fan"] * seconds)
        today["seconds"] += seconds
        today["litres"] += litres
        today["litres_expected"] += round((record["flow_expected"] or 0.0) * seconds / 3.6)
        today["fan_seconds"] += fan_seconds
        today["sun_joules"] += round(max(0.0, record["poa_global"] or 0.0) * seconds)
        today["alarms"] |= record["alarms"]
        peak, temperature = today["peak_temp_cell"], record["temp_cell"]
        if temperature is not None and (peak is None or temperature > peak):
            today["peak_temp_cell"] = temperature
        if "pump_power" in record and self._efficiency:
            self._efficiency.add(today.setdefault("energies", [0.0] * 3), record, self._site)
        saved["litres"] += litres
        saved["fan_seconds"] += fan_seconds

    def _close_day(self) -> None:
        saved = self.saved
        if self._days.next == saved["day"]:  # else it was logged just before a power cut
            day: Record = dict(saved["today"])
            day["fan_hours"] = day.pop("fan_seconds") / 3600
            day["sun_kwh"] = day.pop("sun_joules") / 3.6e6
            day["boots"] = min(day["boots"], 255)
            energies = day.pop("energies", None)
            if energies and self._efficiency:
                day.update(self._efficiency.of_day(energies, self._site))
            self._days.append(day)
        saved["day"] += 1
        saved["today"] = _empty_day()
