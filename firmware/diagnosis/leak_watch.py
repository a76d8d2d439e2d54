"""Reads the meter while the sun is too weak for any pump: its noise, and any leak.

That includes dawn and dusk, so a board that is off at night finds a leak too.
"""

from micropython import const

from firmware import alarms
from firmware.control.water import HOUR_MS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.learned import Learned
    from firmware.control.water import Water

NIGHT_FLOW = alarms.bit("night_flow")
_WINDOW_MS = const(300_000)
_WINDOWS = const(6)  # with flow raise the alarm, and as many without clear it
_PUMPED = const(0.25)  # of the peak flow; more than this is no offset, and may be a generator


class LeakWatch:
    def __init__(self, learned: "Learned", water: "Water", backup_power: bool) -> None:
        self._learned, self._water, self._backup_power = learned, water, backup_power
        learned.meter_noise = learned.leak = 0.0
        self.alarms = self.samples = self.wet_windows = 0
        self._last_flow = self._sum = 0.0
        self._window_ms = 0

    def observe(self, flow: float, powered: bool, elapsed_ms: int) -> None:
        learned = self._learned
        if flow or self._last_flow or learned.meter_noise > 1e-6:
            self._measure_noise(flow)
        if self.samples < 200:
            self.samples += 1
        if powered:
            return
        self._sum += flow * elapsed_ms
        self._window_ms += elapsed_ms
        if self._window_ms >= _WINDOW_MS:
            floor = self._water.floor()
            # A slow leak needs time to fill one of the meter's increments.
            if self._window_ms >= HOUR_MS * min(self._water.increment / floor, 1.0) / 4:
                self._judge(self._sum / self._window_ms, floor)
                self._sum, self._window_ms = 0.0, 0

    def _measure_noise(self, flow: float) -> None:
        """Changes between samples are noise, and a steady leak adds nothing to them."""
        learned = self._learned
        change, self._last_flow = abs(flow - self._last_flow), flow
        if change < 2 * self._water.floor() + 0.05 * learned.peak_flow:
            learned.meter_noise += (change - learned.meter_noise) / max(self.samples, 10)
        elif not learned.peak_flow:
            learned.meter_noise += self._water.floor() / 20

    def _judge(self, flow: float, floor: float) -> None:
        learned = self._learned
        pumped = flow > _PUMPED * learned.peak_flow > 0
        if pumped and self._backup_power:
            return
        if not pumped:
            learned.leak += (max(flow, 0.0) - learned.leak) / 2
        step = max(1, min(self._window_ms // _WINDOW_MS, _WINDOWS // 3))
        wet = abs(flow) > floor and self.samples > 10
        self.wet_windows = max(0, min(self.wet_windows + (step if wet else -step), _WINDOWS))
        if self.wet_windows == _WINDOWS:
            self.alarms = NIGHT_FLOW
        elif not self.wet_windows:
            self.alarms = 0
