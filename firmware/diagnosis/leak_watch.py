"""Reads the meter while the sun is too weak for any pump: its noise, a leak, a generator.

That includes dawn and dusk, so a board that is off at night finds a leak too.
"""

from micropython import const

from firmware import alarms
from firmware.control.flow_meter import HOUR_MS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.flow_meter import FlowMeter
    from firmware.control.knowledge import Knowledge

_NIGHT_FLOW = alarms.bit("night_flow")
_WINDOW_MS = const(300_000)
_WINDOWS = const(6)  # with flow raise the alarm, and as many without clear it
_PUMPED = const(0.25)  # of the peak flow; more than this is no offset, and may be a generator
_NOISIEST = const(0.03)  # of the peak flow
_GENERATOR = const(0.5)  # of the peak flow
_HABIT_DAYS, _REMEMBERED_DAYS = const(2), const(14)


class LeakWatch:
    def __init__(self, known: "Knowledge", meter: "FlowMeter", backup_power: bool) -> None:
        self._known, self._meter, self._backup_power = known, meter, backup_power
        known.meter_noise = known.leak = 0.0
        self.alarms = self._samples = self._wet_windows = self._generator_days = self._window_ms = 0
        self._last_flow = self._sum = self._most_today = 0.0
        known.generator = backup_power

    def save(self) -> list[float]:
        counts = [self._samples, self._wet_windows, self._generator_days, self.alarms]
        return [self._known.meter_noise, self._known.leak, self._most_today] + counts

    def restore(self, saved: list[float]) -> None:
        self._known.meter_noise, self._known.leak, self._most_today = saved[:3]
        self._samples, self._wet_windows, self._generator_days, raised = map(int, saved[3:])
        self.alarms = raised & _NIGHT_FLOW
        self._known.generator |= self._generator_days >= _HABIT_DAYS

    def end_day(self) -> None:
        """No leak gives half of the pump's flow."""
        change = 1 if self._most_today > _GENERATOR * self._known.peak_flow > 0 else -1
        self._generator_days = max(0, min(self._generator_days + change, _REMEMBERED_DAYS))
        if not self._known.generator and self._generator_days >= _HABIT_DAYS:
            self.alarms = self._wet_windows = 0
        self._known.generator = self._backup_power or self._generator_days >= _HABIT_DAYS
        self._most_today = 0.0

    def observe(self, flow: float, powered: bool, elapsed_ms: int) -> None:
        self._measure_noise(flow)
        self._samples = min(self._samples + 1, 200)
        self._sum += flow * elapsed_ms
        self._window_ms += elapsed_ms
        if self._window_ms >= _WINDOW_MS:
            floor = self._meter.floor()
            # A slow leak needs time to fill one of the meter's increments.
            if self._window_ms >= HOUR_MS * min(self._meter.increment / floor, 1.0) / 4:
                self._judge(self._sum / self._window_ms, floor, powered)
                self._sum, self._window_ms = 0.0, 0

    def _measure_noise(self, flow: float) -> None:
        """Changes between samples are noise, and a steady leak adds nothing to them."""
        known = self._known
        change, self._last_flow = abs(flow - self._last_flow), flow
        if change < 2 * self._meter.floor() + 0.05 * known.peak_flow:
            known.meter_noise += (change - known.meter_noise) / max(self._samples, 10)
        elif not known.peak_flow:
            known.meter_noise += self._meter.floor() / 20
        known.meter_noise = min(known.meter_noise, _NOISIEST * (known.peak_flow or 4.0))

    def _judge(self, flow: float, floor: float, powered: bool) -> None:
        known = self._known
        self._most_today = max(self._most_today, flow)
        pumped = flow > _PUMPED * (known.peak_flow or 1.0)
        if powered or (pumped and known.generator):
            return
        if not pumped:
            known.leak += (max(flow, 0.0) - known.leak) / 2
        step = max(1, min(self._window_ms // _WINDOW_MS, _WINDOWS // 3))
        wet = abs(flow) > floor and self._samples > 10
        self._wet_windows = max(0, min(self._wet_windows + (step if wet else -step), _WINDOWS))
        if self._wet_windows in (0, _WINDOWS):
            self.alarms = _NIGHT_FLOW if self._wet_windows else 0
