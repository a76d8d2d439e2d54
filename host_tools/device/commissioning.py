"""The commissioning checklist. Each step is judged from the board's own readings."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from mpremote.transport_serial import SerialTransport

from host_tools.catalog import alarm_guide
from host_tools.catalog.quantities import QUANTITIES
from host_tools.device import port
from host_tools.device.port import Reply

PASSED, FAILED, NOT_DONE = "passed", "FAILED", "not done"
# Shows the technician a line, and returns what is typed. None means that nobody is there.
Prompt = Callable[[str], str | None]

_SETTLE_S = 20  # of the board's time, for a reading to follow a hand
_STOP_S = 60
_SUN = 300  # W/m², in which a pump should run
_DARK = 15
_LEAST_FLOW = 0.05  # m³/h
_KELVIN, _SHARE = 2.0, 0.07  # by which a hand instrument may differ


@dataclass
class Step:
    step: str
    result: str
    found: str


class Checklist:
    def __init__(
        self, transport: SerialTransport, prompt: Prompt, by_hand: dict[str, float]
    ) -> None:
        self._transport, self._prompt, self._by_hand = transport, prompt, by_hand
        self.wiring = self._ask("wiring")
        self.sensors = self._ask("signals")["sensors"]
        port.set_clock(transport)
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

    def _comes(self, condition: Callable[[Reply], object], seconds: float) -> bool:
        """Return whether the board's status meets the condition within so much of its time."""
        self.status = self._ask("status")
        start = self.status["uptime"]
        while not condition(self.status):
            if not 0 <= self.status["uptime"] - start <= seconds:
                return False
            time.sleep(0.3)
            self.status = self._ask("status")
        return True

    def _does(self, action: str) -> bool:
        answer = self._prompt(f"{action} Then press Enter, or type s to skip.")
        return answer is not None and not answer.strip()

    def _reading(self, name: str) -> Step:
        title, unit = QUANTITIES[name].title, QUANTITIES[name].unit
        truth = self._by_hand.get(name)
        question = f"{title} by hand{unit and f', in {unit}'} (or press Enter to skip):"
        while truth is None and (answer := self._prompt(question)):
            try:
                truth = float(answer.replace(",", "."))
            except ValueError:
                continue
        self.status = self._ask("status")
        value = self.status[name]
        if value is None:
            return Step(title, FAILED, f"no reading: {self.status['faults'].get(name)}")
        reads = f"reads {value:g} {unit}".strip()
        if truth is None:
            return Step(title, PASSED, f"{reads}; not compared by hand")
        found = f"{reads}; {truth:g} by hand"
        if not unit:  # a switch or a code is right or wrong, and has no calibration
            return _judged(title, value == truth, found, f"{found}. Check its wiring and settings")
        least = 10 ** (1 - QUANTITIES[name].decimals[1])
        allowed = _KELVIN if unit == "°C" else max(_SHARE * abs(truth), least)
        remedy = f"Run `pvpump calibrate {name} --reading N`"
        return _judged(title, abs(value - truth) <= allowed, found, f"{found}. {remedy}")

    def _zero(self, name: str) -> Step:
        step = "The pyranometer reads 0 when covered"
        if not self._does("Cover the pyranometer."):
            return Step(step, NOT_DONE, "needs a hand")
        dark = self._comes(lambda s: s[name] is not None and abs(s[name]) < _DARK, _SETTLE_S)
        found = f"reads {self.status[name]} W/m²"
        self._prompt("Uncover it, and press Enter.")
        return _judged(step, dark, found, f"{found}. Run `pvpump calibrate {name} --zero`")

    def _unplugged(self) -> Step:
        step = "A failed sensor raises its alarm"
        if not self._does("Unplug the air sensor."):
            return Step(step, NOT_DONE, "needs a hand")
        raised = self._comes(lambda status: "air_sensor" in status["alarms"], _SETTLE_S)
        self._prompt("Plug it in again, and press Enter.")
        cleared = self._comes(lambda status: "air_sensor" not in status["alarms"], _SETTLE_S)
        fault = "the alarm did not clear" if raised else "no alarm. Is that wire the air sensor's?"
        return _judged(step, raised and cleared, "air_sensor came and went", fault)

    def _fan(self) -> Step:
        step = "The fan runs"
        self._ask("switch fan on 300")
        try:
            switched = self._comes(lambda status: status["fan"], _SETTLE_S)
            answer = self._prompt("The fan is switched on. Does it blow? y or n:")
        finally:
            self._ask("switch fan auto 0")
        if switched and not answer:
            return Step(step, NOT_DONE, "its relay was switched, but nobody watched")
        blows = switched and (answer or "").strip().lower().startswith("y")
        return _judged(step, blows, "seen to blow", "check its relay, its fuse and active_high")

    def _float(self) -> Step:
        step = "The float shows a full tank"
        if not self._does("Hold the tank's float up."):
            return Step(step, NOT_DONE, "needs a hand")
        full = self._comes(lambda status: status["tank_full"], _SETTLE_S)
        self._prompt("Hold it down, and press Enter.")
        empty = self._comes(lambda status: not status["tank_full"], _SETTLE_S)
        return _judged(step, full and empty, "full, then not", "check its wires and full_when")

    def _pump(self) -> Iterator[Step]:
        lifts, stops = "The pump lifts water", "The board stops the pump, and lets it restart"
        dead = "The pump runs if the board is dead"
        running = self._comes(lambda status: (status["flow"] or 0) > _LEAST_FLOW, 0)
        flow = self.status["flow"]
        if running or ((self.status["poa_global"] or 0) > _SUN and not self.status["tank_full"]):
            yield _judged(lifts, running, f"{flow} m³/h", "sun, but no water")
        else:
            yield Step(lifts, NOT_DONE, "too little sun, or a full tank")
        if not self.wiring["pump_enable"]:
            return
        if not running:
            yield from (Step(step, NOT_DONE, "needs a running pump") for step in (dead, stops))
            return
        # With its wire off, the relay is as a dead board would leave it.
        if self._does("Pull the pump relay's signal wire off the board."):
            kept = not self._stops(flow)
            self._prompt("Put the wire back, and press Enter.")
            yield _judged(dead, kept, "water kept flowing", "rewire the relay as in docs/wiring.md")
        else:
            yield Step(dead, NOT_DONE, "needs a hand")
        if not self._restarts(flow):
            yield Step(stops, NOT_DONE, "needs a running pump")
        elif not self._stops(flow):
            yield Step(stops, FAILED, "water kept flowing. Check the relay, and that it is on auto")
        else:
            again = self._restarts(flow)
            yield _judged(stops, again, "the flow stopped and came back", "it did not restart")

    def _restarts(self, flow: float) -> bool:
        patience_s = self.wiring["delay_ms"] / 1000 + 180
        return self._comes(lambda status: (status["flow"] or 0) > flow / 4, patience_s)

    def _stops(self, flow: float) -> bool:
        self._ask(f"switch pump off {_STOP_S + 10}")
        try:
            return self._comes(lambda status: (status["flow"] or 0) < flow / 4, _STOP_S)
        finally:
            self._ask("switch pump auto 0")

    def _alarms(self) -> Step:
        self._comes(lambda status: True, 0)
        raised = [f"{name}: {alarm_guide.cause(name)}" for name in self.status["alarms"]]
        return _judged("No alarm is left", not raised, "none; the clock is set", " ".join(raised))


def _judged(step: str, passed: bool, found: str, fault: str) -> Step:
    return Step(step, PASSED, found) if passed else Step(step, FAILED, fault)
