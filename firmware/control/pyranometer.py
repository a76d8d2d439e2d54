"""Weighs the pyranometer against the other signs of day: the pump, the probe and the air."""

from micropython import const

from firmware import alarms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.knowledge import Knowledge
    from firmware.control.pump import Pump
    from firmware.readings import Readings
    from firmware.settings import Settings

_ALARM = alarms.bit("irradiance_sensor")
_HOUR_MS = const(3_600_000)
_LONGEST_NIGHT_MS = const(16 * _HOUR_MS)
# W/m²
_NOISE, _DAWN, _DARK = const(6), const(20), const(50)
_DIM, _DULL, _BRIGHT = const(100), const(350), const(500)
_WARM_PROBE, _WARMED = const(10), const(5)  # K
_MAY_BE_SUNNY = const(0.25)  # of the dim hours, where the air hardly warms on any day
_MILD = const(18)  # °C; in winter, a front can warm a dull day


class PyranometerCheck:
    def __init__(self, site: "Settings", known: "Knowledge") -> None:
        self._quantity = "poa_global" if "poa_global" in site["sensors"] else "ghi"
        self._known, self._most_flow_per_sun = known, site["drive"]["most_flow_per_sun"]
        # A board that wakes has probably slept through a night.
        self._dim_ms = self._dark_ms = _LONGEST_NIGHT_MS
        self._flat_ms = self._contradicted_ms = self._outdone_ms = 0
        self._flat_at, self._coolest = -100.0, 100.0

    def review(self, readings: "Readings", pump: "Pump | None", elapsed_ms: int) -> None:
        """Mark it as stuck once it has been contradicted for an hour."""
        light = getattr(readings, self._quantity)
        if light is None:
            return
        elapsed_ms = min(elapsed_ms, _HOUR_MS)
        if abs(light - self._flat_at) > _NOISE:
            self._flat_at, self._flat_ms, self._coolest = light, 0, 100.0
        else:
            self._flat_ms += elapsed_ms
        if light > _DARK:
            self._dark_ms = 0
            # A pyranometer with too small a range is flat for some hours of each clear day.
            contradicted = self._flat_ms > 7 * _HOUR_MS
        else:
            self._dark_ms = min(self._dark_ms + elapsed_ms, _LONGEST_NIGHT_MS)
            contradicted = self._is_day(readings, bool(pump and pump.runs()))
        if contradicted:
            self._contradicted_ms += min(elapsed_ms, _HOUR_MS // 2)
        elif light > _DARK:
            self._contradicted_ms = 0
        if self._contradicted_ms >= _HOUR_MS:
            readings.mark_stuck(self._quantity, light, 2 * _DARK, _ALARM)
            self._flat_ms = self._contradicted_ms = 0
        elif self._reads_far_too_low(readings, light, elapsed_ms):
            readings.mark_stuck(self._quantity, 0.0, _BRIGHT, _ALARM)
            self._outdone_ms = 0

    def _reads_far_too_low(self, readings: "Readings", light: float, elapsed_ms: int) -> bool:
        """For 3 hours, and with no bright sun since yesterday, more water flows than it allows."""
        self._dim_ms = 0 if light > _BRIGHT else min(self._dim_ms + elapsed_ms, _LONGEST_NIGHT_MS)
        air = readings.temp_air or 0.0
        if light > _DULL or (light < _DAWN and self._dark_ms > 4 * _HOUR_MS):
            readings.dawn_air = air if light < _DAWN else 100.0
        warmed = light > _DAWN and air > readings.dawn_air + _WARMED
        readings.sun_doubt = (air > _MILD) * (1.0 if warmed else _MAY_BE_SUNNY * (light > _DIM))
        if self._dim_ms < _LONGEST_NIGHT_MS or self._known.generator:
            self._outdone_ms = 0
        elif light > _DARK and 0 < self._most_flow_per_sun * light < (readings.flow or 0.0):
            self._outdone_ms += elapsed_ms
        return self._outdone_ms >= 3 * _HOUR_MS

    def _is_day(self, readings: "Readings", pump_runs: bool) -> bool:
        air, probe, flat = readings.temp_air, readings.temp_module, self._flat_ms > 3 * _HOUR_MS
        if air is not None and air < self._coolest:
            self._coolest = air
        if self._dark_ms < _LONGEST_NIGHT_MS:
            return False  # an evening may have a generator, or a warm wind
        if (pump_runs and not self._known.generator) or self._flat_ms > 19 * _HOUR_MS:
            return True
        return air is not None and (
            (probe is not None and probe > air + _WARM_PROBE)
            or (flat and air > self._coolest + _WARMED)
        )
