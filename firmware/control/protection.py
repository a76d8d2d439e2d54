"""Rests a pump that lifts no water. It needs no cause, and nothing learned can make it wait."""

from micropython import const

from firmware.control.knowledge import BEYOND_THE_SUN, LOADED

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.pump import Pump
    from firmware.readings import Readings
    from firmware.settings import Protection as Limits

_LEAST_REST_MS = const(180_000)
_RECOVERED_MS = const(300_000)  # of water. One gush after each rest is no recovery
_MOST_DOUBLINGS = const(2)
_MOST_SHORT_TRIALS = const(5)  # in a row. A delay that was learned too short must not lock it out
_BOOT_MS = const(4000)
_DAYLIGHT, _BRIGHTEST = const(50), const(1000)  # W/m²
# Shares of the power that the pump takes in water.
_TURNING = const(0.25)
_STANDBY = const(0.05)


class Protection:
    """A trial is the time since the meter last counted, or since the last rest."""

    def __init__(self, limits: "Limits") -> None:
        self.unprotected = False
        self._limits = limits
        self.reset()

    def reset(self) -> None:
        """Start afresh, as after a repair."""
        self.rest_ms = 0  # that is left
        self._rested_ms = self._doublings = self._short_trials = self._wet_ms = 0
        self._meter_blamed = self._was_loaded = False
        self._begin_trial()

    def end_rest(self) -> None:
        self.rest_ms = 0
        self._begin_trial()

    def review(self, readings: "Readings", pump: "Pump", enabled: bool, ms: int) -> None:
        limits, flow, sun = self._limits, readings.flow, readings.poa_global
        power = readings.pump_power if limits["most_power"] else None
        self.unprotected = flow is None and (power is None or sun is None)
        wet = enabled and flow is not None and flow > limits["no_flow"]
        self._wet_ms = min(self._wet_ms + ms, _RECOVERED_MS) if wet else 0
        if self._wet_ms == _RECOVERED_MS:
            self._short_trials = 0
            self._doublings = self._doublings if pump.is_dry() else 0
        if wet and readings.pulse_age_ms < ms and not pump.looks_dry:
            self._meter_blamed = self._meter_blamed and pump.meter.trickles
            self.end_rest()
            return
        most = max(limits["most_power"], pump.known.peak_power)
        if self.rest_ms:
            self._rest(sun or 0.0, power is not None and power < LOADED * most / 2, pump, ms)
        elif enabled:
            usual = most * min((sun or 0.0) / limits["full_sun"], 1.0)
            self._was_loaded = power is not None and power > LOADED * most
            fits_the_sun = power is not None and LOADED * usual < power < BEYOND_THE_SUN * usual
            if (self._meter_blamed or flow is None) and (self._was_loaded or fits_the_sun):
                self._begin_trial()  # the power stands in for the meter
                self._doublings = 0
                return
            turns = power is not None and power > max(_STANDBY * most, _TURNING * usual)
            # By day, a wattmeter that reads nothing may be the one that has failed.
            if not self.unprotected and (power is None or turns or (sun or 0.0) > _DAYLIGHT):
                self._add_to_trial(sun or 0.0, turns, bool(pump.excuse), ms)
            paused = pump.excuse in ("shaded", "switched_off") and not pump.fault
            self._judge(pump.looks_dry, self._powered_ms > 0 or (power is None and not paused))

    def _begin_trial(self) -> None:
        self._trial_ms = self._powered_ms = self._excused_ms = 0
        self._trial_sun = 0.0

    def _add_to_trial(self, sun: float, turns: bool, excused: bool, ms: int) -> None:
        self._trial_ms += ms
        self._trial_sun += (sun - self._trial_sun) * ms / (self._trial_ms or 1)
        self._powered_ms += min(ms, self._limits["powered_ms"] // 2) * turns  # never in one sample
        self._excused_ms += ms * excused

    def _judge(self, looks_dry: bool, may_have_turned: bool) -> None:
        limits = self._limits
        if self._trial_ms >= limits["trial_ms"] or self._powered_ms >= limits["powered_ms"]:
            self._short_trials = 0
        elif looks_dry and self._short_trials < _MOST_SHORT_TRIALS:
            self._short_trials += 1
        else:
            return
        doublings = self._doublings if may_have_turned else 0
        self.rest_ms, self._rested_ms = limits["rest_ms"] << doublings, 0
        self._doublings = min(doublings + may_have_turned, _MOST_DOUBLINGS)

    def _rest(self, sun: float, unloaded: bool, pump: "Pump", ms: int) -> None:
        self.rest_ms -= ms
        self._rested_ms += ms
        # A wattmeter that falls when the relay opens has not frozen, so its full load was true.
        vindicated = self._was_loaded and unloaded
        brighter = not pump.is_dry() and sun > 1.3 * self._trial_sun + 20
        excuse_is_over = 2 * self._excused_ms > self._trial_ms and not pump.excuse
        if self._rested_ms >= _LEAST_REST_MS and (vindicated or brighter or excuse_is_over):
            self._meter_blamed |= vindicated
            self._doublings = max(self._doublings - 1, 0)
            self.end_rest()
        elif self.rest_ms <= 0:
            self.end_rest()

    def save(self) -> "dict[str, Any]":
        trial = [self._trial_ms, self._powered_ms, self._excused_ms, self._trial_sun]
        return {
            "resting_ms": self.rest_ms,
            "rests": self._doublings,
            "trial": trial + [self._rested_ms, self._short_trials, self._meter_blamed],
        }

    def restore(self, saved: "dict[str, Any]") -> None:
        """A boot counts as some time, so that no supply is too unsteady for a trial to end."""
        self._doublings = min(saved.get("rests", 0), _MOST_DOUBLINGS)
        self.rest_ms = min(saved.get("resting_ms", 0), self._limits["rest_ms"] << _MOST_DOUBLINGS)
        trial = saved.get("trial", (0, 0, 0, _BRIGHTEST * bool(self.rest_ms), 0, 0, False))
        self._trial_ms, self._powered_ms, self._excused_ms, self._trial_sun = trial[:4]
        self._rested_ms, self._short_trials, self._meter_blamed = trial[4:]
        if self.rest_ms:
            self.rest_ms = max(1, self.rest_ms - _BOOT_MS)
        else:
            self._trial_ms += _BOOT_MS
