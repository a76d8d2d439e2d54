"""The parts of a running board, and the wall between control and everything that could stop it."""

from micropython import const

from firmware import alarms
from firmware.board.clock import Clock
from firmware.boot.resets import NO_SENSORS, NORMAL
from firmware.control.controller import Controller
from firmware.faults import Faults
from firmware.readings import EARLIEST, LATEST, Readings
from firmware.sensors.station import Station
from firmware.storage.files import Document

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.boot.resets import Resets
    from firmware.diagnosis.learners import Learners
    from firmware.links.tasks import Network
    from firmware.pump_memory import PumpMemory
    from firmware.settings import Settings
    from firmware.storage.recorder import Recorder
    from firmware.time_sources import TimeSources

_SAFE_MODE, _CLOCK_UNSET = alarms.bit("safe_mode"), alarms.bit("clock_unset")
_LOG_DAMAGED, _ROLLED_BACK = alarms.bit("log_damaged"), alarms.bit("rolled_back")
_POWER_SUPPLY, _UNPROTECTED = alarms.bit("power_supply"), alarms.bit("unprotected")
_PUMP_LEARNS_FROM = ("flow", "poa_global", "ghi", "pump_power", "array_voltage", "array_current")
_SAME_SCALE = const(0.03)
_CLOCK_STEP_S = const(60)  # a smaller correction is not worth an event


class Parts:
    """A part is None while the mode leaves it out, or if it failed to start."""

    def __init__(self, site: "Settings", resets: "Resets | None") -> None:
        self.site, self.resets = site, resets
        self.mode = resets.mode() if resets else NORMAL
        self.faults = Faults(site["build"] if resets else None)
        self.readings = Readings()
        self.controller = Controller(site)
        self.clock = Clock()
        if site["clock"]["ds3231"]:
            from firmware.board.ds3231 import Ds3231

            self.clock = Ds3231(site["i2c"])
        self.station: Station | None = None
        self.state: Document | None = None
        self._pump_memory: PumpMemory | None = None
        self._saved_stuck = 0
        self.learners: Learners | None = None
        self.recorder: Recorder | None = None
        self.network: Network | None = None  # which one link keeps up, for any link to use
        self.network_is_held = False
        self.raised = 0  # the alarms, as of the last review
        self.uptime_s = self._uptime_ms = 0

    def start_control(self) -> None:
        """Start what the first decision needs, as far as the mode allows."""
        if self.mode < NO_SENSORS and not self.station:
            self.station = Station(self.site)
            self.readings.time = self.clock.now()
            if self.resets:
                self.faults.guard("log_fault", "log", self._load_state)
        if self.mode == NORMAL:
            self.faults.guard("learning_fault", "learning", self._start_learning)

    def start_log(self) -> None:
        if self.state and not self.recorder:
            self.faults.guard("log_fault", "log", self._start_recorder, self.state)

    def review(self, elapsed_ms: int) -> None:
        """Do what can wait a few seconds. Only the controller's part may raise an exception."""
        readings, faults = self.readings, self.faults
        seconds, self._uptime_ms = divmod(self._uptime_ms + elapsed_ms, 1000)
        self.uptime_s += seconds
        if self.station:
            readings.time = self.clock.now(elapsed_ms)
        self.controller.review(readings, elapsed_ms)
        if self.learners:
            self.learners.review(readings, elapsed_ms)
        faults.age(elapsed_ms)
        hidden_boots = self.resets.settled(elapsed_ms) if self.resets else 0
        if hidden_boots:
            self.record_event("flicker", hidden_boots)
        self.raised = self.alarms()
        if self._pump_memory:
            faults.guard("log_fault", "log", self._pump_memory.save, self.uptime_s)
        if self.state and len(readings.stuck) != self._saved_stuck:
            faults.guard("log_fault", "log", self._save_stuck)
        if self.recorder:
            faults.guard("log_fault", "log", self._sample, self.recorder, elapsed_ms)

    def leave_safe_mode(self, elapsed_ms: int) -> bool:
        """Start the missing parts after a quiet period, and return whether that time is now."""
        if not (self.resets and self.resets.has_recovered(elapsed_ms) and self.mode):
            return False
        self.mode = NORMAL
        self.start_control()
        self.start_log()
        return True

    def alarms(self) -> int:
        bits = self.controller.alarms(self.readings) | self.faults.alarms | self.clock.alarms
        if self.learners:
            bits |= self.learners.alarms
        if self.mode:
            bits |= _SAFE_MODE
        if self.site["pump_enable"] and not self.station:
            bits |= _UNPROTECTED
        if self.resets and self.resets.rolled_back:
            bits |= _ROLLED_BACK
        if self.resets and self.resets.supply_fails():
            bits |= _POWER_SUPPLY
        if self.readings.time is None and self.site["clock"]["needed"]:
            bits |= _CLOCK_UNSET
        if self.recorder and self.recorder.damaged():
            bits |= _LOG_DAMAGED
        return bits

    def time_sources(self) -> "TimeSources":
        from firmware.time_sources import TimeSources

        days = self.recorder.log.streams["days"].next if self.recorder else 0
        return TimeSources(self.site["built"], days, self.clock.now() is not None)

    def set_time(self, time: int, source: str, insisted: bool = False) -> None:
        """Raise ValueError if the time cannot be right, or the clock has a better source."""
        if not EARLIEST <= time < LATEST:
            raise ValueError("not a time between 2025 and 2100")
        if self.state:
            self.time_sources().admit(time, source, insisted)
        before = self.clock.now()
        self.clock.set(time)
        self.readings.time = time
        if before is None or abs(time - before) > _CLOCK_STEP_S:
            self.record_event("clock_set")

    def record_event(self, name: str, count: int | None = None) -> None:
        """While the supply flickers, the events of each boot would push all others out."""
        repeats = self.resets and self.resets.flickering() and name in ("power_on", "clock_set")
        if self.recorder and not repeats:
            event, now = self.recorder.event, self.clock.now()
            self.faults.guard("log_fault", "log", event, name, now, self.alarms(), count)

    def flush(self) -> None:
        """End the log's interval now, because the program is about to stop."""
        if self.recorder:
            self.faults.guard("log_fault", "log", self.recorder.flush, self.clock.now())

    def _load_state(self) -> None:
        self.state, site = Document("state"), self.site
        calibrated = Document("calibration").content
        if self.station and calibrated.get("build") == site["build"]:
            for channel in self.station.channels:
                if channel.quantity in calibrated["points"]:
                    channel.calibrate(calibrated["points"][channel.quantity])
        stuck = Document("stuck").content
        if stuck.get("build") == self.site["build"]:  # a deployment may follow a repair
            self.readings.stuck = stuck["sensors"]
            self._saved_stuck = len(stuck["sensors"])
        if "flow" in site["sensors"]:
            from firmware import pump_memory

            self._pump_memory = pump_memory.PumpMemory(
                self.controller, self.readings, self.state.content
            )

    def _save_stuck(self) -> None:
        """It takes hours to find a stuck sensor, and a night must not undo that."""
        document = Document("stuck")
        document.content = {"build": self.site["build"], "sensors": self.readings.stuck}
        self._saved_stuck = len(self.readings.stuck)
        document.save()

    def _start_learning(self) -> None:
        from firmware.diagnosis.learners import Learners

        learned = self.state.content.get("learned", {}) if self.state else {}
        self.learners = Learners(self.site, self.controller, learned, self._learning_failed)
        self.note_scales()

    def note_scales(self) -> None:
        """What was learned of the pump holds only on the scales that its sensors had then."""
        learner = self.learners and self.learners.pump
        if learner and self.station and self.state:
            now = {each.quantity: each.scale for each in self.station.channels}
            now = {name: now[name] for name in _PUMP_LEARNS_FROM if name in now}
            then = self.state.content.setdefault("scales", now)
            if any(abs(then.get(name, now[name]) / now[name] - 1) > _SAME_SCALE for name in now):
                learner.forget()
                then.clear()
            for name in now:
                then.setdefault(name, now[name])

    def _learning_failed(self, name: str, error: Exception) -> None:
        self.faults.caught("learning_fault", name, error)

    def _start_recorder(self, state: Document) -> None:
        from firmware.storage.recorder import Recorder

        self.recorder = Recorder(
            self.site, state, lambda: self.learners.save() if self.learners else {}
        )
        if self.resets:
            self.recorder.note_boot(self.resets.boots, self.resets.flickering(), self.readings)

    def _sample(self, recorder: "Recorder", elapsed_ms: int) -> None:
        recorder.sample(self.readings, self.controller, self.raised, elapsed_ms)
        if elapsed_ms and self.resets and self.resets.short_boots > 1:
            recorder.keep_partial()
