"""How hard a pump that lifts nothing is working, from the wattmeter."""

from micropython import const

from firmware import alarms
from firmware.control.knowledge import BEYOND_THE_SUN, LOADED, interpolate

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.flow_meter import FlowMeter
    from firmware.control.knowledge import Knowledge
    from firmware.readings import Readings
    from firmware.settings import Drive

_LEVEL_MS = const(180_000)  # for which a level must hold, which also lets a pump prime
# Shares of the power that the pump should take.
_IDLE = const(0.2)
_TURNING = const(0.28)
_BEYOND_THE_PEAK = const(1.25)  # a pump that fills its tank early has never shown its limit
_IDLE_WATTS = const(5)
_FROZEN_MS = const(600_000)


class Frozen:
    """Finds a meter whose reading stands still while the other meter's changes by a third."""

    def __init__(self, quantity: str, alarm: str) -> None:
        self._quantity, self._alarm = quantity, alarms.bit(alarm)
        self._value = self._other = -1.0
        self._ms = 0

    def check(self, readings: "Readings", value: float, other: float, elapsed_ms: int) -> None:
        band = 0.005 * abs(value)
        if abs(value - self._value) > band:
            self._value, self._other, self._ms = value, other, 0
        elif 3 * min(other, self._other) < 2 * max(other, self._other):
            self._ms += min(elapsed_ms, _FROZEN_MS // 4)
            if self._ms >= _FROZEN_MS:
                readings.mark_stuck(self._quantity, value, 10 * band, self._alarm)
                self._value = -1.0


class Wattmeter:
    """`load` is the pump state that the power shows. It is None if water flows, or if unclear."""

    def __init__(self, drive: "Drive", known: "Knowledge") -> None:
        self.load: str | None = None
        self._next: str | None = None
        self._next_ms = 0
        self.runs = self.unpowered = False  # more than any idling drive; none when last tried
        self._known = known
        known.take_rating(drive["power_curve"])
        self._frozen_flow = Frozen("flow", "flow_sensor")
        self._frozen_power = Frozen("pump_power", "power_sensor")

    def observe(self, readings: "Readings", good_sun: bool, meter: "FlowMeter", ms: int) -> None:
        power, flow, known = readings.pump_power, readings.flow, self._known
        self.runs = power is not None and power > _TURNING * known.peak_power > 0
        if power is not None and flow is not None and meter.seen:
            if flow > known.peak_flow / 4 and not meter.pulses:  # which cannot freeze above 0
                self._frozen_flow.check(readings, flow, max(power, 0.0), ms)
            if good_sun:
                self._frozen_power.check(readings, power, flow, ms)

    def judge(
        self, power: float | None, sun: float | None, surely_dry: bool, was_dry: bool, ms: int
    ) -> None:
        """`power` is None if it is unknown, or if there is nothing to explain."""
        if power is None:
            self.load = self._next = None
            return
        if sun is not None and sun >= self._known.start_sun and self._known.shaded:
            sun = None
        level = self._level(power, sun, surely_dry)
        if level == "full_load" and was_dry and power < LOADED * self._known.peak_power:
            level = "low_load"  # a shadow on the pyranometer must not pass a dry pump
        if level != self._next:
            self._next, self._next_ms = level, 0
        self._next_ms = min(self._next_ms + min(ms, _LEVEL_MS // 2), _LEVEL_MS)
        if self._next_ms == _LEVEL_MS:
            self.load, self.unpowered = level, level == "no_power"

    def _level(self, power: float, sun: float | None, surely_dry: bool) -> str | None:
        known = self._known
        if not known.peak_power:
            return "no_power" if power < _IDLE_WATTS else None
        usual = interpolate(known.power_curve, sun * known.sun_gain) if sun else 0.0
        usual = min(usual, _BEYOND_THE_PEAK * known.peak_power)
        if power > LOADED * max(usual, known.peak_power):
            return "full_load"
        strong_sun = sun is not None and sun >= known.strong_sun
        if power < _IDLE * max(usual, known.peak_power / 2):
            return "no_power"
        if power < _TURNING * (usual if strong_sun else known.peak_power):
            return None  # the drive may only be idling
        if power >= BEYOND_THE_SUN * usual:
            # The sun is unknown or wrong. Two sensors seldom fail together, so the meter is right.
            return "low_load" if surely_dry else None
        if power < LOADED * usual:
            return "low_load"
        return "full_load" if strong_sun else "unknown"  # it may be turning too slowly to lift
