"""Weighs the pyranometer against the other signs of day: the pump, the probe, the air, the time."""

from micropython import const

from firmware import alarms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.sky import Sky
    from firmware.readings import Readings

_HOUR_MS = const(3_600_000)
_LONGEST_NIGHT_MS = const(16 * _HOUR_MS)
# W/m²
_NIGHT = const(8)
_DARK = const(50)
_NOISE = const(6)
# K
_WARM_PROBE = const(10)
_WARMED_AIR = const(5)


class PyranometerCheck:
    def __init__(self, quantity: str, sky: "Sky | None") -> None:
        self._quantity, self._sky = quantity, sky
        self._dark_ms = _LONGEST_NIGHT_MS  # a board that wakes has probably slept through one
        self._flat_ms = self._contradicted_ms = 0
        self._flat_at, self._coolest = -100.0, 100.0

    def review(self, readings: "Readings", pump_works: bool, elapsed_ms: int) -> None:
        """Mark it as stuck once it has been contradicted for an hour."""
        light = getattr(readings, self._quantity)
        if light is None:
            return
        if elapsed_ms > _HOUR_MS:
            elapsed_ms = _HOUR_MS
        if abs(light - self._flat_at) > _NOISE:
            self._flat_at, self._flat_ms, self._coolest = light, 0, 100.0
        else:
            self._flat_ms += elapsed_ms
        if light > _DARK:
            self._dark_ms = 0
            # A pyranometer with too small a range is flat for some hours of each clear day.
            contradicted = self._flat_ms > 7 * _HOUR_MS
        else:
            if self._dark_ms < _LONGEST_NIGHT_MS:
                self._dark_ms += elapsed_ms
            contradicted = self._is_day(readings, light, pump_works)
        if contradicted:
            self._contradicted_ms += min(elapsed_ms, _HOUR_MS // 2)
        elif light > _DARK:
            self._contradicted_ms = 0
        if self._contradicted_ms >= _HOUR_MS:
            readings.mark_stuck(self._quantity, light, 2 * _DARK, alarms.bit("irradiance_sensor"))
            self._flat_ms = self._contradicted_ms = 0

    def _is_day(self, readings: "Readings", light: float, pump_works: bool) -> bool:
        air, probe, flat = readings.temp_air, readings.temp_module, self._flat_ms > 3 * _HOUR_MS
        if (flat or light < _NIGHT) and self._sky and self._sky.sun_is_high(readings.time):
            return True
        if air is not None and air < self._coolest:
            self._coolest = air
        if self._dark_ms < _LONGEST_NIGHT_MS:
            return False  # an evening may have a generator, or a warm wind
        if pump_works or self._flat_ms > 19 * _HOUR_MS:
            return True
        return air is not None and (
            (probe is not None and probe > air + _WARM_PROBE)
            or (flat and air > self._coolest + _WARMED_AIR)
        )
