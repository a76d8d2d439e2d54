"""The emulated Pico's figures. Its cycle counts repeat exactly."""

import json

from host_tools.device.image import compiler, footprint, program_image
from tests.support import emulate, sites

FAN = 15
HEAP_AFTER_A_WHILE = b"""import gc, machine
show = lambda _: print(gc.collect() or gc.mem_alloc())
timer = machine.Timer(period=9_000, hard=False, callback=show)
"""
STEPS = 240  # enough for two collections, and four updates of the pump's learner


def board_with(settings):
    files = {
        "timing.mpy": compiler.compiled("tests.board.timing"),
        "loader.mpy": compiler.compiled("firmware.boot.loader"),
        "program.img": program_image.build(settings)[0],
        "later.py": program_image.LOADER.read_bytes(),
    }
    board = emulate.preloaded(files)
    emulate.show(board, 900, 32, 5)
    assert board.run_until(lambda: board.boots > 1, 5)
    repl = board.repl()
    repl.prepare(watchdog=False)
    repl.run("os.rename('later.py', 'main.py')")
    return board, repl


def ask(board, repl, call):
    repl.transport.exec_raw_no_follow(f"import timing; timing.report(timing.{call})")
    assert board.run_until(lambda: b"\x04>" in board.received, STEPS + 60)
    output = board.read(len(board.received) - 1)
    assert output.startswith(b"{"), output.decode()
    return json.loads(output.partition(b"\x04")[0])


def running():
    """Time the models and the steps from the prompt. Then boot, as on any morning."""
    board, repl = board_with(sites.settings(sensors=sites.THREE_CHANNELS))
    found = ask(board, repl, "models()") | ask(board, repl, f"steps({STEPS})")
    repl.write("boot.py", HEAP_AFTER_A_WHILE)
    board.power_cycle()
    start = board.seconds
    assert board.run_until(lambda: not board.is_high(FAN), 1)
    assert board.run_until(lambda: board.is_high(FAN), 5)
    found["boot_s"] = board.seconds - start
    board.received.clear()
    assert board.run_until(lambda: b"\n" in board.received, 30)
    return found | {"heap": int(board.received.split()[0])}


def rows():
    three = running()
    assert not three["alarms"], three
    estimate = footprint.resident_heap(sites.settings(sensors=sites.THREE_CHANNELS))
    return [
        ("three channels: a step, mean", three["step_ms"], 3.0, "ms"),
        ("three channels: the worst step", three["worst_ms"], 20, "ms"),
        ("three channels: one Tc update", three["update_us"], None, "µs"),
        ("three channels:   in Faiman's lines", three["update_us"] / three["faiman_us"], 4, "×"),
        ("three channels:   through a variable", three["kept_update_us"], None, "µs"),
        ("three channels: garbage per step", three["garbage"] / 1024, 1, "KB"),
        ("three channels: resident heap", three["heap"] / 1024, 75, "KB"),
        ("three channels:   as `check` estimates it", estimate / 1024, None, "KB"),
        ("three channels: reset to the first fan decision", three["boot_s"], None, "s"),
    ]
