"""Judges a pump that lifts no water, and rests one that runs dry."""

from micropython import const

from firmware import alarms
from firmware.control.float_check import FloatCheck
from firmware.control.pump_state import PumpState

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import TypedDict

    from firmware.control.advice import Advice
    from firmware.readings import Readings
    from firmware.settings import Settings

    class Saved(TypedDict):
        verdict: int
        rests: int
        resting_ms: int
        waited_ms: int
        sunny_ms: int
        full_ms: int
        contradicted: bool


DRY_RUN, _NO_START = alarms.bit("dry_run"), alarms.bit("no_start")
METER_FAILED, _TANK_SENSOR = alarms.bit("flow_sensor"), alarms.bit("tank_sensor")

_MINUTE_MS = const(60_000)
_LOAD_MS = const(180_000)  # of the same word from the wattmeter
_DRY_MS = const(240_000)  # after a stop in full sun
_LATE_MS = const(600_000)  # past the drive's delay, after a cloud or a night
_LATE_IN_LOW_SUN_MS = const(1_800_000)  # in the morning, when shadows are long
_HIGH_SUN = const(520)  # W/m²
_PRIMING_MS = const(180_000)  # past the drive's delay, for water to reach the meter
_UNSEEN_FULL_MS = const(36_000_000)  # of good sun, for which a tank may want no water
_MOST_LOST_MS = const(3_600_000)  # to stops in full sun, which are then more than trips
_RECOVERED_MS = const(900_000)
_FILLED_M = const(0.05)
_NO_WATER = ("no_water", "low_load", "full_load")
_TRIES = const(3)
_MOST_DOUBLINGS = const(2)
_BOOT_MS = const(4000)  # from the last save to the next boot, on a flickering supply


class Protection:
    """`verdict` is the bit of dry_run, no_start or flow_sensor, or 0. Water clears it."""

    def __init__(self, site: "Settings", advice: "Advice") -> None:
        self.state = PumpState(site, advice)
        self.alarms = self.verdict = self.resting_ms = 0
        self._advice = advice
        self._stops_when_full = site["drive"]["stops_when_full"]
        delay_ms, relay = site["drive"]["delay_ms"], site["pump_enable"]
        if delay_ms is not None:
            advice.delay_ms = advice.trip_ms = delay_ms
        self._rest_ms = int(relay["rest_minutes"] * _MINUTE_MS) if relay else 0
        self._float = FloatCheck()
        self._rests = self._lifted_ms = self._lost_ms = 0
        self._load, self._load_ms = "", 0
        self._lowest_level = 1e3

    def observe(
        self, sun: float | None, readings: "Readings", enabled: bool, elapsed_ms: int
    ) -> None:
        state, tank = self.state, self._float
        full = readings.tank_full and not tank.contradicted
        held_by = "resting" if not enabled else "tank_full" if full else None
        if self.resting_ms:
            self.resting_ms = max(0, self.resting_ms - elapsed_ms)
        before = state.doing
        state.observe(sun, readings, held_by, self.verdict == DRY_RUN, elapsed_ms)
        if state.water.seen:
            self._note_water(elapsed_ms)
            if enabled:  # as it is, during a rest, if a technician has released it
                self.resting_ms = 0
        elif state.doing in ("no_water", "no_power", "low_load", "full_load"):
            self._judge(state.doing, elapsed_ms)
        if readings.tank_level is not None:
            self._watch_the_level(readings.tank_level)
        self.alarms = self.verdict
        if readings.tank_full or tank.was_full:
            tank.observe(readings.tank_full, state, elapsed_ms)
            if tank.just_filled and before in _NO_WATER:
                self.verdict = METER_FAILED  # the tank is a witness that water moves
            self.alarms |= _TANK_SENSOR if tank.suspect() else 0

    def wants_no_water(self) -> bool:
        """Return whether a full tank, seen or unseen, is the likely reason for a stop."""
        state = self.state
        unseen = self._stops_when_full and state.stoppage.in_sun and not self.verdict
        return unseen or state.doing == "tank_full"

    def lifts_nothing(self) -> bool:
        """Return whether more power would bring no more water."""
        return self.verdict in (DRY_RUN, _NO_START) or self.wants_no_water()

    def forget(self) -> None:
        self.verdict = self.alarms = self.resting_ms = self._rests = self._lost_ms = 0
        self.state.stoppage.wait_afresh()

    def progress(self) -> tuple[int, ...]:
        """Return something that changes when the state is worth saving again."""
        stoppage = self.state.stoppage
        trial_ms = stoppage.unbroken_ms if self._rest_ms and self.verdict == DRY_RUN else 0
        long_ms = self._float.full_ms + (stoppage.sunny_ms if self._stops_when_full else 0)
        minutes = (self.resting_ms - trial_ms + _MINUTE_MS - 1) // _MINUTE_MS
        return self.alarms, self._rests, minutes, long_ms // (15 * _MINUTE_MS)

    def save(self) -> "Saved":
        stoppage, tank = self.state.stoppage, self._float
        return {
            "verdict": self.verdict,
            "rests": self._rests,
            "resting_ms": self.resting_ms,
            "waited_ms": stoppage.unbroken_ms if self.verdict else 0,
            "sunny_ms": stoppage.sunny_ms,
            "full_ms": tank.full_ms,
            "contradicted": tank.contradicted,
        }

    def restore(self, saved: "Saved") -> None:
        """Each boot counts as some time, so that a flickering supply cannot prolong a rest."""
        stoppage, tank = self.state.stoppage, self._float
        self.alarms = self.verdict = saved["verdict"]
        self._rests, stoppage.sunny_ms = saved["rests"], saved["sunny_ms"]
        longest_ms = self._rest_ms << _MOST_DOUBLINGS
        self.resting_ms = max(0, min(saved["resting_ms"] - _BOOT_MS, longest_ms))
        stoppage.waited_ms = stoppage.unbroken_ms = stoppage.judged_ms = saved["waited_ms"]
        tank.full_ms, tank.contradicted = saved["full_ms"], saved["contradicted"]

    def _watch_the_level(self, level: float) -> None:
        """A tank that fills while the meter shows nothing is a witness against the meter."""
        if self.state.doing not in _NO_WATER or level < self._lowest_level:
            self._lowest_level = level
        elif level > self._lowest_level + _FILLED_M:
            self.verdict = METER_FAILED

    def _note_water(self, elapsed_ms: int) -> None:
        self.verdict = self._load_ms = 0
        if self._lost_ms:
            self._lost_ms = max(0, self._lost_ms - elapsed_ms // 4)
        if self._rests:  # a well that gives one gush after each rest has not recovered
            self._lifted_ms += elapsed_ms
            if self._lifted_ms >= _RECOVERED_MS:
                self._rests = 0

    def _judge(self, doing: str, elapsed_ms: int) -> None:
        """Find the fault of a pump that has sun and lifts nothing."""
        if self.state.stoppage.in_sun:
            self._lost_ms = min(self._lost_ms + elapsed_ms, 2 * _MOST_LOST_MS)
        if doing != self._load:
            self._load, self._load_ms = doing, 0
        self._load_ms = min(self._load_ms + min(elapsed_ms, _LOAD_MS // 2), _LOAD_MS)
        if self._load_ms == _LOAD_MS and doing == "full_load":
            self.verdict = METER_FAILED
        elif self._load_ms == _LOAD_MS and doing == "low_load":
            self.verdict = DRY_RUN
            self._rest()
        elif self.verdict == METER_FAILED:
            pass  # a dead meter says nothing of the pump, so it runs
        elif doing == "no_power":
            # A drive may stop by itself for a dry well, so that verdict stands.
            if self._load_ms == _LOAD_MS and not self.verdict and self._is_overdue(False):
                self.verdict = _NO_START
        elif self._is_overdue(True):
            self.verdict = DRY_RUN
            if self._has_had(_PRIMING_MS):
                self._rest()

    def _is_overdue(self, may_be_dry: bool) -> bool:
        stoppage, advice = self.state.stoppage, self._advice
        if self.verdict == DRY_RUN:
            return True
        if self._stops_when_full:
            return stoppage.sunny_ms >= _UNSEEN_FULL_MS
        if not stoppage.in_sun:
            low_sun = stoppage.overnight and stoppage.peak_sun < _HIGH_SUN
            return self._has_had(_LATE_IN_LOW_SUN_MS if low_sun else _LATE_MS)
        if self._lost_ms >= _MOST_LOST_MS + 2 * advice.trip_ms:
            return True
        patience_ms = max(advice.trip_ms, 0 if may_be_dry else advice.delay_ms) + _PRIMING_MS
        return stoppage.samples > 1 and stoppage.waited_ms >= max(patience_ms, _DRY_MS)

    def _has_had(self, spare_ms: int) -> bool:
        """Return whether the drive has had time to start. Under clouds it may need a few tries."""
        stoppage, advice = self.state.stoppage, self._advice
        delay_ms = max(advice.delay_ms, advice.trip_ms) if stoppage.in_sun else advice.delay_ms
        spare_ms += self.state.water.first_sign_ms()
        waited_ms = max(stoppage.unbroken_ms - delay_ms, stoppage.waited_ms - _TRIES * delay_ms)
        return stoppage.samples > 1 and min(waited_ms, stoppage.judged_ms) >= spare_ms

    def _rest(self) -> None:
        if self._rest_ms and not self.resting_ms:
            self.resting_ms = self._rest_ms << self._rests
            self._lifted_ms = self._load_ms = 0
            if self.state.sunny:  # a retry in weak sun proves less
                self._rests = min(self._rests + 1, _MOST_DOUBLINGS)
