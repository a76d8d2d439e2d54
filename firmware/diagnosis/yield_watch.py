"""Weighs a running pump against its healthy self: low_flow, high_flow and low_power."""

from micropython import const

from firmware import alarms
from firmware.diagnosis.averages import DelayedAlarm, RecentShare
from firmware.diagnosis.flow_learning import FlowLearning

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.learned import Learned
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
_POWER_PER_K = const(0.004)


class Period:
    """The means of a minute or more of running."""

    def __init__(self) -> None:
        self.sun = self.temp = self.flow = 0.0
        self.power: float | None = None
        self.minutes = 0
        self.temp_error = 0  # K by which `temp` may be wrong
        self.sunny = False
        self.leeway = 0.0  # the share by which allowing for the head may be wrong


class YieldWatch:
    def __init__(self, site: "Settings", learned: "Learned") -> None:
        self.model = FlowLearning()
        self.water = RecentShare(240)
        self.power: PowerLearning | None = None
        if site["has_wattmeter"]:
            from firmware.diagnosis import power_learning

            self.power = power_learning.PowerLearning(site["drive"], learned)
        self.low_flow = DelayedAlarm(alarms.bit("low_flow"), 60)
        self._high_flow = DelayedAlarm(alarms.bit("high_flow"), 120)
        self._low_power = DelayedAlarm(alarms.bit("low_power"), 60)
        self.alarms = self._unlearned_min = 0
        self._backup_power = site["drive"]["backup_power"]

    def restore_alarms(self, raised: int) -> None:
        for alarm in (self.low_flow, self._high_flow, self._low_power):
            alarm.restore(raised)
            self.alarms |= alarm.alarms

    def forget_the_last_hours(self) -> None:
        """They were weighed against a pyranometer that has since been found stuck."""
        self.water.clear()
        if self.power:
            self.power.forget_the_last_hours()

    def judge(self, period: Period, due: float | None) -> None:
        """Weigh a period against the healthy flow that was `due`, and learn while all is well."""
        model, power = self.model, self.power
        if (
            self._backup_power
            and due is not None
            and _HIGH * due < period.flow < _HIGH * model.peak
        ):
            return  # a generator may be helping
        if due and period.sunny:
            self.water.add(period.flow, due, period.minutes)
            self._weigh(period)
        if self.alarms:
            return
        # Once the fit is mature, one period in a few tells as much, for less work.
        self._unlearned_min += period.minutes
        if self._unlearned_min >= _LEARN_EVERY_MIN or model.minutes < MATURE_MIN:
            model.learn(period.sun, period.temp, period.flow, self._unlearned_min)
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
            weak |= low and array < _LOW and not (worn or self.low_flow.alarms)
            low, confirmed = worn or (low and not weak), worn or confirmed
        self.low_flow.weigh(low, confirmed, water > _RECOVERED, minutes)
        self._low_power.weigh(weak, True, mended and water > _RECOVERED, minutes)
        high = water > _HIGH and self.model.minutes >= MATURE_MIN and not washed
        confirmed = high and period.flow > _NOT_HIGH * self._if_hotter(period, -period.temp_error)
        self._high_flow.weigh(high, confirmed, water < _NOT_HIGH or washed, minutes)
        self.alarms = self.low_flow.alarms | self._high_flow.alarms | self._low_power.alarms

    def _if_hotter(self, period: Period, kelvin: int) -> float:
        sun = period.sun * (1 - _POWER_PER_K * kelvin)
        return self.model.baseline(sun, period.temp + kelvin, 0) or 0.0
