"""Weighs a running pump against its healthy self: low_flow, high_flow and low_power."""

from micropython import const

from firmware import alarms
from firmware.diagnosis.averages import DelayedAlarm, RecentShare
from firmware.diagnosis.flow_learning import FlowLearning

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.knowledge import Knowledge
    from firmware.diagnosis.power_learning import PowerLearning
    from firmware.settings import Settings

# Shares of the healthy figure.
_LOW = const(0.88)
_LOW_FOR_ITS_POWER = const(0.93)  # dust and heat do not blur this one
_SHORT = const(0.94)
_WEAK = const(0.85)
_NOT_WHOLE = const(0.98)
_RECOVERED = const(0.95)
_HIGH = const(1.1)
_NOT_HIGH = const(1.05)
_WASHED = const(1.3)  # more power than this is a dirty pyranometer, and not a clean array
MATURE_MIN = const(1200)  # of running, before more water than usual means anything
_LEARN_EVERY_MIN = const(5)
_WILD = const(1.6)  # times the peak
_PEAK_GROWTH = const(1.15)  # in a minute
_POWER_PER_K = const(0.004)


class Period:
    """The means from one sign of water to another, so that they hold whole increments."""

    def __init__(self) -> None:
        self.sun = self.temp = self.flow = 0.0
        self.power: float | None = 0.0
        self.ms = self.minutes = 0
        self.temp_error = 0  # K by which `temp` may be wrong
        self.sunny = False
        self.leeway = 0.0  # the share by which allowing for the head may be wrong

    def add(self, sun: float, temp: float, flow: float, power: float | None, ms: int) -> None:
        self.ms += ms
        self.temp, self.minutes, share = temp, min(self.ms // 60_000, 60), ms / (self.ms or 1)
        self.sun += (sun - self.sun) * share
        self.flow += (flow - self.flow) * share
        if self.power is not None:
            self.power = None if power is None else self.power + (power - self.power) * share


class YieldWatch:
    def __init__(self, site: "Settings", known: "Knowledge") -> None:
        self._known, self.model = known, FlowLearning()
        self.water = RecentShare(240)
        self.power: PowerLearning | None = None
        if site["has_wattmeter"]:
            from firmware.diagnosis import power_learning

            self.power = power_learning.PowerLearning(site["drive"], known)
        self._low_flow = DelayedAlarm(alarms.bit("low_flow"), 60)
        self._high_flow = DelayedAlarm(alarms.bit("high_flow"), 120)
        self._low_power = DelayedAlarm(alarms.bit("low_power"), 60)
        self.alarms = self._unlearned_min = 0
        self._drive, self._peak_today = site["drive"], 0.0
        self._shares = [self.water] + (self.power.shares if self.power else [])

    def save(self) -> list[float]:
        water, peaks = self.water, [self._known.peak_flow, self._peak_today]
        return [water.measured, water.healthy, self._low_flow.minutes, self.alarms] + peaks

    def restore(self, saved: "Any") -> None:
        self.water.measured, self.water.healthy, self._low_flow.minutes, raised = saved[:4]
        self._known.peak_flow, self._peak_today = min(saved[4], self._drive["most_flow"]), saved[5]
        for alarm in (self._low_flow, self._high_flow, self._low_power):
            alarm.alarms = raised & alarm.bit
            self.alarms |= alarm.alarms
        for share in self._shares:
            share.keep()

    def end_day(self) -> None:
        if 0 < self._peak_today < self._known.peak_flow / _WILD and not self.alarms:
            self._known.peak_flow *= 0.9
        self._peak_today = 0.0
        for share in self._shares:
            share.keep()

    def forget_today(self) -> None:
        """It was weighed against a pyranometer that has since been found stuck."""
        for share in self._shares:
            share.rewind()

    def is_wild(self, period: Period) -> bool:
        """Raise the peak slowly, so that one wild reading cannot move it far."""
        known, peak = self._known, self._known.peak_flow or period.flow / 4
        if period.flow > peak:
            grown = min((peak + period.flow) / 2, peak * min(_PEAK_GROWTH**period.minutes, _WILD))
            known.peak_flow = min(grown, self._drive["most_flow"])
        self._peak_today = max(self._peak_today, period.flow)
        return period.flow > _WILD * known.peak_flow or (period.power or 0) > 3 * known.peak_power

    def judge(self, period: Period, healthy: float | None) -> None:
        """Weigh a period against the healthy flow of its sun, and learn while all is well."""
        model, power, peak = self.model, self.power, self._known.peak_flow
        if self._drive["backup_power"] and healthy and healthy < period.flow / _HIGH < peak:
            return  # a generator may be helping
        if healthy and period.sunny:
            self.water.add(period.flow, healthy, period.minutes)
            self._weigh(period)
        if self.alarms:
            return
        # Once the fit is mature, one period in a few tells as much, for less work.
        self._unlearned_min += period.minutes
        if self._unlearned_min >= _LEARN_EVERY_MIN or model.minutes < MATURE_MIN:
            model.learn(period.sun, period.temp, period.flow, peak, self._unlearned_min)
            self._unlearned_min = 0
        if power and period.power is not None and _SHORT < self.water.share() < _NOT_HIGH:
            power.learn(period.sun, period.power, period.flow, period.minutes)

    def _weigh(self, period: Period) -> None:
        water, power, minutes = self.water.share(), self.power, period.minutes
        # Only what the head's leeway cannot explain counts.
        water = min(water + period.leeway, 1.0) if water < 1 else max(water - period.leeway, 1.0)
        low, weak, mended, washed = water < _LOW, False, True, False
        # A pump with no MPPT loses much to heat, so a calm day must not pass for a fault.
        confirmed = low and period.flow < _RECOVERED * self._if_hotter(period, period.temp_error)
        if power and period.power is not None:
            power.weigh(period.sun, period.power, period.flow, minutes)
            # A wattmeter's zero may drift, so it only says who is to blame for missing water.
            worn = water < _SHORT and power.pump.share() < _LOW_FOR_ITS_POWER
            array = power.array.share()
            sound = _LOW_FOR_ITS_POWER < power.pump.share() < _NOT_HIGH
            weak = water < _NOT_WHOLE and array < _WEAK and sound
            mended = array > _SHORT
            washed = power.pump.share() < _NOT_HIGH and array < _WASHED
            weak |= low and array < _LOW and not (worn or self._low_flow.alarms)
            low, confirmed = worn or (low and not weak), worn or confirmed
        self._low_flow.weigh(low, confirmed, water > _RECOVERED, minutes)
        self._low_power.weigh(weak, True, mended and water > _RECOVERED, minutes)
        high = water > _HIGH and self.model.minutes >= MATURE_MIN and not washed
        confirmed = high and period.flow > _NOT_HIGH * self._if_hotter(period, -period.temp_error)
        self._high_flow.weigh(high, confirmed, water < _NOT_HIGH or washed, minutes)
        self.alarms = self._low_flow.alarms | self._high_flow.alarms | self._low_power.alarms

    def _if_hotter(self, period: Period, kelvin: int) -> float:
        sun = period.sun * (1 - _POWER_PER_K * kelvin)
        return self.model.baseline(sun, period.temp + kelvin, 0) or 0.0
