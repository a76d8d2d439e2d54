"""What live.py needs for a well far away: a modem's line, PPP, and TLS as it is on a board."""

import select
import sys
import time

from host_tools.simulation.rig import machine
from host_tools.simulation.rig.world import world
from tests.board.ppp import Ppp


class ModemLine:
    def __init__(self, path):
        self._line = open(path, "r+b")  # noqa: SIM115
        self._poll = select.poll()
        self._poll.register(self._line, select.POLLIN)

    def irq(self, handler):
        self.handler = handler

    def read(self, count):
        data = b""
        while len(data) < count and self._poll.poll(0):
            data += self._line.read(1)
        return data or None

    def write(self, data):
        return self._line.write(data[:64])  # as when the UART's buffer is nearly full


def _write(name, text):
    with open(name, "w") as file:
        file.write(text)


def _show_clock():
    """libfaketime gives this time to mbedtls, which on a board reads the board's own clock."""
    _write("rtc", "%04d-%02d-%02d %02d:%02d:%02d" % world.gmtime(world.time())[:6])


def wire(given):
    """It keeps the longest time between two control steps, over all boots, in `longest_step`."""
    if "modem" in given:
        world.uarts[given["site"]["cellular"]["uart"]] = ModemLine(given["modem"])
        machine.PPP = Ppp
    if given.get("own_clock"):
        set_clock = machine.RTC.datetime
        machine.RTC.datetime = lambda rtc, fields: (set_clock(rtc, fields), _show_clock())
        _show_clock()
    seen = {"at": None, "longest": 0}

    def feed(watchdog):
        gap, seen["at"] = world.elapsed_ms - (seen["at"] or world.elapsed_ms), world.elapsed_ms
        if gap > seen["longest"]:
            seen["longest"] = gap
            with open("longest_step", "a") as file:
                file.write("%d\n" % gap)

    if given.get("times_steps"):
        machine.WDT.feed = feed


def on_start(given):
    if "stall_ms" in given:  # every call into a handshake takes as long as a board's slowest
        __import__("firmware.links.mqtt.client")
        client = sys.modules["firmware.links.mqtt.client"].Client
        send = client.send

        def slow_send(self):
            if not self.accepted and (self._outgoing or self._writing):
                world.sleep_ms(given["stall_ms"])
                time.sleep_ms(given["stall_ms"] // given["speed"])
            return send(self)

        client.send = slow_send
