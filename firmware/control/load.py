"""How hard a pump that lifts nothing is working, from the wattmeter."""

from micropython import const

from firmware import alarms
from firmware.control.learned import interpolate

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.learned import Learned
    from firmware.control.water import Water
    from firmware.readings import Readings
    from firmware.settings import Drive

_LEVEL_MS = const(180_000)  # for which a level must hold, which also lets a pump prime
# Shares of the power that the pump should take. A dry pump takes about half.
_IDLE = const(0.2)
_TURNING = const(0.28)
_LOADED = const(0.74)
_BEYOND_THE_SUN = const(1.4)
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


class Load:
    """`level` is "full", "low" or "none"; or None while water flows, or if it is unclear."""

    def __init__(self, drive: "Drive", learned: "Learned") -> None:
        self.level: str | None = None
        self._next: str | None = None
        self._next_ms = 0
        self.runs = False  # it takes more than its standby power
        self._learned = learned
        learned.power_curve = drive["power_curve"]
        learned.peak_power = drive["power_curve"][-1][1] if drive["power_curve"] else 0.0
        self._meter, self._wattmeter = (
            Frozen("flow", "flow_sensor"),
            Frozen("pump_power", "power_sensor"),
        )

    def observe(
        self, readings: "Readings", sun: float | None, water: "Water", elapsed_ms: int
    ) -> None:
        power, flow, learned = readings.pump_power, readings.flow, self._learned
        standby = learned.standby_power
        least = 0.08 * learned.peak_power if standby is None else 1.2 * standby
        self.runs = power is not None and power > least + 0.05 * learned.peak_power > 0
        if power is not None and flow is not None and water.seen:
            if flow > learned.peak_flow / 4 and not water.pulses:  # which cannot freeze above 0
                self._meter.check(readings, flow, max(power, 0.0), elapsed_ms)
            if sun is not None and sun > learned.good_sun:
                self._wattmeter.check(readings, power, flow, elapsed_ms)

    def judge(
        self, power: float | None, sun: float | None, surely_dry: bool, was_dry: bool, ms: int
    ) -> None:
        """`power` is None if it is unknown, or if there is nothing to explain."""
        if power is None:
            self.level = self._next = None
            return
        level = self._level(power, sun, surely_dry)
        if level == "full" and was_dry and power < _LOADED * self._learned.peak_power:
            level = "low"  # a shadow on the pyranometer must not pass a dry pump
        if level != self._next:
            self._next, self._next_ms = level, 0
        self._next_ms = min(self._next_ms + min(ms, _LEVEL_MS // 2), _LEVEL_MS)
        if self._next_ms == _LEVEL_MS:
            self.level = level

    def _level(self, power: float, sun: float | None, surely_dry: bool) -> str | None:
        learned = self._learned
        if not learned.peak_power:
            return "none" if power < _IDLE_WATTS else None
        usual = interpolate(learned.power_curve, sun * learned.sun_gain) if sun else 0.0
        usual = min(usual, _BEYOND_THE_PEAK * learned.peak_power)
        if power > _LOADED * max(usual, learned.peak_power):
            return "full"
        good_sun = sun is not None and sun >= learned.good_sun
        turns = self.runs or (good_sun and power > _TURNING * learned.peak_power)
        if not turns or power < _IDLE * usual:
            return "none"
        if power >= _BEYOND_THE_SUN * usual:
            # The sun is unknown or wrong. Two sensors seldom fail together, so the meter is right.
            return "low" if surely_dry else None
        if power < _LOADED * usual:
            return "low"
        return "full" if good_sun else None  # it may be turning too slowly to lift
