"""The pump's states, and the one table that leads from evidence to an alarm and a rest."""

from micropython import const

from firmware import alarms
from firmware.control import evidence as e

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.learned import Learned
    from firmware.readings import Readings
    from firmware.settings import Settings

DRY_RUN, NO_START = alarms.bit("dry_run"), alarms.bit("no_start")
FLOW_SENSOR, _TANK_SENSOR = alarms.bit("flow_sensor"), alarms.bit("tank_sensor")
_UNPROTECTED = alarms.bit("unprotected")
_MINUTE_MS = const(60_000)
_MOST_DOUBLINGS = const(2)
_TRIAL_MS = const(180_000)  # that a whole wait is saved as, whatever delay has been learned
_BOOT_MS = const(4000)  # from the last save to the next boot, on a flickering supply

# The first row whose evidence is all present gives the state. Its wait is the minutes, after the
# learned time that it names. When the wait is over, its fault is raised, and dry_run begins a rest.
# fmt: off
TABLE = (
    # evidence                   state           after       minutes  fault
    (e.RELAY_OPEN,               "switched_off", None,       None,    0),
    (e.WATER,                    "lifting",      None,       15,      0),
    (e.FULL_LOAD,                "full_load",    None,       0,       FLOW_SENSOR),
    (e.LOW_LOAD,                 "low_load",     None,       0,       DRY_RUN),
    (e.TANK_FULL,                "tank_full",    None,       None,    0),
    (e.OFF_HOURS,                "switched_off", None,       None,    0),
    (e.BLIND,                    "unknown",      None,       None,    0),
    (e.WEAK_SUN,                 "weak_sun",     None,       None,    0),
    (e.SHADED,                   "shaded",       None,       None,    0),
    (e.NO_LOAD | e.STRONG_SUN,   "no_power",     "delay_ms", 7,       NO_START),
    (e.NO_LOAD | e.GOOD_SUN,     "no_power",     "delay_ms", 90,      NO_START),
    (e.NO_LOAD,                  "no_power",     None,       None,    0),
    (e.TANK_RISES,               "tank_rises",   None,       0,       FLOW_SENSOR),
    (e.SUDDEN_STOP,              "no_water",     "trip_ms",  4,       DRY_RUN),
    (e.WAS_DRY | e.GOOD_SUN,     "no_water",     "delay_ms", 3,       DRY_RUN),
    (e.STRONG_SUN,               "no_water",     "delay_ms", 7,       DRY_RUN),
    (e.GOOD_SUN,                 "no_water",     "delay_ms", 60,      DRY_RUN),
    (0,                          "no_water",     None,       None,    0),
)
# fmt: on


class Pump:
    """`state` is a row's, or "resting". `fault` stands until water flows or another takes over.

    `waited` is the time in this state, as a share of its wait.
    """

    def __init__(self, site: "Settings", learned: "Learned") -> None:
        self.evidence = e.Evidence(site, learned)
        self.state, self.waited = "unknown", 0.0
        self.fault = self.alarms = self._doublings = 0
        self._learned = learned
        relay = site["pump_enable"]
        self._first_rest_ms = int(relay["rest_minutes"] * _MINUTE_MS) if relay else 0
        self._rest_ms = 0

    def review(self, sun: float | None, readings: "Readings", enabled: bool, ms: int) -> None:
        evidence = self.evidence
        covered_ms = evidence.gather(sun, readings, enabled, self.fault, ms)
        if covered_ms is not None:
            self.advance(evidence.found, covered_ms)
        self.alarms = self.fault
        if evidence.tank and evidence.tank.float_is_stuck():
            self.alarms |= _TANK_SENSOR
        if self._first_rest_ms and evidence.protection_lost:
            self.alarms |= _UNPROTECTED

    def advance(self, found: int, elapsed_ms: int) -> None:
        """Follow the table for the evidence that was `found`."""
        if self.state == "resting":
            self.waited += elapsed_ms / self._rest_ms
            released = found & (e.WATER | e.RELAY_OPEN) == e.WATER  # by a technician
            if self.waited >= 1 or released:
                self._enter("switched_off")
            return
        for row in TABLE:
            if found & row[0] == row[0]:
                break
        _, state, after, minutes, fault = row
        if state != self.state:
            self._enter(state)
        if state == "lifting":
            self.fault = 0
        if minutes is None:
            return
        if self.waited < 1:
            wait_ms = minutes * _MINUTE_MS + (getattr(self._learned, after) if after else 0)
            if fault and not found & e.SUDDEN_STOP:
                wait_ms += self.evidence.water.first_sign_ms()
            # One row of a log is never enough, however long it is.
            self.waited += min(elapsed_ms / wait_ms, 0.5) if wait_ms else 1
        if self.waited >= 1:
            self._conclude(fault)

    def lifts_nothing(self) -> bool:
        return self.fault in (DRY_RUN, NO_START)

    def reset(self) -> None:
        """Start afresh, as after a repair."""
        self.fault = self.alarms = self._doublings = 0
        self._enter("unknown")

    def _enter(self, state: str) -> None:
        self.state, self.waited = state, 0.0

    def _conclude(self, fault: int) -> None:
        if not fault:
            self._doublings = 0  # a well that gives one gush after each rest has not recovered
        elif fault != NO_START or self.fault != DRY_RUN:  # a drive may stop itself for a dry well
            self.fault = fault
        if fault == DRY_RUN and self._first_rest_ms:
            self._rest_ms = self._first_rest_ms << self._doublings
            self._doublings = min(self._doublings + 1, _MOST_DOUBLINGS)
            self._enter("resting")

    def save(self) -> dict[str, int]:
        """The keys are those of the released `pump` file, so that a rollback can read it."""
        tank, resting = self.evidence.tank, self.state == "resting"
        idle_ms, overflows = (tank.idle_ms, tank.overflows) if tank else (0, False)
        trial = self.state == "no_water" and self.fault == DRY_RUN
        return {
            "verdict": self.fault,
            "rests": self._doublings,
            "resting_ms": int((1 - self.waited) * self._rest_ms) if resting else 0,
            "waited_ms": int(min(self.waited, 1) * _TRIAL_MS) if trial else 0,
            "sunny_ms": idle_ms,
            "full_ms": idle_ms,
            "contradicted": overflows,
        }

    def summary(self) -> tuple[int, ...]:
        """Return something that changes when the state is worth saving again."""
        timed = self._first_rest_ms and self.fault == DRY_RUN
        tenths = int(self.waited * (30 if self.state == "resting" else 4)) if timed else 0
        tank = self.evidence.tank
        return self.alarms, self._doublings, tenths, tank.idle_ms // 900_000 if tank else 0

    def restore(self, saved: dict[str, int]) -> None:
        """Each boot counts as some time, so that a flickering supply cannot prolong a rest."""
        self.alarms = self.fault = saved["verdict"]
        self._doublings = saved.get("rests", 0)
        if tank := self.evidence.tank:
            tank.idle_ms, tank.overflows = saved.get("sunny_ms", 0), bool(saved.get("contradicted"))
        self._rest_ms = min(saved.get("resting_ms", 0), self._first_rest_ms << _MOST_DOUBLINGS)
        if self._rest_ms:
            self.state, self.waited = "resting", _BOOT_MS / self._rest_ms
        elif saved.get("waited_ms"):
            self.state, self.waited = "no_water", min(saved["waited_ms"] / _TRIAL_MS, 0.9)
