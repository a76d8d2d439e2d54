"""Hands each sample of the pump to the learner that it concerns, and keeps what they know."""

from micropython import const

from firmware.control.flow_meter import HOUR_MS
from firmware.diagnosis.day_profile import DayProfile
from firmware.diagnosis.leak_watch import LeakWatch
from firmware.diagnosis.solar_day import SolarDay
from firmware.diagnosis.stop_learning import StopLearning
from firmware.diagnosis.yield_watch import MATURE_MIN, Period, YieldWatch

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.controller import Controller
    from firmware.control.pump import Pump
    from firmware.diagnosis.design_watch import DesignWatch
    from firmware.readings import Readings
    from firmware.settings import Settings

_PERIOD_MS = const(60_000)
_PERIOD_INCREMENTS = const(3)
_TEMP_ERROR_WITH_NO_WIND = const(14)  # K, with neither probe nor anemometer
_TEMP_ERROR = const(4)
_SEEN_MIN = const(15)  # in this sun, after which the fit is better than the design
_HEAD_LEEWAY = const(0.7)  # a centrifugal pump loses more to head than its share


class PumpWatch:
    def __init__(self, site: "Settings", controller: "Controller", pump: "Pump") -> None:
        self._site, self._controller, self._pump = site, controller, pump
        self._day = SolarDay()
        self.forget()

    def forget(self) -> None:
        """Start afresh, as after a repair."""
        site, known = self._site, self._controller.known
        known.peak_flow = 0.0
        self._stops = StopLearning(site["drive"], known)
        self._leaks = LeakWatch(known, self._pump.meter, site["drive"]["backup_power"])
        self._yield = YieldWatch(site, known)
        self._profile = DayProfile(known)
        self.design: DesignWatch | None = None
        if site["pump"] or site["daily_demand"]:
            from firmware.diagnosis import design_watch

            self.design = design_watch.DesignWatch(site["daily_demand"])
        self.alarms = 0
        self._period: Period | None = None

    def hours(self) -> float:
        return self._yield.model.minutes / 60

    def health(self) -> float | None:
        """Return the recent flow as a share of the healthy flow, once that is known."""
        return self._yield.water.share() if self._yield.water.healthy else None

    def _learners(self) -> "Any":
        """Return each with the name that it is saved by. The yield comes after its parts."""
        names = "fit", "power", "yield", "stops", "dark", "hours", "design", "day"
        others = self._stops, self._leaks, self._profile, self.design, self._day
        return zip(names, (self._yield.model, self._yield.power, self._yield) + others)

    def save(self) -> "Any":
        return {name: learner.save() for name, learner in self._learners() if learner}

    def restore(self, saved: "Any") -> None:
        for name, learner in self._learners():
            if learner and saved.get(name):
                learner.restore(saved[name])

    def observe(self, readings: "Readings", elapsed_ms: int) -> None:
        controller, pump, meter = self._controller, self._pump, self._pump.meter
        sun, temp, flow = controller.useful_sun, controller.sun_temp, readings.flow and meter.flow
        if self._day.advance(readings.poa_global, readings.time, elapsed_ms):
            self._end_day()
        ms, lifting = min(elapsed_ms, HOUR_MS), pump.state == "lifting"
        period, self._period = self._period, None
        if self._yield.power and readings.pump_power is not None and lifting:
            self._yield.power.observe(readings.pump_power, ms)
        if self.design and flow is not None:
            self.design.count(flow if meter.seen else 0.0, controller.flow_design, ms)
        if "poa_global" in readings.stuck or "ghi" in readings.stuck:
            self._yield.forget_today()
        elif sun is not None and flow is not None:
            self._stops.observe(pump, sun, ms)
            self._profile.observe(pump, self._stops.stands(), sun, self._day.ms, ms)
            if sun < self._stops.dark:
                self._leaks.observe(flow, bool(pump.wattmeter and pump.wattmeter.runs), ms)
            elif lifting and temp is not None and (meter.seen or (period and pump.in_good_sun)):
                if period:
                    period.add(sun, temp, flow, readings.pump_power, ms)
                self._period = period if period and not self._ends(period, readings) else Period()
        self.alarms = self._yield.alarms | self._leaks.alarms
        self.alarms |= self.design.alarms if self.design else 0
        if sun is not None and temp is not None and controller.wants_water:
            self._expect(sun, temp, readings.flow)

    def _end_day(self) -> None:
        for learner in (self._stops, self._leaks, self._yield, self._yield.power, self.design):
            if learner:
                learner.end_day()
        if self._profile.end_day() and self._yield.model.minutes < MATURE_MIN:
            # The fit has taken the shade in, and is young enough to do again.
            self._yield = YieldWatch(self._site, self._controller.known)

    def _expect(self, sun: float, temp: float, flow: float | None) -> None:
        controller, known, stops = self._controller, self._controller.known, self._stops
        if (known.shaded or known.habit) and flow is not None and not self._pump.fault:
            controller.flow_expected = max(flow, 0.0)
        elif self._pump.meter.stopped and sun < (stops.start if stops.starts else stops.dark):
            controller.expect(0.0)
        elif (fitted := self._yield.model.baseline(sun, temp, _SEEN_MIN)) is not None:
            controller.expect(fitted)

    def _ends(self, period: Period, readings: "Readings") -> bool:
        """Take the period in, if it is long enough."""
        meter = self._pump.meter
        enough = period.flow * period.ms >= _PERIOD_INCREMENTS * meter.increment * HOUR_MS
        if not (meter.seen and period.ms >= (_PERIOD_MS if enough else HOUR_MS // 4)):
            return False
        no_wind = readings.wind_speed is None and readings.temp_module is None
        period.temp_error = _TEMP_ERROR_WITH_NO_WIND if no_wind else _TEMP_ERROR
        period.sunny = self._pump.in_good_sun
        if not self._yield.is_wild(period):
            self._take_in(period)
        return True

    def _take_in(self, period: Period) -> None:
        controller, model, power = self._controller, self._yield.model, self._yield.power
        known, well = controller.known, controller.well
        if well:  # it learns the flow as it would be at the site file's head
            period.flow /= well.flow_share
            period.leeway = _HEAD_LEEWAY * abs(1 - well.flow_share)
        healthy = model.baseline(period.sun, period.temp)
        beyond_the_sun = period.sun < 0.7 * self._stops.start and self._stops.starts > 0
        beyond_the_sun = beyond_the_sun and period.flow > known.peak_flow / 2
        if beyond_the_sun and not self._site["drive"]["backup_power"]:
            self._profile.add(period.flow, period.flow / 3, period.minutes)
        elif healthy and period.sunny:
            self._profile.add(period.flow, healthy, period.minutes)
        if power and period.power is not None and not known.shaded:
            power.follow_the_gain(period.sun, period.power, period.flow, period.minutes)
        if known.shaded or beyond_the_sun:
            return
        if self.design and healthy and period.sunny and controller.flow_design:
            self.design.weigh(healthy, controller.flow_design, period.minutes)
        self._yield.judge(period, healthy)
