"""What the sun, the meter, the load and the tank say of the pump at this moment."""

from micropython import const

from firmware import alarms
from firmware.control.water import Water

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.learned import Learned
    from firmware.control.load import Load
    from firmware.control.tank import Tank
    from firmware.readings import Readings
    from firmware.settings import Settings

RELAY_OPEN = const(1)
WATER = const(2)
FULL_LOAD = const(4)
LOW_LOAD = const(8)
NO_LOAD = const(16)
TANK_FULL = const(32)
TANK_RISES = const(64)
OFF_HOURS = const(128)
SHADED = const(256)
BLIND = const(512)
WEAK_SUN = const(1024)
GOOD_SUN = const(2048)
STRONG_SUN = const(4096)
SUDDEN_STOP = const(8192)  # in good sun, with nothing to explain it
WAS_DRY = const(16384)

_LOADS = {"full": FULL_LOAD, "low": LOW_LOAD, "none": NO_LOAD, None: 0}
_EXPLAINS_A_STOP = const(RELAY_OPEN | TANK_FULL | OFF_HOURS | SHADED)
_FLOW_SENSOR, _DRY_RUN = alarms.bit("flow_sensor"), alarms.bit("dry_run")
_IRRADIANCE_SENSOR = alarms.bit("irradiance_sensor")
_FLOW_LAGS_MS = const(60_000)  # behind a cloud
_LONGEST_GAP_MS = const(900_000)
_SLOW = const(0.42)  # of the peak flow


class Evidence:
    """`found` holds the flags above."""

    def __init__(self, site: "Settings", learned: "Learned") -> None:
        self.found = 0
        self.protection_lost = False
        self.water = Water(site, learned)
        self.tank: Tank | None = None
        if site["tank"] or site["drive"]["stops_when_full"] or "tank_level" in site["sensors"]:
            from firmware.control import tank

            self.tank = tank.Tank(site["drive"]["stops_when_full"])
        self.load: Load | None = None
        if site["has_wattmeter"]:
            from firmware.control import load

            self.load = load.Load(site["drive"], learned)
        if site["drive"]["delay_ms"] is not None:
            learned.delay_ms = learned.trip_ms = site["drive"]["delay_ms"]
        self._learned, self._off_hours = learned, site["drive"]["off_hours"]
        self._utc_offset_s = site["clock"]["utc_offset_s"]
        self._good_sun_ms = self._gap_ms = 0

    def gather(
        self, sun: float | None, readings: "Readings", enabled: bool, fault: int, elapsed_ms: int
    ) -> int | None:
        """Return the time that this evidence stands for, or None for a gap in the readings."""
        flow, water, load = readings.flow, self.water, self.load
        if (flow is None and not readings.alarms & _FLOW_SENSOR) or (
            sun is None and not readings.alarms & _IRRADIANCE_SENSOR
        ):
            self._gap_ms = min(self._gap_ms + elapsed_ms, _LONGEST_GAP_MS)
            if self._gap_ms < _LONGEST_GAP_MS:
                return None
        water.observe(flow, sun or 0.0, elapsed_ms)
        elapsed_ms, self._gap_ms = elapsed_ms + self._gap_ms, 0
        found = self._of_the_sun(sun) | (0 if enabled else RELAY_OPEN)
        good_sun = bool(found & GOOD_SUN)
        if not water.stopped:
            found |= WATER
        if self._off_hours and self._is_off_hour(readings.time):
            found |= OFF_HOURS
        if fault == _DRY_RUN:
            found |= WAS_DRY

        # Without the sun or the meter, only a known load can tell a dry pump from a good one.
        self.protection_lost = sun is None or flow is None
        if self.protection_lost:
            found |= BLIND
        if load:
            meter_works = flow is not None and fault != _FLOW_SENSOR
            array_sun = None if found & SHADED and not found & WEAK_SUN else sun
            power = None if found & (WATER | RELAY_OPEN) else readings.pump_power
            surely_dry = meter_works and not water.trickles
            load.observe(readings, array_sun, water, elapsed_ms)
            load.judge(power, array_sun, surely_dry, fault == _DRY_RUN, elapsed_ms)
            found |= _LOADS[load.level]
            if readings.pump_power is not None and not (meter_works or load.level):
                found |= BLIND
            if readings.pump_power is not None and self._learned.peak_power:
                self.protection_lost = sun is None and not meter_works

        if tank := self.tank:
            tank.observe(readings, water, good_sun and enabled, elapsed_ms)
            found |= TANK_FULL if tank.full else TANK_RISES if tank.rises and good_sun else 0

        steady = good_sun and not found & _EXPLAINS_A_STOP
        if not steady:
            self._good_sun_ms = 0
        elif self._good_sun_ms < _LONGEST_GAP_MS:
            self._good_sun_ms = min(self._good_sun_ms + elapsed_ms, _LONGEST_GAP_MS)
        if water.seen:
            # A weak array may stop a slow pump in any sun that is not strong.
            fast = found & STRONG_SUN or (flow or 0.0) > _SLOW * self._learned.peak_flow
            if fast and self._good_sun_ms > _FLOW_LAGS_MS + water.last_sign_ms():
                found |= SUDDEN_STOP
        elif steady:
            found |= self.found & SUDDEN_STOP
        self.found = found
        return elapsed_ms

    def wants_water(self) -> bool:
        return bool(self.found & WATER or not self.found & (TANK_FULL | OFF_HOURS))

    def pump_works(self) -> bool:
        """Return whether the pump runs, as it cannot with no sun. A leak gives less water."""
        return self.load.runs if self.load else self.water.seen

    def _of_the_sun(self, sun: float | None) -> int:
        learned = self._learned
        if sun is None:
            return 0
        shaded = SHADED if learned.shaded else 0
        if sun < learned.start_sun:
            return WEAK_SUN | shaded
        if sun < learned.good_sun:
            return shaded
        return shaded | (GOOD_SUN if sun < learned.strong_sun else GOOD_SUN | STRONG_SUN)

    def _is_off_hour(self, time: int | None) -> bool:
        if time is None:
            return False
        hour = (time + self._utc_offset_s) % 86_400 / 3600
        return any((hour - first) % 24 < (last - first) % 24 for first, last in self._off_hours)
