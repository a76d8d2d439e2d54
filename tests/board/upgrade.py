"""Upgrades a board that an earlier release filled, cuts the power at each write, and rolls back."""

import binascii
import io
import json
import os

from host_tools.simulation.rig.world import world
from tests.board import cuts
from tests.board.flash import BLOCKS, ERASED, Flash, Scratch
from tests.board.harness import HOT, Board, given, read, write

GIVEN = given()
FILES = {name: read("released/" + name) for name in GIVEN["files"]}
NEW = read("new.img")
board = Board(GIVEN["site"])
cuts.skip_collections()


def install():
    flash = Flash(io.BytesIO(ERASED * BLOCKS))
    board.mount(flash, format=True)
    for folder in ("", "/intervals", "/days", "/events"):
        os.mkdir("data" + folder)
    for name, content in FILES.items():
        write(name, content)
    return flash


def fetch(stream):
    data, reply = b"", board.ask("read %s 0" % stream)
    while reply["seq"] < reply["next"]:
        data += binascii.a2b_base64(reply["data"])
        reply = board.ask("read %s %d" % (stream, len(data) // 32))
    return data


def sent():
    found = []
    for name in ("data/state.0", "data/state.1"):
        data = read(name)
        if data[:8] == b"%08x" % binascii.crc32(data[9:]):
            state = json.loads(data[9:])
            found.append((state["serial"], state["content"]["log_id"], state["content"]["sent"]))
    return max(found)[1:]


def boot(cycles, seconds=1):
    """Return what the laptop finds at the last cycle."""
    seen = {"cycles": 0}

    def between(app):
        seen["cycles"] += 1
        if seen["cycles"] == cycles:
            seen.update(board.ask("status"), sent=sent())
            seen["log"] = {stream: fetch(stream) for stream in ("intervals", "days", "events")}
        wobble = seen["cycles"] % 2
        board.bench.present(dict(HOT, poa_global=900 + 50 * wobble, temp_air=35 + wobble), seconds)
        return seen["cycles"] < cycles

    world.power_up()
    while board.boot(HOT, between) != "off":
        pass
    return seen


def assert_keeps(after, before, learning=True):
    assert after["fan"] and not after["faults"] and "log_damaged" not in after["alarms"], after
    assert after["litres"] >= before["litres"] and after["sent"] == before["sent"]
    for name, hours in before["learned_hours"].items() if learning else ():
        assert after["learned_hours"][name] >= hours > 30, name
    for stream, data in before["log"].items():
        assert after["log"][stream].startswith(data), stream


def with_the_old_loader():
    install()
    before = boot(1)
    write("program.new", NEW)
    upgraded = boot(40, 60)
    assert_keeps(upgraded, before)
    assert read("main.py") == FILES["main.py"]
    write("program.img", NEW[:-2000])  # so that the loader falls back on the old image
    rolled_back = boot(40, 60)
    assert_keeps(rolled_back, upgraded, learning=False)  # an older program learns afresh
    write("program.new", NEW)
    again = boot(40, 60)
    assert_keeps(again, rolled_back, learning=False)
    stream = board.app.parts.recorder.log.streams["intervals"]
    glass = [stream.get(seq).get("temp_glass") for seq in range(143, stream.next)]
    boots = [before, upgraded, rolled_back, again]
    return {"builds": [seen["build"] for seen in boots], "litres": before["litres"], "glass": glass}


def with_cuts():
    flash = install()
    before = boot(1)
    start, flash.journal = flash.stream.getvalue(), []
    cuts.upload(GIVEN["upload"])
    boot(20, 60)
    builds = {}
    for _, _, content in cuts.each_cut(start, flash.journal):
        board.mount(Scratch(content))
        after = boot(1)
        assert_keeps(after, before)
        builds[after["build"]] = builds.get(after["build"], 0) + 1
    return builds


print(json.dumps(globals()[GIVEN["scenario"]]()))
