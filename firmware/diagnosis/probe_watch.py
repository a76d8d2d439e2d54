"""Decides when the back-of-module probe can be learned from, and what it says of the fan."""

from math import exp

from micropython import const

from firmware import alarms
from firmware.diagnosis.heat_learning import HeatLearning
from shared_model import thermal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, TypedDict

    from firmware.control.controller import Controller
    from firmware.readings import Readings
    from firmware.settings import Settings

    class Saved(TypedDict):
        first_guess: list[float]
        fit: Any
        verified: Any
        hours: float
        alarms: int


_DETACHED = alarms.bit("probe_detached")
_STUCK = alarms.bit("probe_stuck")
_FAN_INEFFECTIVE = alarms.bit("fan_ineffective")

_PERIOD_MS = const(60_000)
_GAP_S = const(7300)
_LEARN_S = const(180)
_DAYLIGHT = const(50.0)  # W/m²
_TELLING_RISE = const(8.0)  # K over the air, below which a loose probe looks like a fixed one
_ALARM_S = const(1200)
_CHECKPOINT_S = const(1800)
_PROBE_MOVES = const(0.25)  # K
_PANEL_MOVES = const(5.0)  # K
_THAWED = const(1.0)  # °C
_STUCK_SAMPLES = const(4)
# Shares of the predicted rise over the air.
_LOOSE_SHARE = const(0.35)
_FIXED_SHARE = const(0.55)
_UNCOOLED_SHARE = const(0.8)
_HAND_S = const(1200)  # of a fitted probe, that one reading by hand is worth
_MOST_CORRECTION = const(10.0)  # K
_SMOOTHING_MS = const(10_000)
_FAN_RUNNING = const(0.9)  # of a step


class ProbeWatch:
    def __init__(self, site: "Settings", controller: "Controller") -> None:
        cell = controller.cell
        assert isinstance(cell.panel, thermal.Panel)  # the host lets no other model learn
        self._controller, self._cell, self._panel = controller, cell, cell.panel
        self._first_guess = site["temperature"]["coefficients"]
        self._waited_ms = _PERIOD_MS // 2  # out of step with the pump's learning
        self.forget()

    def forget(self) -> None:
        """Go back to the site file's coefficients."""
        self._panel.tune(list(self._first_guess))
        self._learning = HeatLearning(self._panel)
        self._set_alarms(0)
        self._hours = self._controller.learned.correction = 0.0
        # A failing probe teaches wrong things before it is found out. These undo them.
        self._checkpoints = [self._learning.estimator.save()] * 2
        self._verified_s = self._unlearned_s = self._loose_s = self._fanless_s = 0.0
        self._uncooled: float | None = None
        # The probe and the prediction when the probe last moved, and the still samples since.
        self._still_probe, self._still_prediction, self._still_samples = -100.0, 0.0, 0

    def hours(self) -> float:
        return self._hours

    def save(self) -> "Saved":
        return {
            "first_guess": self._first_guess,
            "fit": self._learning.estimator.save(),
            "verified": self._checkpoints[0],
            "hours": self._hours,
            "alarms": self.alarms & ~_STUCK,
        }

    def restore(self, saved: "Saved") -> None:
        """Take up what was learned, unless the site file now has other coefficients."""
        for then, now in zip(saved["first_guess"], self._first_guess):
            if abs(then - now) > 1e-4 * abs(now):
                return
        self._learning.restore(saved["fit"])
        self._checkpoints = [saved["verified"]] * 2
        self._hours = saved["hours"]
        self._set_alarms(saved["alarms"])

    def observe(self, readings: "Readings", elapsed_ms: int) -> None:
        self._waited_ms += elapsed_ms
        if self._waited_ms >= _PERIOD_MS:
            seconds, self._waited_ms = self._waited_ms / 1000, 0
            self._look(readings, seconds)
        if readings.temp_module is not None and self._cell.source == "model":
            self._correct(readings.temp_module, elapsed_ms)

    def take_hand_reading(self, back: float) -> None:
        """Learn from one reading of the back sheet, taken just now."""
        cell, fan = self._cell, self._controller.fan_ran
        self._learning.interrupt()
        self._learning.follow(cell.air, cell.wind, fan, _HAND_S)
        self._learn(back - thermal.back_temperature(self._panel.temp_cell, cell.air), fan, _HAND_S)
        self._checkpoints = [self._learning.estimator.save()] * 2

    def _correct(self, probe: float, elapsed_ms: int) -> None:
        """Let a probe that is above suspicion correct the next predictions."""
        learned, air = self._controller.learned, self._cell.air
        predicted = thermal.back_temperature(self._panel.temp_cell, air)
        loose = predicted - air > _TELLING_RISE and probe - air < _LOOSE_SHARE * (predicted - air)
        if not self._trusted:
            learned.correction = 0.0
        elif not (loose or self._still_samples):  # rain looks the same, so the last one may fade
            error = probe - predicted
            if abs(error) > _MOST_CORRECTION:
                error = _MOST_CORRECTION if error > 0 else -_MOST_CORRECTION
            share = elapsed_ms / (elapsed_ms + _SMOOTHING_MS)
            learned.correction += (error - learned.correction) * share

    def _look(self, readings: "Readings", seconds: float) -> None:
        cell, learning = self._cell, self._learning
        probe, fan = readings.temp_module, self._controller.fan_ran
        if seconds > _GAP_S:
            learning.interrupt()
            self._uncooled, seconds = None, 60.0
        if probe is None and readings.temp_air is not None:
            self._set_alarms(0)  # a lent probe has gone, and its alarms go with it
        unlit = cell.poa < _DAYLIGHT or self._controller.learned.shaded
        if probe is None or cell.source not in ("model", "laminate") or unlit:
            learning.interrupt()
            self._uncooled = None
            return
        predicted = thermal.back_temperature(self._panel.temp_cell, cell.air)
        if probe < _THAWED and predicted > probe + _PANEL_MOVES:  # it may be under snow
            learning.interrupt()
            return
        learning.follow(cell.air, cell.wind, fan, seconds)
        stuck = self._is_stuck(probe, predicted)
        if not fan:
            self._check_attachment(probe - cell.air, predicted - cell.air, seconds)
        self._set_alarms(self.alarms)
        if self._trusted and not self._fan_seems_dead(probe, fan, seconds):
            self._unlearned_s += seconds
            if self._unlearned_s >= _LEARN_S and not stuck and not self._loose_s:
                self._learn(probe - predicted, fan, min(self._unlearned_s, seconds + _LEARN_S))

    def _set_alarms(self, raised: int) -> None:
        self.alarms = raised
        self._trusted = self._controller.learned.trust_probe = not raised & (_DETACHED | _STUCK)

    def _learn(self, error: float, fan: float, seconds: float) -> None:
        # What learning moves the prediction by is no sign that the panel has moved.
        self._still_prediction += self._learning.learn(error, fan, seconds)
        self._hours += seconds / 3600
        self._unlearned_s = 0.0

    def _is_stuck(self, probe: float, predicted: float) -> bool:
        """Return whether the probe stands still while the panel moves."""
        if abs(probe - self._still_probe) > _PROBE_MOVES:
            self._still_probe, self._still_prediction, self._still_samples = probe, predicted, 0
            self.alarms &= ~_STUCK
            return False
        if abs(predicted - self._still_prediction) < _PANEL_MOVES:
            return False
        self._still_samples += 1
        if self._still_samples >= _STUCK_SAMPLES and not self.alarms & _DETACHED:
            self._distrust(_STUCK)
        return True

    def _check_attachment(self, rise: float, predicted_rise: float, seconds: float) -> None:
        """A probe that has fallen off reads little more than the air."""
        if predicted_rise < _TELLING_RISE:
            return
        if rise < _LOOSE_SHARE * predicted_rise:
            self._loose_s = min(self._loose_s + min(seconds, _ALARM_S / 2), _ALARM_S)
            self._verified_s = 0.0
            if self._loose_s >= _ALARM_S:
                self._distrust(_DETACHED)
        elif rise > _FIXED_SHARE * predicted_rise or not self.alarms & _DETACHED:
            self._loose_s = max(0.0, self._loose_s - seconds)
            self._verified_s += seconds
            if not self._loose_s:
                self.alarms &= ~_DETACHED
            if self._verified_s >= _CHECKPOINT_S and self._trusted and not self._still_samples:
                self._verified_s = 0.0
                self._checkpoints = [self._checkpoints[1], self._learning.estimator.save()]

    def _distrust(self, alarm: int) -> None:
        if not self.alarms & alarm:
            self.alarms |= alarm
            self._checkpoints[1] = self._checkpoints[0]
            self._learning.restore(self._checkpoints[0])

    def _fan_seems_dead(self, probe: float, fan: float, seconds: float) -> bool:
        """Return whether the probe, under the fan, reads as hot as a panel with no fan."""
        cell, panel = self._cell, self._panel
        if not fan:
            self._uncooled = panel.temp_cell
            return False
        settled = panel.steady(cell.poa, cell.air, cell.wind, 0)
        if self._uncooled is not None:
            lags = panel.loss(settled, cell.air, cell.wind, 0) * seconds / panel.coefficients[3]
            settled += (self._uncooled - settled) * exp(-lags / 1000)
        self._uncooled = settled
        rise = thermal.back_temperature(settled, cell.air) - cell.air
        if fan < _FAN_RUNNING or rise < _TELLING_RISE:
            return bool(self._fanless_s)
        if probe - cell.air > _UNCOOLED_SHARE * rise:
            self._fanless_s = min(self._fanless_s + min(seconds, _ALARM_S / 2), _ALARM_S)
        else:
            self._fanless_s = max(0.0, self._fanless_s - seconds)
        if self._fanless_s >= _ALARM_S:
            self.alarms |= _FAN_INEFFECTIVE
        elif not self._fanless_s:
            self.alarms &= ~_FAN_INEFFECTIVE
        return bool(self._fanless_s)
