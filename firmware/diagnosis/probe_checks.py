"""Judges the back-of-module probe against the model, and the fan against the probe."""

from math import exp

from micropython import const

from firmware import alarms
from shared_model import thermal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.cell import Cell

TELLING_RISE = const(8.0)  # K over the air, below which a loose probe looks like a fixed one
# Shares of the model's rise over the air.
FALLEN_SHARE = const(0.35)
_LOOSE_SHARE = const(0.55)
_LEAST_COOLING = const(0.15)  # that a fan should give, whatever has been learned
_ALARM_S = const(1200)
# Of daylight since the probe last read high enough.
_DOUBTED_S, _LOOSE_S = const(10_800), const(57_600)
_DEAD_FAN = const(0.3)  # of the cooling that it should give
_DEAD_FAN_K_S = const(7200)  # of cooling short of that: 20 minutes for a strong fan
_FAN_RUNNING = const(0.9)  # of a step


class Attachment:
    """Wind and rain can lower a probe for hours. Only a loose one is low for days."""

    def __init__(self) -> None:
        self.is_loose = self.set_aside = self.may_teach = self.proven = False
        self.low_s = self.verified_s = self._fallen_s = 0.0

    def wait(self, seconds: float) -> None:
        self.low_s = self.low_s and min(self.low_s + seconds, _LOOSE_S)

    def judge(self, rise: float, unlearned: float, learned: float, seconds: float) -> None:
        """Take the K over the air, with no fan: by the probe, and by the model before and now."""
        if unlearned < TELLING_RISE / 2:
            return
        is_low, has_fallen = rise < _LOOSE_SHARE * learned, rise < FALLEN_SHARE * learned
        doubted = is_low and (self.low_s >= _DOUBTED_S or not self.proven)
        # A loose probe would teach the model to agree with it, so the unlearned one is the limit.
        self.set_aside = has_fallen or doubted or rise < FALLEN_SHARE * unlearned
        self.may_teach = not (is_low or self.low_s) and 2 * rise > unlearned
        if learned < TELLING_RISE:
            return
        change = min(seconds, _ALARM_S / 2) if has_fallen else -seconds
        self._fallen_s = max(0.0, min(self._fallen_s + change, _ALARM_S))
        if is_low:
            self.verified_s, self.low_s = 0.0, self.low_s or 1.0
            self.is_loose |= self._fallen_s == _ALARM_S or self.low_s == _LOOSE_S
        else:
            self.verified_s, self.proven = self.verified_s + seconds, True
            self.low_s = max(0.0, self.low_s - 30 * seconds)
            self.is_loose &= self.low_s > 0


class FanCheck:
    """`missing` is the cooling that this site's own fan has failed to give, in K times seconds."""

    def __init__(self, panel: thermal.Panel) -> None:
        self.alarms, self.missing = 0, 0.0
        self.uncooled: float | None = None  # where the panel would be with no fan
        self._panel = panel

    def judge(self, cell: "Cell", probe: float, fan: float, seconds: float) -> None:
        panel = self._panel
        if not fan:
            self.uncooled = panel.temp_cell
            return
        settled = panel.steady(cell.poa, cell.air, cell.wind, 0)
        if self.uncooled is not None:
            lags = panel.loss(settled, cell.air, cell.wind, 0) * seconds / panel.coefficients[3]
            settled += (self.uncooled - settled) * exp(-lags / 1000)
        self.uncooled = settled
        rise = thermal.back_temperature(settled, cell.air) - cell.air
        if fan < _FAN_RUNNING or rise < TELLING_RISE:
            return
        least = _DEAD_FAN * max(settled - panel.temp_cell, _LEAST_COOLING * rise)
        short = min(least - (cell.air + rise - probe), least) * min(seconds, _ALARM_S / 2)
        self.missing = max(0.0, min(self.missing + short, _DEAD_FAN_K_S))
        if self.missing in (0, _DEAD_FAN_K_S):
            self.alarms = alarms.bit("fan_ineffective") if self.missing else 0
