"""Decides when the back-of-module probe can be learned from."""

from micropython import const

from firmware import alarms
from firmware.control.cell import make_panel
from firmware.diagnosis.heat_learning import HeatLearning
from firmware.diagnosis.probe_checks import FALLEN_SHARE, TELLING_RISE, Attachment, FanCheck
from shared_model import thermal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.controller import Controller
    from firmware.readings import Readings
    from firmware.settings import Settings

_DETACHED, _STUCK = alarms.bit("probe_detached"), alarms.bit("probe_stuck")
_PERIOD_MS = const(60_000)
_GAP_S = const(7300)
_LEARN_S = const(180)
_DAYLIGHT = const(50.0)  # W/m²
_CHECKPOINT_S = const(1800)
_PROBE_MOVES = const(0.25)  # K
_PANEL_MOVES = const(5.0)  # K
_THAWED = const(1.0)  # °C
_STUCK_SAMPLES = const(4)
_HAND_S = const(1200)  # of a fitted probe, that one reading by hand is worth
_MOST_CORRECTION = const(10.0)  # K
_SMOOTHING_MS = const(10_000)


class ProbeWatch:
    def __init__(self, site: "Settings", controller: "Controller") -> None:
        cell = controller.cell
        assert isinstance(cell.panel, thermal.Panel)  # the host lets no other model learn
        self._controller, self._cell, self._panel = controller, cell, cell.panel
        self._unlearned = make_panel(site)
        self._first_guess = site["temperature"]["coefficients"]
        self._waited_ms = _PERIOD_MS // 2  # out of step with the pump's learning
        self.forget()

    def forget(self) -> None:
        """Go back to the site file's coefficients."""
        self._panel.tune(list(self._first_guess))
        self._learning = HeatLearning(self._panel)
        self._attachment, self._fan = Attachment(), FanCheck(self._panel)
        # A failing probe teaches wrong things before it is found out. These undo them.
        self._checkpoints = [self._learning.estimator.save()] * 2
        self._hours = self._unlearned_s = self._controller.known.correction = 0.0
        # The probe and the prediction when the probe last moved, and the still samples since.
        self._still_probe, self._still_prediction, self._still_samples = -100.0, 0.0, 0
        self._gather_alarms()

    def hours(self) -> float:
        return self._hours

    def save(self) -> "Any":
        return {
            "first_guess": self._first_guess,
            "fit": self._learning.estimator.save(),
            "verified": self._checkpoints[0],
            "hours": self._hours,
            "alarms": self.alarms,
            "doubts": [self._attachment.low_s, self._fan.missing],
        }

    def restore(self, saved: "Any") -> None:
        """Take up what was learned, unless the site file now has other coefficients."""
        for then, now in zip(saved["first_guess"], self._first_guess):
            if abs(then - now) > 1e-4 * abs(now):
                return
        self._learning.restore(saved["fit"])
        self._checkpoints, self._hours = [saved["verified"]] * 2, saved["hours"]
        self._attachment.low_s, self._fan.missing = saved.get("doubts", (0.0, 0.0))
        self._attachment.proven = self._hours > 1
        self._attachment.is_loose = bool(saved["alarms"] & _DETACHED)
        self._fan.alarms = saved["alarms"] & alarms.bit("fan_ineffective")
        self._gather_alarms()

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
        known, air = self._controller.known, self._cell.air
        rise = thermal.back_temperature(self._panel.temp_cell, air) - air
        has_fallen = rise > TELLING_RISE and probe - air < FALLEN_SHARE * rise
        if not known.trust_probe:
            known.correction = 0.0
        elif not (has_fallen or self._attachment.set_aside or self._still_samples):
            error = max(-_MOST_CORRECTION, min(probe - air - rise, _MOST_CORRECTION))
            share = elapsed_ms / (elapsed_ms + _SMOOTHING_MS)
            known.correction += (error - known.correction) * share

    def _look(self, readings: "Readings", seconds: float) -> None:
        cell, attachment, known = self._cell, self._attachment, self._controller.known
        probe, fan, air = readings.temp_module, self._controller.fan_ran, cell.air
        unlearned = self._unlearned.update(cell.poa, air, cell.wind, fan, int(1000 * seconds))
        predicted = thermal.back_temperature(self._panel.temp_cell, air)
        if probe is None and readings.temp_air is not None:  # a lent probe takes its alarms along
            attachment.is_loose, self._fan.alarms, self._still_samples = False, 0, 0
            self._gather_alarms()
        under_snow = probe is not None and probe < _THAWED and predicted > probe + _PANEL_MOVES
        unlit = cell.poa < _DAYLIGHT or known.shaded or under_snow
        if probe is None or cell.source not in ("model", "laminate") or unlit or seconds > _GAP_S:
            self._learning.interrupt()
            self._fan.uncooled = None
            return
        self._learning.follow(air, cell.wind, fan, seconds)
        self._note_stillness(probe, predicted)
        attachment.wait(seconds)
        if not fan:
            attachment.judge(probe - air, unlearned - air, predicted - air, seconds)
        if known.trust_probe:
            self._fan.judge(cell, probe, fan, seconds)
        was_trusted = known.trust_probe
        self._gather_alarms()
        if was_trusted and not known.trust_probe:
            self._checkpoints[1] = self._checkpoints[0]
            self._learning.restore(self._checkpoints[0])
        if not known.trust_probe or self._still_samples or attachment.set_aside:
            return
        if attachment.verified_s >= _CHECKPOINT_S:
            attachment.verified_s = 0.0
            self._checkpoints = [self._checkpoints[1], self._learning.estimator.save()]
        self._unlearned_s += seconds
        teaches = not self._fan.missing if fan else attachment.may_teach
        if teaches and self._unlearned_s >= _LEARN_S:
            self._learn(probe - predicted, fan, min(self._unlearned_s, seconds + _LEARN_S))

    def _gather_alarms(self) -> None:
        stuck = _STUCK if self._still_samples >= _STUCK_SAMPLES else 0
        distrust = _DETACHED if self._attachment.is_loose else stuck
        self._controller.known.trust_probe = not distrust
        self.alarms = distrust | self._fan.alarms

    def _learn(self, error: float, fan: float, seconds: float) -> None:
        # What learning moves the prediction by is no sign that the panel has moved.
        self._still_prediction += self._learning.learn(error, fan, seconds)
        self._hours += seconds / 3600
        self._unlearned_s = 0.0

    def _note_stillness(self, probe: float, predicted: float) -> None:
        """Count the samples in which the probe stands still while the panel has moved."""
        if abs(probe - self._still_probe) > _PROBE_MOVES:
            self._still_probe, self._still_prediction, self._still_samples = probe, predicted, 0
        elif abs(predicted - self._still_prediction) >= _PANEL_MOVES:
            self._still_samples = min(self._still_samples + 1, _STUCK_SAMPLES)
