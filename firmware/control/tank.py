"""What the tank says of the pump: that no water is wanted, or that water arrives."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.flow_meter import FlowMeter
    from firmware.readings import Readings

_OVERFLOW_MS = const(1_200_000)  # of pumping into a tank that reads full
_LONGEST_FULL_MS = const(64_800_000)  # of good sun with no water
_RISE = const(0.05)  # m
_RISE_LASTS_MS = const(7_200_000)  # of good sun
_SMOOTHING_MS = const(120_000)


class Tank:
    """`overflows` means that water was lifted while the float read full, so it explains nothing."""

    def __init__(self) -> None:
        self.full = self.rises = self.overflows = False
        self.idle_ms = 0  # of good sun in which a full tank has explained a stop
        self._overflow_ms = self._rise_left_ms = 0
        self._height = self._lowest = 0.0
        self._by_float: bool | None = None

    def float_is_stuck(self) -> bool:
        return self.overflows or self.idle_ms >= _LONGEST_FULL_MS

    def observe(
        self,
        readings: "Readings",
        meter: "FlowMeter",
        good_sun: bool,
        enabled: bool,
        elapsed_ms: int,
    ) -> None:
        reads_full = readings.tank_full
        if not reads_full:
            self.overflows, self._overflow_ms = False, 0
        elif meter.seen and not self.overflows:
            self._overflow_ms += min(elapsed_ms, _OVERFLOW_MS // 3)
            self.overflows = self._overflow_ms >= _OVERFLOW_MS
        if not (reads_full and meter.stopped):
            self.idle_ms = 0
        elif good_sun:
            self.idle_ms = min(self.idle_ms + elapsed_ms, _LONGEST_FULL_MS)
        self.full = reads_full and not self.overflows
        self._follow_the_level(readings, meter, good_sun and enabled, elapsed_ms)

    def _follow_the_level(
        self, readings: "Readings", meter: "FlowMeter", could_run: bool, elapsed_ms: int
    ) -> None:
        """A float that closes counts as a rise too."""
        height = readings.tank_level
        other_sensor, self._by_float = (height is None) != self._by_float, height is None
        if height is None:
            height = 2 * _RISE if readings.tank_full else 0.0
        if not meter.stopped:
            self._rise_left_ms = 0
        if other_sensor or not (could_run and meter.stopped):
            self._height = self._lowest = height
        else:
            self._height += (height - self._height) * min(elapsed_ms / _SMOOTHING_MS, 0.5)
            self._lowest = min(self._lowest, self._height)
            if self._height > self._lowest + _RISE:
                self._lowest, self._rise_left_ms = self._height, _RISE_LASTS_MS
            elif not self.full:
                self._rise_left_ms = max(0, self._rise_left_ms - elapsed_ms)
        self.rises = self._rise_left_ms > 0
