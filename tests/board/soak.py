"""Lives through years of weather, losing power at every dusk, with faults, flicker and updates."""

import gc
import json
import os
import random
import struct
import sys

from host_tools.simulation.rig.plant import Plant
from host_tools.simulation.rig.simulate_job import sensed
from host_tools.simulation.rig.world import world
from tests.board.flash import BLOCKS, ERASED, Flash
from tests.board.harness import Board, given, read
from tests.board.soak_links import Links
from tests.board.soak_troubles import Troubles

GIVEN = given()
STEP_S, DAY_S = GIVEN["step_s"], 86_400
DUSK = 15  # W/m²
FLICKER_BOOTS = 12


class SilentLine:
    """The Modbus server's UART, on which nobody asks."""

    def any(self):
        return 0


class UnhurriedGc:
    """The board collects after each 8 KB, which in this large heap would be most of the time."""

    collect, mem_free, mem_alloc, threshold = gc.collect, gc.mem_free, gc.mem_alloc, lambda _: None


class Soak:
    def __init__(self):
        self.weather, self.chip = open("weather", "rb"), open("flash", "w+b")  # noqa: SIM115
        self.images = [open(name, "rb") for name in ("one.img", "other.img")]  # noqa: SIM115
        for _ in range(BLOCKS):
            self.chip.write(ERASED)
        self.board, self.count = Board(GIVEN["site"]), dict.fromkeys(GIVEN["counters"], 0)
        self.troubles = Troubles(GIVEN, self.count, self.board.bench.wires)
        self.plant, self.links = (
            Plant(GIVEN["plant"], self.troubles.faults),
            Links(GIVEN, self.count),
        )
        self.twin = Plant(GIVEN["plant"], self.troubles.faults)  # which no relay stops
        world.serial = SilentLine()
        self.flash, loader = Flash(self.chip), read("main.py")
        self.board.mount(self.flash, format=True)
        with open("main.py", "wb") as file:
            file.write(loader)
        self.copy(self.images[0], "program.img")
        self.committed, self.delivered, self.heaps = {}, {}, []
        self.fan, self.pump, self.finished = False, True, False
        self.flickers_left = self.updates = 0

    def copy(self, image, name):
        image.seek(0)
        with open(name, "wb") as file:
            while piece := image.read(2048):
                file.write(piece)

    def update(self, image):
        """Do what `deploy` does. A power cut in the middle leaves the update for the next boot."""
        sizes = os.statvfs(".")
        try:
            if sizes[0] * sizes[3] < image.seek(0, 2) + 20_000:
                os.remove("program.old")
            self.copy(image, "upload.tmp")
            os.rename("upload.tmp", "program.new")
            self.updates += 1
        except OSError:
            if not self.flash.dead:
                self.count["updates_refused"] += 1

    def step(self, powered):
        """Return the sensors' values a step on, and whether the sun is up."""
        data = self.weather.read(20)
        if not data:
            self.weather.seek(0)
            data = self.weather.read(20)
        plant, (poa, ghi, air, wind, on_array) = self.plant, struct.unpack("<5f", data)
        plant.step(STEP_S, on_array, air, wind, self.fan and powered, self.pump or not powered)
        self.twin.step(STEP_S, on_array, air, wind, self.fan and powered, True)
        if on_array < poa:
            self.troubles.note_shade(plant.seconds)
        self.finished = plant.seconds >= GIVEN["days"] * DAY_S
        world.i2c[0x68].show(GIVEN["start"] + plant.seconds)
        row = (STEP_S, self.troubles.pyranometer(poa, plant.seconds), ghi, air, wind)
        return sensed(plant, row, self.board.bench), poa > DUSK

    def weigh_the_heap(self):
        gc.collect()
        self.heap = gc.mem_alloc()
        self.morning = self.morning or self.heap
        growth = self.heap - self.morning
        self.count["heap_growth_in_a_day"] = max(self.count["heap_growth_in_a_day"], growth)

    def between(self, app):
        count, parts = self.count, app.parts
        if self.flash.dead:
            count["cuts_in_a_write"] += 1
            return False
        self.steps += 1
        if self.steps == 1:
            count["cuts_survived"] += bool(self.committed) and not parts.mode
            count["records_lost"] += self.missing(parts)
        if self.steps * STEP_S % 14_400 == 3600:
            self.weigh_the_heap()
        count["exceptions"] += any(part != "MQTT" for part in parts.faults.by_part)
        now_s = self.plant.seconds
        self.troubles.step(sys.modules["firmware.alarms"].names(parts.raised), now_s)
        self.links.step(app, now_s, self.flash.changes_left < 0)
        self.committed = {name: stream.next for name, stream in parts.recorder.log.streams.items()}
        if self.links.connected:
            self.delivered = self.committed
        self.fan, self.pump = self.board.bench.relay("fan"), self.board.bench.relay("pump_enable")
        if self.plant.temp_cell > 45 and not self.fan:
            count["steps_above_45_with_fan_off"] += 1
        count["steps"] += 1
        values, light = self.step(True)
        if self.troubles.pump_is_healthy(now_s):
            count["litres"] += round(self.plant.flow * STEP_S / 3.6)
            count["litres_unprotected"] += round(self.twin.flow * STEP_S / 3.6)
        self.board.bench.present(values, STEP_S)
        self.board.bench.serve_bus(app)
        return self.stays_on(light, parts.resets.on_trial)

    def stays_on(self, light, on_trial):
        if self.flickers_left and not on_trial:
            self.flickers_left -= 1
            return False
        if (
            self.steps == 30
            and self.plant.seconds > (self.updates + 1) * GIVEN["update_days"] * DAY_S
        ):
            self.update(self.images[(self.updates + 1) % 2])
            return False
        if not light and self.flash.changes_left < 0:
            if random.random() < 0.5:
                return False
            self.flash.changes_left = random.randrange(20)  # it dies in the next write
        return not self.finished

    def missing(self, parts):
        """Return how many committed records of the last day or so are gone or damaged."""
        lost = 0
        for name, end in self.committed.items():
            stream = parts.recorder.log.streams[name]
            lost += sum(stream.get(seq) is None for seq in range(max(0, end - 60), end))
        return lost

    def boot(self, values):
        erases, self.flash = self.flash.erases, Flash(self.chip)
        self.flash.erases = erases
        self.board.mount(self.flash)
        world.power_up()
        self.links.power_up()
        self.steps = self.morning = 0
        self.count["crashes"] += self.board.boot(values, self.between) != "off"
        self.flash.dead = True  # or a file left open would write when it is collected
        self.links.power_down(self.board.app)
        self.count["cuts"] += 1
        self.count["rollbacks"] += self.board.app.parts.resets.rolled_back
        if self.morning:
            self.heaps = self.heaps[:3] + [self.heap]

    def run(self):
        gc.collect()
        count, was_light = self.count, False
        count["heap_of_rig"] = gc.mem_alloc()
        while not self.finished:
            values, light = self.step(False)
            if light and not was_light and random.random() < 1 / GIVEN["flicker_days"]:
                self.flickers_left = FLICKER_BOOTS
                count["flickering_dawns"] += 1
            if light:
                self.boot(values)
            was_light = self.flickers_left > 0
        if self.heaps:
            count["cuts"] -= 1  # nothing follows the last
            count["heap"], count["heap_growth"] = self.heaps[-1], self.heaps[-1] - self.heaps[2]
        count["most_erases"], count["updates"] = max(self.flash.erases), self.updates
        count["records"] = sum(self.committed.values())
        count["delivered"], count["missed"] = self.delivered, []
        for kind, found in self.troubles.found.items():
            count[kind], count[kind + "_found"] = len(found), sum(found.values())
            count["missed"] += [GIVEN[kind][n] for n in found if not found[n]]
        print(json.dumps(count))


random.seed(GIVEN["seed"])
sys.modules["gc"] = UnhurriedGc
Soak().run()
