"""A board with a real console, real sockets and a serial line, whose flash is its folder.

Its time passes only while it sleeps, at most `speed` times faster than ours. So its fan switches at
the same cycles on every run, unless something holds up the loop.
"""

import io
import json
import os
import select
import sys
import time

from host_tools.simulation.rig import machine
from host_tools.simulation.rig.world import world
from tests.board import afar
from tests.board.harness import COOL, HOT, Board, given, hardware, read
from tests.board.wifi import Wifi

GIVEN = given()
SPEED = GIVEN.get("speed", 1)


class Serial(io.IOBase):
    def __init__(self, descriptor, wiring):
        self._de = wiring["de"]
        self._line = open(descriptor, "r+b")  # noqa: SIM115
        self._poll = select.poll()
        self._poll.register(self._line, select.POLLIN)

    def any(self):
        return 512 if self._poll.poll(0) else 0

    def read(self, count):
        data = b""
        while len(data) < count and self.any():
            data += self._line.read(1)
        return data

    def write(self, data):
        assert world.levels[self._de], "the driver is not enabled"
        self._line.write(data)

    def init(self, **framing):
        pass  # a pty has no baud

    def txdone(self):
        return True

    def ioctl(self, request, events):
        return (events & select.POLLIN if self.any() else 0) if request == 3 else -22


class System:
    """`sys`, but naming the board that this pretends to be."""

    class implementation:  # noqa: N801
        name, version, _mpy = "micropython", sys.implementation.version, sys.implementation._mpy
        _machine = GIVEN["machine"]

    def __getattr__(self, name):
        return getattr(sys, name)


def on_start():
    def sleep(terminal, duration_ms):
        start = time.ticks_us()
        if duration_ms >= GIVEN.get("skips_from_ms", 1e9):  # it rests in no time, and works in ours
            wait(terminal, 30 if duration_ms > 250 else 0)  # a handshake waits for whole steps
            return world.sleep_ms(duration_ms)
        wait(terminal, max(duration_ms // SPEED, GIVEN.get("least_nap_ms", 0)))
        spent_ms = time.ticks_diff(time.ticks_us(), start) * SPEED // 1000
        return world.sleep_ms(max(1, min(spent_ms, duration_ms)))

    terminal = hardware().Terminal
    wait, terminal.sleep = terminal.sleep, sleep
    if "dns_port" in GIVEN:
        from firmware.links.mqtt import sockets

        sockets.DNS_PORT, sockets.NTP_PORT = GIVEN["dns_port"], GIVEN["ntp_port"]
    afar.on_start(GIVEN)


def weather(cycle):
    period = GIVEN.get("period")
    if GIVEN.get("dry_while") in os.listdir():
        return dict(HOT, flow=0)
    return COOL if period and cycle // period % 2 else HOT


def between(app):
    global cycle, fan
    cycle += 1
    if cycle == 1 and "backlog" in GIVEN and "backlogged" not in os.listdir():
        open("backlogged", "w").close()
        for _ in range(GIVEN["backlog"]):
            app.parts.recorder.sample(app.parts.readings, app.parts.controller, 0, 960_000)
    if board.bench.relay("fan") != fan:
        fan = not fan
        with open("switches", "a") as file:
            file.write("%d\n" % cycle)
    board.bench.present(as_handled(weather(cycle)))


def as_handled(values):
    """Apply what the test's technician is doing, and let the relay stop the pump."""
    try:
        hands = json.loads(read("hands.json"))
    except OSError:
        return values
    values = dict(values, **hands)
    for name, wire in board.bench.wires.items():
        wire.fault = "open" if hands.get("unplugged") == name else None
    runs = hands.get("relay_off_runs", board.bench.relay("pump_enable"))
    return values if runs or not cycle else dict(values, flow=0)  # no pin is set before the boot


def reset():
    os.system("kill -9 $PPID")


cycle, fan = 0, False
board = Board(GIVEN["site"], simulated_time=False)
board.on_start = on_start
machine.reset = reset
world.wifi = Wifi(GIVEN.get("wifi_password"))
world.serial = Serial(GIVEN["serial"], GIVEN["site"]["modbus"]) if "serial" in GIVEN else None
if "rs485" in GIVEN:
    world.uarts[GIVEN["site"]["rs485"]["uart"]] = Serial(GIVEN["rs485"], GIVEN["site"]["rs485"])
afar.wire(GIVEN)
sys.modules["sys"] = System()
if "main.py" in os.listdir():
    print("booting")
    board.boot(as_handled(weather(0)), between)
