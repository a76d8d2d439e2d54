"""Hands each sample of the pump to the learner that it concerns, and keeps what they know."""

from micropython import const

from firmware import alarms
from firmware.control.evidence import GOOD_SUN
from firmware.control.water import HOUR_MS
from firmware.diagnosis.day_profile import DayProfile
from firmware.diagnosis.leak_watch import NIGHT_FLOW, LeakWatch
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

_FIRST_RELEASES_ALARMS = alarms.bit("dry_run") | NIGHT_FLOW | alarms.bit("low_flow")
_PERIOD_MS = const(60_000)
_PERIOD_INCREMENTS = const(3)
_TEMP_ERROR_WITH_NO_WIND = const(14)  # K, with neither probe nor anemometer
_TEMP_ERROR = const(4)
_HEAD_LEEWAY = const(0.7)  # a centrifugal pump loses more to head than its share


class PumpWatch:
    def __init__(self, site: "Settings", controller: "Controller", pump: "Pump") -> None:
        self._site, self._controller, self._pump = site, controller, pump
        self._day = SolarDay()
        self.forget()

    def forget(self) -> None:
        """Start afresh, as after a repair."""
        site, learned = self._site, self._controller.learned
        learned.peak_flow = 0.0
        self._stops = StopLearning(site["drive"], learned)
        self._leaks = LeakWatch(learned, self._pump.evidence.water, site["drive"]["backup_power"])
        self._yield = YieldWatch(site, learned)
        self._profile = DayProfile(learned)
        self.design: DesignWatch | None = None
        if site["pump"] or site["daily_demand"]:
            from firmware.diagnosis import design_watch

            self.design = design_watch.DesignWatch(site["daily_demand"])
        self.alarms = self._still_ms = 0
        self._period_ms: int | None = None
        self._sums = [0.0] * 3  # of sun, flow and power, each times its ms

    def hours(self) -> float:
        return self._yield.model.minutes / 60

    def health(self) -> float | None:
        """Return the recent flow as a share of the healthy flow, once that is known."""
        return self._yield.water.share() if self._yield.water.due else None

    def save(self) -> "Any":
        """Released programs read the first eight entries, after a rollback."""
        watch, leaks, learned = self._yield, self._leaks, self._controller.learned
        return {
            "model": watch.model.save(),
            "health": [watch.water.measured, watch.water.due, watch.low_flow.minutes],
            "noise": [learned.meter_noise, leaks.samples],
            "alarms": (self.alarms | self._pump.fault) & _FIRST_RELEASES_ALARMS,
            "raised": watch.alarms | leaks.alarms,
            "starts": self._stops.save(),
            "leak": [learned.leak, leaks.wet_windows],
            "power": watch.power.save() if watch.power else None,
            "noon_sun": self._stops.noon_sun,
            "day": self._day.save(),
            "profile": self._profile.save(),
            "design": self.design.save() if self.design else None,
        }

    def restore(self, saved: "Any") -> None:
        watch, leaks, learned = self._yield, self._leaks, self._controller.learned
        watch.model.restore(saved["model"])
        watch.water.measured, watch.water.due, watch.low_flow.minutes = saved["health"]
        learned.meter_noise, leaks.samples = saved["noise"]
        learned.peak_flow = watch.model.peak
        raised = saved.get("raised", saved["alarms"])
        watch.restore_alarms(raised)
        leaks.alarms = raised & NIGHT_FLOW
        learned.leak, leaks.wet_windows = saved.get("leak", (0.0, 3 if leaks.alarms else 0))
        self._stops.noon_sun = saved.get("noon_sun", self._stops.noon_sun)
        for name, part in (
            ("starts", self._stops),
            ("power", watch.power),
            ("day", self._day),
            ("profile", self._profile),
            ("design", self.design),
        ):
            if part and saved.get(name):
                part.restore(saved[name])
        if "starts" in saved and saved["starts"][4]:  # a released program's morning shade
            self._profile.shade_the_morning(int(saved["starts"][4]))
        self._gather_alarms()

    def observe(self, readings: "Readings", elapsed_ms: int) -> None:
        controller, pump = self._controller, self._pump
        sun, temp, flow = controller.sun, controller.sun_temp, readings.flow
        if self._day.advance(readings.poa_global, readings.time, elapsed_ms):
            self._begin_day()
        if elapsed_ms > HOUR_MS:
            elapsed_ms = HOUR_MS
        if flow is not None:
            if self._yield.power and readings.pump_power is not None:
                self._yield.power.observe(pump, readings.pump_power, elapsed_ms)
            if self.design:
                lifted = flow if pump.evidence.water.seen else 0.0
                self.design.count(lifted, controller.flow_design, elapsed_ms)
        if sun is None or flow is None:
            self._period_ms = None
            if "poa_global" in readings.stuck or "ghi" in readings.stuck:
                self._yield.forget_the_last_hours()
        else:
            self._stops.observe(pump, sun, flow, elapsed_ms)
            self._profile.observe(pump, self._stops, flow, self._day.ms, elapsed_ms)
            if sun < self._stops.dark:
                load = pump.evidence.load
                self._leaks.observe(flow, bool(load and load.runs), elapsed_ms)
                self._period_ms = None
            elif pump.state != "lifting" or temp is None:
                self._note_standstill(sun, elapsed_ms)
            elif pump.evidence.water.seen or pump.evidence.found & GOOD_SUN:
                self._add_to_period(sun, temp, readings, elapsed_ms)
            else:
                self._period_ms = None
            self._gather_alarms()
        if sun is not None and temp is not None and controller.wants_water:
            self._expect(sun, temp, flow)

    def _gather_alarms(self) -> None:
        self.alarms = self._yield.alarms | self._leaks.alarms
        if self.design:
            self.alarms |= self.design.alarms

    def _begin_day(self) -> None:
        self._stops.begin_day()
        if self._profile.end_day() and self._yield.model.minutes < MATURE_MIN:
            # The fit has taken the shade in, and is young enough to do again.
            self._yield = YieldWatch(self._site, self._controller.learned)
        if self.design:
            self.design.end_day()

    def _expect(self, sun: float, temp: float, flow: float | None) -> None:
        controller = self._controller
        if controller.learned.shaded and flow is not None and not self._pump.fault:
            controller.flow_expected = max(flow, 0.0)
            return
        expected = self._yield.model.expected(sun, temp, controller.flow_design)
        controller.flow_expected = (
            expected * controller.well.flow_share if expected and controller.well else expected
        )

    def _note_standstill(self, sun: float, elapsed_ms: int) -> None:
        """Teach the expected flow where the pump stands still, but only in sun that excuses it."""
        self._period_ms = None
        if self._pump.state == "weak_sun" and sun < self._stops.start:
            self._still_ms += elapsed_ms
            if self._still_ms >= _PERIOD_MS and not self._pump.fault:
                self._yield.model.learn_start(sun, False)
            self._still_ms %= _PERIOD_MS

    def _add_to_period(
        self, sun: float, temp: float, readings: "Readings", elapsed_ms: int
    ) -> None:
        """A period runs from one sign of water to another, so that it holds whole increments."""
        water, power = self._pump.evidence.water, readings.pump_power
        if self._period_ms is None:
            self._period_ms, self._sums = 0 if water.seen else None, [0.0] * 3
            return
        sums = self._sums
        length_ms = self._period_ms = self._period_ms + elapsed_ms
        sums[0] += sun * elapsed_ms
        sums[1] += (readings.flow or 0.0) * elapsed_ms
        sums[2] += float("nan") if power is None else power * elapsed_ms
        increments_seen = sums[1] >= _PERIOD_INCREMENTS * water.increment * HOUR_MS
        if (
            length_ms >= _PERIOD_MS
            and water.seen
            and (increments_seen or length_ms >= HOUR_MS // 4)
        ):
            period = Period()
            period.sun, period.flow, period.temp = sums[0] / length_ms, sums[1] / length_ms, temp
            period.power = sums[2] / length_ms if sums[2] == sums[2] else None
            period.minutes = min(length_ms // 60_000, 60)
            period.sunny = bool(self._pump.evidence.found & GOOD_SUN)
            no_wind = readings.wind_speed is None and readings.temp_module is None
            period.temp_error = _TEMP_ERROR_WITH_NO_WIND if no_wind else _TEMP_ERROR
            self._period_ms, self._sums = 0, [0.0] * 3
            self._take_in(period)

    def _take_in(self, period: Period) -> None:
        controller, model, power = self._controller, self._yield.model, self._yield.power
        learned, well = controller.learned, controller.well
        if well:  # it learns the flow as it would be at the site file's head
            period.flow /= well.flow_share
            period.leeway = _HEAD_LEEWAY * abs(1 - well.flow_share)
        due = model.baseline(period.sun, period.temp)
        beyond_the_sun = period.sun < 0.7 * self._stops.start and self._stops.starts > 0
        beyond_the_sun = beyond_the_sun and period.flow > learned.peak_flow / 2
        if beyond_the_sun and not self._site["drive"]["backup_power"]:
            self._profile.add(period.flow, period.flow / 3, period.minutes)
        elif due and period.sunny:
            self._profile.add(period.flow, due, period.minutes)
        if power and period.power is not None and not learned.shaded:
            power.follow_the_gain(period.sun, period.power, period.flow, period.minutes)
        if learned.shaded or beyond_the_sun:
            return
        if self.design and due and period.sunny and controller.flow_design:
            self.design.weigh(due, controller.flow_design, period.minutes)
        model.learn_start(period.sun, True)
        self._yield.judge(period, due)
        learned.peak_flow = model.peak
