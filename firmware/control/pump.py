"""Says what the pump is doing, and tells of one that lifts nothing. Telling can be patient."""

from micropython import const

from firmware import alarms
from firmware.control.flow_meter import HOUR_MS, FlowMeter

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.knowledge import Knowledge
    from firmware.control.tank import Tank
    from firmware.control.wattmeter import Wattmeter
    from firmware.readings import Readings
    from firmware.settings import Settings

_DRY_RUN, _NO_START = alarms.bit("dry_run"), alarms.bit("no_start")
_FLOW_SENSOR, _IRRADIANCE_SENSOR = alarms.bit("flow_sensor"), alarms.bit("irradiance_sensor")
_MINUTE_MS = const(60_000)
_FLOW_LAGS_MS = const(60_000)  # behind a cloud
_LONGEST_GAP_MS = const(900_000)
_LONGEST_WAIT_MS = const(36_000_000)  # of sun with no water, whatever may explain it
_BLIND_SHARE = const(0.4)  # of the time, that is taken to be sunny
_HAZY_SUN = const(200)  # W/m²
_SLOW = const(0.42)  # of the peak flow


class Pump:
    """`fault` stands until water flows or another takes over. `looks_dry` may shorten a trial."""

    def __init__(self, site: "Settings", known: "Knowledge") -> None:
        self.known, self.meter = known, FlowMeter(site, known)
        self.tank: Tank | None = None
        if site["tank"] or "tank_level" in site["sensors"]:
            from firmware.control import tank

            self.tank = tank.Tank()
        self.wattmeter: Wattmeter | None = None
        if site["has_wattmeter"]:
            from firmware.control import wattmeter

            self.wattmeter = wattmeter.Wattmeter(site["drive"], known)
        self._drive, self._utc_offset_s = site["drive"], site["clock"]["utc_offset_s"]
        known.generator = self._drive["backup_power"]
        if self._drive["delay_ms"] is not None:
            known.delay_ms = known.trip_ms = self._drive["delay_ms"]
        self.state = "unknown"
        self.excuse: str | None = None  # for which no water need flow now
        self.in_good_sun = self.stopped_suddenly = self.looks_dry = False
        self._steady_sun_ms = self._gap_ms = 0
        self.reset()

    def reset(self) -> None:
        """Start afresh, as after a repair."""
        self.fault = 0
        self.begin_wait()

    def begin_wait(self) -> None:
        self._waited_ms = self._waterless_ms = 0
        self._overdue = 0.0  # as a share of the wait

    def review(self, sun: float | None, readings: "Readings", enabled: bool, ms: int) -> None:
        """`sun` is the useful sun, in W/m²."""
        flow, meter, known = readings.flow, self.meter, self.known
        missing = _FLOW_SENSOR * (flow is None) | _IRRADIANCE_SENSOR * (sun is None)
        if missing & ~readings.alarms:
            self._gap_ms = min(self._gap_ms + ms, _LONGEST_GAP_MS)  # a log has missed some rows
            if self._gap_ms < _LONGEST_GAP_MS:
                return
        meter.observe(readings, sun or 0.0, self.is_dry(), ms)
        ms, self._gap_ms = min(ms + self._gap_ms, HOUR_MS), 0
        self.in_good_sun = sun is not None and sun >= known.good_sun
        strong = sun is not None and sun >= known.strong_sun
        meter_works = flow is not None and self.fault != _FLOW_SENSOR
        if self.wattmeter:
            self.wattmeter.observe(readings, self.in_good_sun, meter, ms)
            power = readings.pump_power if enabled and meter.stopped else None
            self.wattmeter.judge(power, sun, meter_works and not meter.trickles, self.is_dry(), ms)
        if self.tank:
            self.tank.observe(readings, meter, self.in_good_sun, enabled, ms)
        self.excuse = self._excuse(sun, readings.time)
        self._note_a_sudden_stop(enabled and not self.excuse, strong, flow or 0.0, ms)
        blind = sun is None or flow is None
        if self.wattmeter and readings.pump_power is not None:
            blind = blind or not (meter_works or self.wattmeter.load)
        self.state = self._state(blind) if enabled else "resting"
        self.looks_dry = False
        if self.state == "lifting":
            self.reset()
        elif self._is_overdue(strong, ms):
            self._tell()
            self.looks_dry = self.state in ("no_water", "low_load")
        elif (
            meter_works
            and self._has_waited_for_days(sun, readings.sun_doubt, ms)
            and not self.fault
        ):
            self._tell()

    def is_dry(self) -> bool:
        return self.fault == _DRY_RUN

    def lifts_nothing(self) -> bool:
        return self.fault in (_DRY_RUN, _NO_START)

    def wants_water(self) -> bool:
        return not self.meter.stopped or self.excuse not in ("tank_full", "switched_off")

    def runs(self) -> bool:
        """A leak gives less water than `seen` needs."""
        return self.wattmeter.runs if self.wattmeter else self.meter.seen

    def _excuse(self, sun: float | None, time: int | None) -> str | None:
        if self.tank and self.tank.full:
            return "tank_full"
        if self._drive["off_hours"] and time is not None:
            hour = (time + self._utc_offset_s) % 86_400 / 3600
            if any((hour - a) % 24 < (b - a) % 24 for a, b in self._drive["off_hours"]):
                return "switched_off"
        if sun is not None and sun < self.known.start_sun:
            return "weak_sun"
        if self._drive["pauses"] and self.meter.stopped and not self.fault:
            return self._drive["pauses"]
        return "shaded" if self.known.habit else None

    def _state(self, blind: bool) -> str:
        load = self.wattmeter.load if self.wattmeter else None
        if not self.meter.stopped:
            return "lifting"
        if load in ("full_load", "low_load"):
            return load
        if self.excuse or blind:
            return self.excuse or "unknown"
        rises = self.tank and self.tank.rises and self.in_good_sun
        return load or ("tank_rises" if rises else "no_water")

    def _note_a_sudden_stop(self, unexplained: bool, strong: bool, flow: float, ms: int) -> None:
        steady = self.in_good_sun and unexplained
        self._steady_sun_ms = min(self._steady_sun_ms + ms, _LONGEST_GAP_MS) if steady else 0
        if self.meter.seen:
            # A weak array may stop a slow pump in any sun that is not strong.
            fast = strong or flow > _SLOW * self.known.peak_flow
            self.stopped_suddenly = fast and self._steady_sun_ms > _FLOW_LAGS_MS
        elif not steady:
            self.stopped_suddenly = False

    def _is_overdue(self, strong: bool, ms: int) -> bool:
        # A rest interrupts the wait, unless the trial has already half proved its case.
        interrupted = self.excuse or (self.state == "resting" and self._overdue < 0.5)
        if interrupted:
            self._waited_ms = 0
        if self.state in ("full_load", "low_load", "tank_rises"):
            self._overdue += ms / (self.meter.first_sign_ms() // 4 or ms or 1)
            return self._overdue >= 1 or (self.state == "low_load" and self.is_dry())
        if self.excuse:
            self._overdue = 0.0
        if interrupted or not self.in_good_sun:
            return False
        delay_ms = self.known.delay_ms + self.meter.first_sign_ms()
        minutes = 7 if strong else 90 if self.state == "no_power" else 60
        if self.state == "no_water" and self.stopped_suddenly:
            delay_ms, minutes = self.known.trip_ms, 4
        elif self.state == "no_water" and self.is_dry():
            minutes = 3
        late_ms = max(0, self._waited_ms + ms - delay_ms)
        self._waited_ms = min(self._waited_ms + ms, delay_ms)
        # One row of a log is never enough, however long it is.
        if self.state != "unknown":
            self._overdue += min(min(late_ms, ms) / (minutes * _MINUTE_MS), 0.5)
        return self._overdue >= 1

    def _has_waited_for_days(self, sun: float | None, doubt: float, ms: int) -> bool:
        """This needs no true start, so it serves in haze, and with a pyranometer that lies."""
        if self.tank and self.tank.full:
            return False  # tank_sensor tells of a float that reads full for days
        if sun is None:
            share = _BLIND_SHARE
        elif self.excuse in (None, "weak_sun"):
            enough = self.known.start_sun if self.known.peak_flow else _HAZY_SUN
            share = 1.0 if sun >= enough else doubt
        else:
            share = self.in_good_sun
        self._waterless_ms = min(self._waterless_ms + int(share * ms), _LONGEST_WAIT_MS)
        return self._waterless_ms == _LONGEST_WAIT_MS

    def _tell(self) -> None:
        self._overdue = 0.0
        if self.state in ("full_load", "tank_rises"):
            self.fault = _FLOW_SENSOR
        else:  # a drive may stop itself for a dry well
            unpowered = self.wattmeter and self.wattmeter.unpowered
            self.fault = _NO_START if unpowered and not self.is_dry() else _DRY_RUN

    def save(self) -> "dict[str, Any]":
        tank = [self.tank.idle_ms, self.tank.overflows] if self.tank else [0, False]
        return {"verdict": self.fault, "waterless_ms": self._waterless_ms, "tank": tank}

    def restore(self, saved: "dict[str, Any]") -> None:
        self.fault, self._waterless_ms = saved["verdict"], saved["waterless_ms"]
        if self.tank:
            self.tank.idle_ms, self.tank.overflows = saved["tank"]
