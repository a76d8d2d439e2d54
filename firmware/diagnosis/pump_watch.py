"""Hands each sample of the pump to the learner that it concerns, and keeps what they know."""

from micropython import const

from firmware import alarms
from firmware.control.protection import DRY_RUN
from firmware.control.water import HOUR_MS
from firmware.diagnosis.leak_watch import NIGHT_FLOW, LeakWatch
from firmware.diagnosis.start_learning import StartLearning
from firmware.diagnosis.yield_watch import Period, YieldWatch

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.controller import Controller
    from firmware.control.protection import Protection
    from firmware.readings import Readings
    from firmware.settings import Settings

_FIRST_RELEASES_ALARMS = DRY_RUN | NIGHT_FLOW | alarms.bit("low_flow")
_PERIOD_MS = const(60_000)
_PERIOD_INCREMENTS = const(3)
_DARK = const(25)  # W/m²
_TWILIGHT = const(100)
_DOUBT_WITH_NO_WIND = const(14)  # K, with neither probe nor anemometer
_DOUBT = const(4)
_HEAD_LEEWAY = const(0.7)  # a centrifugal pump loses more to head than its share


class PumpWatch:
    def __init__(self, site: "Settings", controller: "Controller", pump: "Protection") -> None:
        self._site, self._controller, self._pump = site, controller, pump
        self._begin()

    def forget(self) -> None:
        """Start afresh, as after a repair."""
        self._pump.forget()
        self._begin()

    def hours(self) -> float:
        return self._yield.model.minutes / 60

    def health(self) -> float | None:
        """Return the recent flow as a share of the healthy flow, once that is known."""
        return self._yield.water.share() if self._yield.water.due else None

    def save(self) -> "Any":
        """The first four entries are as the first release reads them, after a rollback."""
        watch, leaks, advice = self._yield, self._leaks, self._controller.advice
        return {
            "model": watch.model.save(),
            "health": [watch.water.measured, watch.water.due, watch.low_flow.minutes],
            "noise": [advice.meter_noise, leaks.samples],
            "alarms": (self.alarms | self._pump.verdict) & _FIRST_RELEASES_ALARMS,
            "raised": self.alarms,
            "starts": self._starts.save(),
            "leak": [advice.leak, leaks.wet_windows],
            "power": watch.power.save() if watch.power else None,
        }

    def restore(self, saved: "Any") -> None:
        watch, leaks, advice = self._yield, self._leaks, self._controller.advice
        watch.model.restore(saved["model"])
        watch.water.measured, watch.water.due, watch.low_flow.minutes = saved["health"]
        advice.meter_noise, leaks.samples = saved["noise"]
        advice.peak_flow = watch.model.peak
        raised = saved.get("raised", saved["alarms"])
        watch.restore_alarms(raised)
        leaks.alarms = raised & NIGHT_FLOW
        self.alarms = watch.alarms | leaks.alarms
        advice.leak, leaks.wet_windows = saved.get("leak", (0.0, 3 if leaks.alarms else 0))
        if "starts" in saved:
            self._starts.restore(saved["starts"])
        elif raised & DRY_RUN:
            self._pump.verdict = DRY_RUN
        if watch.power and saved.get("power"):
            watch.power.restore(saved["power"])

    def observe(self, readings: "Readings", elapsed_ms: int) -> None:
        controller, state, model = self._controller, self._pump.state, self._yield.model
        sun, temp, flow = controller.sun, controller.sun_temp, readings.flow
        if sun is None or temp is None or flow is None:
            self._period_ms = 0
        else:
            self._starts.observe(self._pump, sun, flow, elapsed_ms)
            twilight = (
                min(_TWILIGHT, 0.3 * controller.advice.start) if self._starts.starts else _DARK
            )
            if sun < twilight:
                self._leaks.observe(flow, readings.pump_power, elapsed_ms)
                self._period_ms = 0
            elif state.doing == "lifting" and (state.sunny or state.water.seen):
                self._add_to_period(sun, temp, readings, min(elapsed_ms, HOUR_MS))
            else:
                self._note_rest(sun, elapsed_ms)
            self.alarms = self._yield.alarms | self._leaks.alarms
        if sun is not None and temp is not None and not controller.tank_full:
            share = controller.well.flow_share if controller.well else 1
            nameplate = controller.flow_expected
            expected = model.expected(sun, temp, nameplate and nameplate / share)
            controller.flow_expected = expected and expected * share

    def _begin(self) -> None:
        site, advice = self._site, self._controller.advice
        advice.peak_flow = 0.0
        self._starts = StartLearning(site["drive"], advice)
        self._leaks = LeakWatch(advice, self._pump.state.water, site["drive"]["backup_power"])
        self._yield = YieldWatch(site, advice)
        self.alarms = self._period_ms = self._rest_ms = 0
        self._sums = [0.0] * 3  # of sun, flow and power, each times its ms

    def _note_rest(self, sun: float, elapsed_ms: int) -> None:
        """Teach the expected flow where the pump stands still, but only in sun that excuses it."""
        self._period_ms = 0
        if self._pump.state.doing == "weak_sun" and sun < self._controller.advice.start:
            self._rest_ms += elapsed_ms
            if self._rest_ms >= _PERIOD_MS and not self._pump.verdict:
                self._yield.model.learn_start(sun, False)
            self._rest_ms %= _PERIOD_MS

    def _add_to_period(
        self, sun: float, temp: float, readings: "Readings", elapsed_ms: int
    ) -> None:
        """A period runs from one sign of water to another, so that it holds whole increments."""
        state, power = self._pump.state, readings.pump_power
        if not self._period_ms:
            self._period_ms, self._sums = int(state.water.seen), [0.0] * 3
            return
        sums = self._sums
        self._period_ms += elapsed_ms
        sums[0] += sun * elapsed_ms
        sums[1] += (readings.flow or 0.0) * elapsed_ms
        sums[2] += float("nan") if power is None else power * elapsed_ms
        length_ms = self._period_ms - 1
        increments_seen = sums[1] >= _PERIOD_INCREMENTS * state.water.increment * HOUR_MS
        if (
            length_ms >= _PERIOD_MS
            and state.water.seen
            and (increments_seen or length_ms >= HOUR_MS // 4)
        ):
            period = Period()
            period.sun, period.flow, period.temp = sums[0] / length_ms, sums[1] / length_ms, temp
            period.power = sums[2] / length_ms if sums[2] == sums[2] else None
            period.minutes, period.sunny = min(length_ms // 60_000, 60), state.sunny
            no_wind = readings.wind_speed is None and readings.temp_module is None
            period.doubt = _DOUBT_WITH_NO_WIND if no_wind else _DOUBT
            well = self._controller.well
            if well:  # it learns the flow as it would be at the site file's head
                period.flow /= well.flow_share
                period.leeway = _HEAD_LEEWAY * abs(1 - well.flow_share)
            self._period_ms, self._sums = 1, [0.0] * 3
            self._yield.model.learn_start(period.sun, True)
            self._yield.judge(period)
            self._controller.advice.peak_flow = self._yield.model.peak
