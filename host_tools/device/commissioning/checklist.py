"""The commissioning checklist. Each step is judged from the board's own readings."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from mpremote.transport_serial import SerialTransport

from host_tools.catalog import alarm_guide
from host_tools.catalog.quantities import QUANTITIES
from host_tools.device.usb import clock, port
from host_tools.device.usb.port import Reply

PASSED, FAILED, NOT_DONE = "passed", "FAILED", "not done"
# Shows the technician a line, and returns what is typed. None means that nobody is there.
Prompt = Callable[[str], str | None]

_SETTLE_S = 20  # of the board's time, for a reading to follow a manual action
_STOP_S = 60
_PUMPING_SUN = 300  # W/m², in which a pump should run
_COVERED = 15
_LEAST_FLOW = 0.05  # m³/h
_TOLERANCE_K, _TOLERANCE = 2.0, 0.07  # allowed difference from a reference reading


@dataclass
class Step:
    step: str
    result: str
    found: str


class Checklist:
    def __init__(
        self, transport: SerialTransport, prompt: Prompt, references: dict[str, float]
    ) -> None:
        self._transport, self._prompt, self._references = transport, prompt, references
        self.wiring = self._ask("wiring")
        self.sensors = self._ask("signals")["sensors"]
        self._clock_doubts = clock.set_if_sound(transport)
        self.status = self._ask("status")

    def steps(self) -> Iterator[Step]:
        names = [name for name in QUANTITIES if name in self.sensors]
        yield from map(self._reading, names)
        yield self._zero("ghi" if "ghi" in names else "poa_global")
        yield self._unplugged()
        if self.wiring["fan"]:
            yield self._fan()
        if self.wiring["tank"]:
            yield self._float()
        if "flow" in names:
            yield from self._pump()
        yield self._alarms()

    def _ask(self, request: str) -> Reply:
        return port.ask(self._transport, request)

    def _wait_for(self, condition: Callable[[Reply], object], seconds: float) -> bool:
        """Return whether the board's status meets the condition within so much of its time."""
        self.status = self._ask("status")
        start = self.status["uptime"]
        while not condition(self.status):
            if not 0 <= self.status["uptime"] - start <= seconds:
                return False
            time.sleep(0.3)
            self.status = self._ask("status")
        return True

    def _ask_to(self, action: str) -> bool:
        answer = self._prompt(f"{action} Then press Enter, or type s to skip.")
        return answer is not None and not answer.strip()

    def _reading(self, name: str) -> Step:
        title, unit = QUANTITIES[name].title, QUANTITIES[name].unit
        reference = self._references.get(name)
        question = f"{title}: type your reference reading{unit and f' in {unit}'} (Enter skips):"
        while reference is None and (answer := self._prompt(question)):
            try:
                reference = float(answer.replace(",", "."))
            except ValueError:
                continue
        self.status = self._ask("status")
        value = self.status[name]
        if value is None:
            return Step(title, FAILED, f"no reading: {self.status['faults'].get(name)}")
        reads = f"reads {value:g} {unit}".strip()
        if reference is None:
            return Step(title, PASSED, f"{reads}; no reference reading")
        found = f"{reads}; reference {reference:g}"
        if not unit:  # a switch or a code is right or wrong, and has no calibration
            return _result(
                title, value == reference, found, f"{found}. Check its wiring and settings"
            )
        least = 10 ** (1 - QUANTITIES[name].decimals[1])
        allowed = _TOLERANCE_K if unit == "°C" else max(_TOLERANCE * abs(reference), least)
        remedy = f"Run `pvpump calibrate {name} --reading N`"
        return _result(title, abs(value - reference) <= allowed, found, f"{found}. {remedy}")

    def _zero(self, name: str) -> Step:
        step = "The pyranometer reads 0 when covered"
        if not self._ask_to("Cover the pyranometer."):
            return Step(step, NOT_DONE, "skipped: needs a technician")
        dark = self._wait_for(lambda s: s[name] is not None and abs(s[name]) < _COVERED, _SETTLE_S)
        found = f"reads {self.status[name]} W/m²"
        self._prompt("Uncover it, and press Enter.")
        return _result(step, dark, found, f"{found}. Run `pvpump calibrate {name} --zero`")

    def _unplugged(self) -> Step:
        step = "A failed sensor raises its alarm"
        if not self._ask_to("Unplug the air temperature sensor."):
            return Step(step, NOT_DONE, "skipped: needs a technician")
        raised = self._wait_for(lambda status: "air_sensor" in status["alarms"], _SETTLE_S)
        self._prompt("Plug it in again, and press Enter.")
        cleared = self._wait_for(lambda status: "air_sensor" not in status["alarms"], _SETTLE_S)
        fault = (
            "the alarm did not clear" if raised else ("no alarm. Did you unplug the right sensor?")
        )
        return _result(step, raised and cleared, "air_sensor was raised, then cleared", fault)

    def _fan(self) -> Step:
        step = "The fan runs"
        self._ask("switch fan on 300")
        try:
            switched = self._wait_for(lambda status: status["fan"], _SETTLE_S)
            answer = self._prompt("The fan is switched on. Is it running? y or n:")
        finally:
            self._ask("switch fan auto 0")
        if switched and not answer:
            return Step(step, NOT_DONE, "the relay was switched, but nobody checked the fan")
        runs = switched and (answer or "").strip().lower().startswith("y")
        return _result(
            step, runs, "confirmed by the technician", "check its relay, its fuse and active_high"
        )

    def _float(self) -> Step:
        step = "The float switch shows a full tank"
        if not self._ask_to("Hold the tank's float up."):
            return Step(step, NOT_DONE, "skipped: needs a technician")
        full = self._wait_for(lambda status: status["tank_full"], _SETTLE_S)
        self._prompt("Hold it down, and press Enter.")
        empty = self._wait_for(lambda status: not status["tank_full"], _SETTLE_S)
        return _result(step, full and empty, "full, then not full", "check its wires and full_when")

    def _pump(self) -> Iterator[Step]:
        lifts, stops = "The pump lifts water", "The board stops the pump, and lets it restart"
        dead = "The pump runs if the board fails"
        running = self._wait_for(lambda status: (status["flow"] or 0) > _LEAST_FLOW, 0)
        flow = self.status["flow"]
        if running or (
            (self.status["poa_global"] or 0) > _PUMPING_SUN and not self.status["tank_full"]
        ):
            yield _result(lifts, running, f"{flow} m³/h", "sun, but no water")
        else:
            yield Step(lifts, NOT_DONE, "too little sun, or a full tank")
        if not self.wiring["pump_enable"]:
            return
        if not running:
            yield from (Step(step, NOT_DONE, "needs a running pump") for step in (dead, stops))
            return
        # With its wire off, the relay is as a failed board would leave it.
        if self._ask_to("Disconnect the pump relay's signal wire from the board."):
            kept = not self._stops(flow)
            self._prompt("Connect the wire again, and press Enter.")
            yield _result(
                dead, kept, "water kept flowing", "rewire the relay as in docs/guide/2-wire.md"
            )
        else:
            yield Step(dead, NOT_DONE, "skipped: needs a technician")
        if not self._restarts(flow):
            yield Step(stops, NOT_DONE, "needs a running pump")
        elif not self._stops(flow):
            yield Step(
                stops, FAILED, "water kept flowing. Check the relay, and that the switch is on auto"
            )
        else:
            again = self._restarts(flow)
            yield _result(stops, again, "the flow stopped and came back", "it did not restart")

    def _restarts(self, flow: float) -> bool:
        patience_s = self.wiring["delay_ms"] / 1000 + 180
        return self._wait_for(lambda status: (status["flow"] or 0) > flow / 4, patience_s)

    def _stops(self, flow: float) -> bool:
        self._ask(f"switch pump off {_STOP_S + 10}")
        try:
            return self._wait_for(lambda status: (status["flow"] or 0) < flow / 4, _STOP_S)
        finally:
            self._ask("switch pump auto 0")

    def _alarms(self) -> Step:
        self._wait_for(lambda status: True, 0)
        raised = [f"{name}: {alarm_guide.of(name).cause}" for name in self.status["alarms"]]
        raised += self._clock_doubts
        return _result(
            "There are no alarms", not raised, "none; the clock is set", " ".join(raised)
        )


def _result(step: str, passed: bool, found: str, fault: str) -> Step:
    return Step(step, PASSED, found) if passed else Step(step, FAILED, fault)
