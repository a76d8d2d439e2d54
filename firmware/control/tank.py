"""What the tank says of the pump: that no water is wanted, or that water arrives."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.water import Water
    from firmware.readings import Readings

_OVERFLOW_MS = const(1_200_000)  # of pumping into a tank that reads full
# Of good sun with no water, for which a tank may be full: with no float on the board, and with one.
_UNSEEN_FULL_MS = const(36_000_000)
_SEEN_FULL_MS = const(64_800_000)
_RISE = const(0.05)  # m
_RISE_LASTS_MS = const(7_200_000)  # of good sun
_SMOOTHING_MS = const(120_000)


class Tank:
    """`overflows` means that water was lifted while the float read full, so it explains nothing."""

    def __init__(self, stops_when_full: bool) -> None:
        self.full = self.rises = self.overflows = False
        self.idle_ms = 0  # of good sun in which a full tank has explained a stop
        self._stops_when_full = stops_when_full
        self._overflow_ms = self._rise_left_ms = 0
        self._height = self._lowest = 0.0
        self._by_float: bool | None = None

    def float_is_stuck(self) -> bool:
        return self.overflows or self.idle_ms >= _SEEN_FULL_MS

    def observe(self, readings: "Readings", water: "Water", due: bool, elapsed_ms: int) -> None:
        """`due` means that the pump is enabled, in good sun."""
        reads_full = readings.tank_full
        elapsed_ms = min(elapsed_ms, 3_600_000)
        if not reads_full:
            self.overflows, self._overflow_ms = False, 0
        elif water.seen and not self.overflows:
            self._overflow_ms += min(elapsed_ms, _OVERFLOW_MS // 3)
            self.overflows = self._overflow_ms >= _OVERFLOW_MS
        longest_ms = (
            _SEEN_FULL_MS if reads_full else _UNSEEN_FULL_MS if self._stops_when_full else 0
        )
        if not water.stopped:
            self.idle_ms = 0
        elif due or not longest_ms:
            self.idle_ms = min(self.idle_ms + elapsed_ms, longest_ms)
        self.full = not self.overflows if reads_full else 0 < self.idle_ms < longest_ms
        self._follow_the_level(readings, water, due, elapsed_ms)

    def _follow_the_level(
        self, readings: "Readings", water: "Water", due: bool, elapsed_ms: int
    ) -> None:
        """A float that closes counts as a rise too."""
        height = readings.tank_level
        other_sensor, self._by_float = (height is None) != self._by_float, height is None
        if height is None:
            height = 2 * _RISE if readings.tank_full else 0.0
        if not water.stopped:
            self._rise_left_ms = 0
        if other_sensor or not (due and water.stopped):
            self._height = self._lowest = height
        else:
            self._height += (height - self._height) * min(elapsed_ms / _SMOOTHING_MS, 0.5)
            self._lowest = min(self._lowest, self._height)
            if self._height > self._lowest + _RISE:
                self._lowest, self._rise_left_ms = self._height, _RISE_LASTS_MS
            elif not self.full:
                self._rise_left_ms = max(0, self._rise_left_ms - elapsed_ms)
        self.rises = self._rise_left_ms > 0
