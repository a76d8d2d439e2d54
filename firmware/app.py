"""The one control loop."""

from micropython import const

from firmware.board import hardware
from firmware.links.usb.console import Console
from firmware.parts import Parts

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware import settings
    from firmware.boot.resets import Resets
    from firmware.links.view import Link, View

_REVIEW_MS = const(4_900)
_STEPS_TO_COLLECT = const(80)


class _Relay:
    """Its pin becomes an output only with the first decision, so that it cannot click at boot."""

    def __init__(self, wiring: "settings.Relay") -> None:
        self._number, self._active_high = wiring["pin"], wiring["active_high"]
        self._pin: Any = None

    def switch(self, on: bool) -> None:
        if self._pin:
            self._pin.value(on == self._active_high)
        else:
            self._pin = hardware.output(self._number, on == self._active_high)


class App:
    """Making one takes the first fan decision. `resets` is None in a simulation with no flash."""

    def __init__(self, site: "settings.Settings", watchdog: "Any", resets: "Resets | None") -> None:
        self.parts = parts = Parts(site, resets)
        self.terminal = hardware.Terminal()
        self.links: dict[str, Link] = {"console": Console(self._view_for, self.terminal)}
        self._site, self._watchdog = site, watchdog
        self._interval_ms = site["interval_ms"]
        self._fan = _Relay(site["fan"]) if site["has_fan"] else None
        self._pump = _Relay(site["pump_enable"]) if site["pump_enable"] else None
        self._led: Any = None
        self._unreviewed_ms = self._beats = self._steps = self._collection_ms = 0
        parts.start_control()
        self._cycled_at = hardware.ticks_ms()
        self._control(0)
        parts.start_log()
        self.start_links()
        if resets:
            parts.record_event(resets.cause)
        parts.review(0)
        if site["led"] is not None:
            parts.faults.guard("link_fault", "LED", self._start_led, site["led"])

    def cycle(self) -> None:
        """Read, decide, switch; and every few seconds watch the pump, learn and log."""
        now = hardware.ticks_ms()
        elapsed_ms = hardware.since(now, self._cycled_at)
        self._cycled_at = now
        self._control(elapsed_ms)
        if self._led:
            self._blink()
        self._unreviewed_ms += elapsed_ms
        if self._unreviewed_ms >= _REVIEW_MS:
            elapsed_ms, self._unreviewed_ms = self._unreviewed_ms, 0
            self.parts.review(elapsed_ms)
            if self.parts.leave_safe_mode(elapsed_ms):
                self.start_links()

    def idle(self) -> None:
        """Serve the links, each at least once, and sleep until the next cycle is due."""
        # A collection takes longer than any step, so it is not left to one.
        self._steps = (self._steps + 1) % _STEPS_TO_COLLECT
        if not self._steps:
            hardware.collect_garbage()
        self._serve_links()
        if len(self.links) > 1:  # they make much garbage
            self._collection_ms = hardware.collect_garbage()

    def _serve_links(self) -> None:
        left_ms = self._left_ms()
        while True:
            nap_ms = left_ms
            for name in self.links:
                try:
                    asked_ms = self.links[name].poll(left_ms)
                    if asked_ms < nap_ms:
                        nap_ms = asked_ms if asked_ms > 0 else 0
                except Exception as error:
                    self.parts.faults.caught("link_fault", name, error)
                left_ms = self._left_ms()
            if left_ms > 0:
                self.terminal.sleep(nap_ms if nap_ms < left_ms else left_ms)
                left_ms = self._left_ms()
            if left_ms <= 0:
                return

    def _left_ms(self) -> int:
        return self._interval_ms - self._collection_ms - hardware.age_ms(self._cycled_at)

    def _control(self, elapsed_ms: int) -> None:
        parts = self.parts
        controller, readings, station = parts.controller, parts.readings, parts.station
        if station:
            station.read(readings, elapsed_ms)
        controller.step(readings, elapsed_ms)
        if self._fan:
            self._fan.switch(controller.fan.on)
        if self._pump:
            self._pump.switch(controller.pump_enabled())
        self._watchdog.feed()  # here alone, once the outputs are right

    def _start_led(self, pin: int | str) -> None:
        self._led = hardware.output(pin, False)

    def _blink(self) -> None:
        """It changes only at control steps, so it costs no waking, and stops if they do."""
        self._beats = self._beats >> 1 if self._beats > 3 else self._pattern()
        self._led.value(self._beats & 1)

    def _pattern(self) -> int:
        """Return the LED's next steps, from the lowest bit. The highest only marks their end."""
        pattern = 0b1_0001_01  # two blinks, and a pause
        for mask in self._site["troubles"]:
            if self.parts.raised & mask:
                return pattern
            pattern = pattern << 2 | 1
        return 0b1_0111 if self.parts.controller.fan.on else 0b1_0001

    def start_links(self) -> None:
        bus = self.parts.station.bus if self.parts.station else None
        if bus:  # it needs the time between steps, as a link does
            self.links["RS-485"] = bus
            self.terminal.wake_on(bus.port.uart)
        suspected = self.parts.resets and self.parts.resets.link_suspected
        for link in self._site["links"]:
            name = link["name"]
            if suspected and link["network"]:
                continue
            if name not in self.links and self.parts.mode <= link["worst_mode"]:
                self.parts.faults.guard("link_fault", name, self._start_link, link)

    def _start_link(self, link: "settings.Link") -> None:
        module = __import__(link["module"], None, None, ["start"])
        view = self._view_for(link["name"])
        self.links[link["name"]] = module.start(self._site, view, self.terminal)

    def _view_for(self, link: str) -> "View":
        from firmware.links.view import View

        return View(self.parts, link)
