"""All that a link may see and do. Each link is a module with `start(site, view, terminal)`."""

from micropython import const

from firmware import alarms
from firmware.board import hardware

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Protocol

    from firmware.links.status import Status
    from firmware.links.tasks import Network
    from firmware.links.usb.service import Service
    from firmware.parts import Parts
    from firmware.storage.recorder import Log

    class Link(Protocol):
        def poll(self, left_ms: int) -> int:
            """Work for less than `left_ms`, and return how long the link may be left alone."""


class View:
    def __init__(self, parts: "Parts", link: str) -> None:
        self._parts, self._link = parts, link

    # What it may read.

    def snapshot(self, with_history: bool = False) -> "Status":
        """`with_history` adds what a technician asks: the last reset, and the last traceback."""
        from firmware.links import status  # most boots never see a laptop

        found = status.snapshot(self._parts)
        if with_history:
            found.update(status.history(self._parts), time_source=self.time_source())
        return found

    def fan_and_alarms(self) -> tuple[bool, int]:
        """Return the fan's state and the alarms' bits, which cost less than a snapshot."""
        return self._parts.controller.fan.on, self._parts.alarms()

    def alarms_of_others(self) -> int:
        """Return the alarms' bits, as they would be if this link had no fault."""
        faults = self._parts.faults.by_part
        failing = [part for part in faults if faults[part].alarm == "link_fault"]
        own = alarms.bit("link_fault") if failing == [self._link] else 0
        return self._parts.alarms() & ~own

    def log(self) -> "Log | None":
        recorder = self._parts.recorder
        return recorder.log if recorder else None

    def now(self) -> int | None:
        return self._parts.clock.now()

    def time_source(self) -> str | None:
        return self._parts.time_sources().source

    def calibrations(self) -> "dict[str, Any]":
        """Return each sensor's points as they were deployed, and as they are now."""
        channels = self._parts.station.channels if self._parts.station else ()
        return {c.quantity: (c.deployed, c.points) for c in channels if c.deployed or c.points}

    def on_trial(self) -> bool:
        return bool(self._parts.resets and self._parts.resets.on_trial)

    def last_failure(self) -> str:
        """Return what the last boot said as it ended, if anything."""
        return self._parts.resets.detail if self._parts.resets else ""

    def network(self) -> "Network | None":
        return self._parts.network

    def network_is_held(self) -> bool:
        return self._parts.network_is_held

    # What it may do.

    def offer_network(self, network: "Network") -> None:
        self._parts.network = network

    def hold_network(self, held: bool) -> None:
        """Keep the other links from sending, because the sockets share little memory."""
        self._parts.network_is_held = held

    def record_event(self, name: str) -> None:
        self._parts.record_event(name)

    def retry_pump(self) -> bool:
        """End the pump's rest, and return whether it was resting. It stays protected."""
        protection = self._parts.controller.protection
        if not (protection and protection.rest_ms):
            return False
        protection.end_rest()
        self.record_event("retry")
        return True

    def set_time(self, time: int, source: str, insisted: bool = False) -> None:
        self._parts.set_time(time, source, insisted)

    def override_fan(self, state: bool | None, duration_ms: int) -> None:
        fan = self._parts.controller.fan
        state = state if self._parts.site["has_fan"] else None
        changed = state != fan.override
        fan.force(state, duration_ms)
        if changed:
            self._parts.record_event("override")

    def relearn(self, name: str) -> bool:
        """Return whether there was such a learner."""
        parts = self._parts
        learner = parts.learners.by_name.get(name) if parts.learners else None
        if learner:
            learner.forget()
            for part in (parts.controller.pump, parts.controller.protection):
                if part and name == "flow":
                    part.reset()
            parts.record_event("relearn_" + name[:4])
            if parts.recorder:
                parts.recorder.save()
        return bool(learner)

    def note_broker_reached(self) -> None:
        """It is what a remote image on trial must show."""
        if self._parts.resets:
            self._parts.resets.broker_reached = True

    def restart(self) -> None:
        self._parts.flush()
        if self._parts.resets:
            self._parts.resets.note("deploy")
        hardware.reset()

    def service(self) -> "Service":
        """Return the technician's commands. They need a hand on the board, or a signature."""
        from firmware.links.usb.service import Service

        return Service(self._parts)

    def report(self, fault: str | Exception | None) -> None:
        """Say why this link fails, or with None, that it works again."""
        if isinstance(fault, Exception):
            self._parts.faults.caught("link_fault", self._link, fault)
        else:
            self._parts.faults.report("link_fault", self._link, fault)
