"""Records every flash write of some logging and an update, then boots from each moment of it."""

import io
import json
import os

from host_tools.simulation.rig.world import world
from tests.board import cuts
from tests.board.flash import BLOCKS, ERASED, Flash, Scratch
from tests.board.harness import HOT, Board, given, read, write

GIVEN = given()
MAIN, OLD = read("main.py"), read("old.img")
START = 1_750_032_000 - (4 + GIVEN["seed"] % 9) * 3600  # so that a day closes on the way
board = Board(GIVEN["site"])
cuts.skip_collections()


def stored(app):
    """Return every record's bytes, and the state's totals and learning."""
    found = {}
    for name, stream in app.parts.recorder.log.streams.items():
        found[name] = (
            stream.first,
            b"".join(stream.raw(seq, 128) for seq in range(stream.first, stream.next, 128)),
        )
    extra = app.parts.recorder.log.streams["intervals"]
    found["glass"] = [
        seq for seq in range(extra.next - 3, extra.next) if "temp_glass" in extra.get(seq)
    ]
    found["litres"] = app.parts.recorder.totals.saved["litres"]
    found["learned"] = type(app.parts.state)("state").content["learned"]["flow"]["fit"][0]
    return found


def run(cycles, each=None):
    left = [cycles]

    def between(app):
        if app.parts.clock.now() is None:
            app.parts.set_time(START - 250 * 900 if each is None else START, "server")
        if each:
            each(app)
        left[0] -= 1
        wobble = left[0] % 2
        values = {
            "poa_global": 900 + 50 * wobble,
            "temp_air": 35 + wobble,
            "temp_glass": 41 + wobble,
        }
        board.bench.present(dict(HOT, **values), 900)
        return left[0] >= 0

    world.power_up()
    board.boot(HOT, between)


def record():
    """Return the flash at the start, its changes, and what was committed before each."""
    flash = Flash(io.BytesIO(ERASED * BLOCKS))
    board.mount(flash, format=True)
    write("main.py", MAIN + b"# of an earlier release\n")
    write("program.img", OLD)
    run(245 + GIVEN["seed"] % 7)
    start, flash.journal, marks = flash.stream.getvalue(), [], {}
    marks[0] = stored(board.app)

    def mark(app):
        marks[len(flash.journal)] = stored(app)

    run(70, mark)
    assert board.app.parts.recorder.log.streams["intervals"].first, "the log did not rotate"
    assert "error" not in board.ask("calibrate temp_air 0 1 50 51")
    update_at = len(flash.journal)
    cuts.upload(GIVEN["upload"])
    run(4, mark)
    assert "program.old" in os.listdir(), "the update was not confirmed"
    return start, flash.journal, marks, update_at


def check(content, committed, oldest_kept, updating):
    """Boot on this flash, and return what it holds and which program ran."""
    board.mount(Scratch(content))
    world.power_up()
    world.levels.clear()
    seen = []

    def between(app):
        seen.append(
            (stored(app), app.parts.site["build"], world.levels[app.parts.site["fan"]["pin"]])
        )
        board.bench.present(HOT, 1)
        return len(seen) < 4

    assert board.boot(HOT, between, same_program=not updating) == "off"
    app, (found, build, _) = board.app, seen[0]
    assert all(fan for _, _, fan in seen) and app.parts.controller.cell.source == "model"
    assert (
        not app.parts.faults.by_part and not app.parts.recorder.damaged() and not app.parts.mode
    ), app.parts.faults.by_part
    assert round(app.parts.readings.temp_air) in (35, 36)  # with the calibration, or without
    assert GIVEN["builds"][build] == app.parts.site["fan"]["pin"]
    for name in app.parts.recorder.log.streams:
        first, data = found[name]
        was_first, was = committed[name]
        assert first <= max(was_first, oldest_kept[name][0]), name
        assert data.startswith(was[32 * (first - was_first) :]), name
    assert found["litres"] >= committed["litres"] and found["learned"] >= committed["learned"]
    assert len(found["glass"]) == 3, "a record lost its extra fields"
    return found, build


def main():
    start, journal, marks, update_at = record()
    committed, last, builds = marks[0], marks[max(marks)], {}
    for index, clean, content in cuts.each_cut(start, journal):
        committed = marks.pop(index, committed)
        found, build = check(content, committed, last, index >= update_at or not builds)
        builds[build] = builds.get(build, 0) + 1
        if clean:  # an interval that one cut left must outlive every later cut
            committed = dict(committed, intervals=found["intervals"])
    print(json.dumps(builds))


main()
