"""Sites on an emulated Pico W, each on the flash that a simulated month has left.

A site joins Wi-Fi, reaches Mosquitto, and takes part of an update while a laptop visits and any
Modbus client polls. Then the broker restarts, so that the connection must open in the used heap.
"""

import hashlib
import json
import os
import re
import struct
import tempfile
import time
from collections import namedtuple
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import trustme
from pymodbus.framer import FramerRTU

from firmware.links.update.signatures import PIECE, WINDOW
from host_tools.components.modbus_input.stand_in import StandIn
from host_tools.device import pico
from host_tools.device.image import compiler, footprint, program_image
from host_tools.device.remote import signing
from host_tools.device.usb import deploy
from host_tools.simulation.rig import rs485
from tests.benchmarks import soak
from tests.support import afar, emulate, network, pico_w, sites

SUNNY = {"poa_global": 900, "temp_air": 32, "wind_speed": 2, "flow": 5, "temp_module": 40}
SUNNY |= {"pump_power": 1200, "well_level": 12}
VISIT = ("status", "signals", "wiring", "read intervals 0", "read days 0", "folder .")
VISIT += ("read events 0", "calibrations", "file state.0 0", "file site 0")  # as `backup` asks
POLL = struct.pack(">BBHH", 1, 4, 0, 40)
WINDOWS = 2
SITE_COPY = bytes(4500)  # as large as a commented site file with a certificate
Step = namedtuple("Step", "us late_ms collection_ms free")


def answer_as_the_parts(uart, settings):
    line, request = rs485.Line(), bytearray()
    world = SimpleNamespace(uarts={settings["rs485"]["uart"]: line})
    for name, spec in settings["sensors"].items():
        StandIn(SimpleNamespace(site=settings, spec=spec, fault=None), world).show(SUNNY[name], 0)

    def on_byte(byte):
        request.append(byte)
        if len(request) == 8:
            line.init(line.bauds[request[0]])
            line.write(bytes(request))
            request.clear()
            for each in line.read(line.any()):
                uart.feed_byte(each)

    uart.on_byte = on_byte


def full_site(**changes):
    """The emulator has no 1-Wire or I²C parts, so the probe is a seventh part on RS-485."""
    probe = {"temp_module": {"part": "si-rs485", "address": 7}}
    return sites.full_site(name="demo", sensors=probe, clock={"ds3231": False}, **changes)


def three_channels(**changes):
    return sites.site(board="pico_w", sensors=sites.THREE_CHANNELS, **changes)


def settings_for(make_site, port, authority):
    """Return the settings, and the KB that `check` says they need."""
    link = {"wifi": "farm", "host": pico_w.ANY_HOST, "port": port, "time_server": ""}
    link["ca_file"] = authority and str(authority)
    os.environ["PVPUMP_WIFI_PASSWORD"] = "for the bench"
    site = make_site(mqtt=link, updates={"public_key": signing.public_pem(afar.key())})
    return deploy.settings_with_secrets(site), footprint.estimate(site)["heap_kb"]


class Site:
    def __init__(self, settings, flash, log=None):
        self.program, self.build = program_image.build(settings, site_file=SITE_COPY)
        files = {
            "main.py": b"import stopwatch",
            "stopwatch.mpy": compiler.compiled("tests.board.stopwatch"),
            "loader.mpy": compiler.compiled("firmware.boot.loader"),
            "program.img": self.program,
        }
        self.board = emulate.preloaded(files | (log or {}), pico_w.PicoW(), flash)
        emulate.show(self.board, SUNNY["poa_global"], SUNNY["temp_air"], SUNNY["flow"])
        if settings["rs485"]:
            answer_as_the_parts(self.board.mcu.uart[1], settings)
        self.replies, self._polled_at, self.short_of_memory = bytearray(), 0, 0
        self.board.mcu.uart[0].on_byte = self.replies.append

    def wait(self, done, seconds):
        def polling():
            if self.board.seconds > self._polled_at + 2:
                self._polled_at = self.board.seconds
                for byte in POLL + FramerRTU.compute_CRC(POLL).to_bytes(2):
                    self.board.mcu.uart[0].feed_byte(byte)
            return done()

        assert self.board.run_until(polling, seconds), self.board.received.decode()

    def ask(self, request):
        start = len(self.board.received)
        self.board.write(f"#{request}\r".encode())
        self.wait(lambda: re.search(rb"pvpump:.*\n", self.board.received[start:]), 10)
        reply = json.loads(re.search(rb"pvpump:(.*)\n", self.board.received[start:])[1])
        # MicroPython takes any error in the search for a module as its absence.
        assert re.match("MemoryError|ImportError", reply.get("error", "MemoryError")), reply
        self.short_of_memory += "error" in reply
        return reply

    def steps(self):
        found = re.findall(rb"step (\d+) (-?\d+) (\d+) (\d+)\r", self.board.received)
        return [Step(*map(int, each)) for each in found]

    def connect(self, office):
        """Wait until the board has given its state, and so has ended its greeting."""
        self.wait(lambda: office.on("state") and office.on("update"), 120)

    def take_part_of_an_update(self, office):
        order = {"site": "demo", "board": "pico_w", "serial": int(time.time()), "do": "install"}
        order |= {"size": len(self.program), "build": self.build}
        order["sha256"] = hashlib.sha256(self.program).hexdigest()
        office.send("update/order", signing.signed(afar.key(), order))
        self.wait(lambda: office.on("update")[-1]["stage"] == "receiving", 30)
        for end in range(WINDOW, WINDOWS * WINDOW + 1, WINDOW):
            for at in range(end - WINDOW, end, PIECE):
                office.send("update/piece", at.to_bytes(4, "big") + self.program[at : at + PIECE])
            for request in VISIT:
                self.ask(request)
            self.wait(lambda end=end: office.on("update")[-1]["have"] == end, 30)


def missing():
    if not (network.MOSQUITTO and network.FAKETIME):
        return "It needs Mosquitto and libfaketime."
    return pico.missing("pico_w")


def months_flash():
    with tempfile.TemporaryDirectory() as name:
        soak.soak(Path(name), 30, 30, broker_up_s=0, broker_down_s=10**9)  # so the log is unsent
        return Path(name, "flash").read_bytes()


def broker_in(folder, secure):
    """Return a broker, and the file of its certificate authority. The keys are RSA-2048."""
    certificate = ca_file = None
    if secure:
        host, rsa = pico_w.ANY_HOST, trustme.KeyType.RSA
        authority, ca_file = trustme.CA(key_type=rsa), folder / "ca.pem"
        authority.cert_pem.write_to_path(ca_file)
        certificate = authority.issue_cert(host, "127.0.0.1", common_name=host, key_type=rsa)
    broker = network.Broker(folder, certificate)
    broker.slow_its_clock()
    return broker, ca_file


def measure(make_site, secure, flash):
    with tempfile.TemporaryDirectory() as name:
        broker, ca_file = broker_in(Path(name), secure)
        settings, estimate_kb = settings_for(make_site, broker.port, ca_file)
        site = Site(settings, flash)
        with broker, afar.Listener(broker.port, ca_file) as office:
            site.connect(office)
            first = len(site.steps()) + 1
            site.take_part_of_an_update(office)
            site.wait(lambda: len(site.steps()) >= first + 5, 10)  # so that one has a review
            status, busy = site.ask("status"), site.steps()[first:]
        with broker, afar.Listener(broker.port, ca_file) as office:
            site.connect(office)
    assert status["learned_hours"]["flow"] > 100 and not status["faults"], status
    assert site.board.boots == 2 and bool(site.replies) == bool(settings["modbus"])
    return {
        "failed": site.short_of_memory,
        "worst_ms": max(step.us for step in busy) / 1000,
        "collection_ms": max(step.collection_ms for step in busy),
        "late_ms": max(step.late_ms for step in busy),
        "handshake_s": max(step.late_ms for step in site.steps()[first:]) / 1000,
        "free_kb": min(step.free for step in busy) / 1024,
        "estimate_kb": estimate_kb,
    }


def full_site_with_tls(flash):
    """`check` refuses this site. Return whether its connection opens; control must go on."""
    with tempfile.TemporaryDirectory() as name:
        broker, ca_file = broker_in(Path(name), True)
        settings, estimate_kb = settings_for(full_site, broker.port, ca_file)
        site = Site(settings, flash)
        with broker, afar.Listener(broker.port, ca_file) as office:
            site.wait(lambda: len(site.steps()) == 6, 30)
            opened, status = bool(office.on("state")), site.ask("status")
    print("The full site with TLS says:", status.get("faults", status), flush=True)
    return {
        "opened": opened,
        "free_kb": site.steps()[5].free / 1024,
        "estimate_kb": estimate_kb,
    }


def rows():
    flash = months_flash()
    with ProcessPoolExecutor() as pool:
        jobs = [
            pool.submit(measure, three_channels, True, flash),
            pool.submit(measure, full_site, False, flash),
            pool.submit(full_site_with_tls, flash),
        ]
        small, full, secure = (job.result() for job in jobs)
    return [
        ("full site, no TLS: the worst step", full["worst_ms"], 25, "ms"),
        ("full site, no TLS: the collection before a step", full["collection_ms"], None, "ms"),
        ("full site, no TLS: the most that a step began late", full["late_ms"], None, "ms"),
        ("a laptop's requests that failed for memory", full["failed"] + small["failed"], 0, ""),
        ("full site, no TLS: least free heap", full["free_kb"], None, "KB"),
        ("full site, no TLS: its need, as `check` estimates it", full["estimate_kb"], None, "KB"),
        ("full site, TLS: connections that did not open", int(not secure["opened"]), 0, ""),
        ("full site, TLS: free heap", secure["free_kb"], None, "KB"),
        ("full site, TLS: its need, as `check` estimates it", secure["estimate_kb"], None, "KB"),
        ("three channels, TLS: the worst step", small["worst_ms"], 25, "ms"),
        ("three channels, TLS: the collection before a step", small["collection_ms"], None, "ms"),
        ("three channels, TLS: the most that a step began late", small["late_ms"], None, "ms"),
        ("three channels, TLS: a handshake delays a step by", small["handshake_s"], None, "s"),
        ("three channels, TLS: least free heap", small["free_kb"], None, "KB"),
        (
            "three channels, TLS: its need, as `check` estimates it",
            small["estimate_kb"],
            None,
            "KB",
        ),
    ]
