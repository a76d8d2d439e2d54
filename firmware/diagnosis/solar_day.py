"""The time of the solar day, on a board that may have no clock and lose its power at night.

Clouds delay first light by an hour, so it sets the time only when that is plainly wrong.
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_HOUR_MS = const(3_600_000)
_DAY_MS = const(24 * _HOUR_MS)
_NIGHT_MS = const(4 * _HOUR_MS)
_DAWN_MS = const(3 * _HOUR_MS)
# W/m²
_DARK = const(40)
_FIRST_LIGHT = const(8)  # over the darkest reading, so that the sensor's zero does not matter
_TWILIGHT = const(150)


class SolarDay:
    def __init__(self) -> None:
        self.ms = _DAY_MS // 2
        self._dark_ms, self._darkest = 0, 1e4
        self._time: int | None = None
        self._woke = True

    def save(self) -> "Any":
        return [self.ms, self._time]

    def restore(self, saved: "Any") -> None:
        self.ms, self._time = saved

    def advance(self, sun: float | None, time: int | None, elapsed_ms: int) -> bool:
        """Return whether a new day has begun."""
        if self._woke:
            self._woke = False
            if time and self._time:
                elapsed_ms = max(0, min(time - self._time, 864_000)) % 86_400 * 1000
            elif sun is not None and sun < _TWILIGHT and self.ms > _DAWN_MS + 2 * _NIGHT_MS:
                self.ms, elapsed_ms = _DAY_MS - 2 * _NIGHT_MS, _NIGHT_MS
        if elapsed_ms >= _NIGHT_MS:
            self._dark_ms, self._darkest = _NIGHT_MS, 0.0
        self._time = time
        days, self.ms = divmod(self.ms + elapsed_ms, _DAY_MS)
        if self._is_first_light(sun, elapsed_ms) and self.ms > 2 * _DAWN_MS:
            days, self.ms = 1, _DAWN_MS
        return bool(days)

    def _is_first_light(self, sun: float | None, elapsed_ms: int) -> bool:
        if sun is None:
            return False
        night = self._dark_ms >= _NIGHT_MS
        if sun > _DARK:
            self._dark_ms, self._darkest = 0, 1e4
            return night
        self._darkest = min(self._darkest, sun)
        if night and sun > self._darkest + _FIRST_LIGHT:
            self._dark_ms = 0
            return True
        self._dark_ms = min(self._dark_ms + elapsed_ms, _NIGHT_MS)
        return False
