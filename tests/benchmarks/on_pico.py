"""The emulated Pico's figures. Its cycle counts repeat exactly."""

import json
import tempfile
from pathlib import Path

import mpy_cross

from host_tools.device import image, pico
from tests.support import emulate, sites

FAN = 15
STEPS = 250  # long enough for each learner to update


def board_with(settings):
    board = pico.Pico()
    emulate.show(board, 900, 32, 5)
    repl = board.repl()
    repl.prepare(watchdog=False)
    sources = {"timing": image.ROOT / "tests/board/timing.py", "loader": image.LOADER}
    for name, source in sources.items():
        with tempfile.TemporaryDirectory() as folder:
            mpy_cross.run("-s", name, "-o", f"{folder}/out", source).wait()
            repl.write(f"{name}.mpy", Path(folder, "out").read_bytes())
    repl.write("program.img", image.build(settings)[0])
    return board, repl


def ask(board, repl, call):
    repl.transport.exec_raw_no_follow(f"import timing; timing.report(timing.{call})")
    assert board.run_until(lambda: b"\x04>" in board.received, STEPS + 60)
    output = board.read(len(board.received) - 1)
    assert output.startswith(b"{"), output.decode()
    return json.loads(output.partition(b"\x04")[0])


def with_flow_meter():
    board, repl = board_with(sites.settings(sensors=sites.THREE_CHANNELS))
    repl.write("main.py", image.LOADER.read_bytes())
    found = ask(board, repl, f"steps({STEPS})") | ask(board, repl, "models()")
    board.power_cycle()
    start = board.seconds
    assert board.run_until(lambda: not board.is_high(FAN), 1)
    assert board.run_until(lambda: board.is_high(FAN), 5)
    return found | {"boot_s": board.seconds - start}


def with_probe():
    probe = {"type": "current", "pin": 28, "range": [0, 74]}  # which reads 37 °C
    sensors = {"flow": None, "wind_speed": None, "temp_module": probe}
    return ask(*board_with(sites.settings(sensors=sensors)), f"steps({STEPS})")


def with_links():
    mqtt = {"wifi": "none", "host": "127.0.0.1"}
    settings = sites.settings(
        board="pico_w", sensors=sites.THREE_CHANNELS, modbus=sites.MODBUS, mqtt=mqtt
    )
    found = ask(*board_with(settings), "links()")
    assert found["links"] == 3
    return found


def rows(pool):
    flow, probe, links = (
        job.result() for job in [pool.submit(f) for f in (with_flow_meter, with_probe, with_links)]
    )
    assert not flow["alarms"] and not probe["alarms"]

    def worse(key):
        return max(flow[key], probe[key])

    return [
        ("Pico: one Tc update, lag included", flow["update_us"], 250, "µs"),
        ("Pico:   four plain iterations, for scale", flow["four_iterations_us"], None, "µs"),
        ("Pico:   Faiman's one line, for scale", flow["faiman_us"], None, "µs"),
        ("Pico: a whole step, mean", worse("step_ms"), 5, "ms"),
        ("Pico: the worst step", worse("worst_ms"), 25, "ms"),
        (
            "Pico:   were a collection to fall in a model update",
            worse("worst_and_collection_ms"),
            None,
            "ms",
        ),
        ("Pico: garbage per step", worse("garbage") / 1024, 2, "KB"),
        ("Pico: resident heap", worse("heap") / 1024, 64, "KB"),
        ("Pico: resident heap, both links loaded", links["heap"] / 1024, 110, "KB"),
        ("Pico: reset to the first fan decision", flow["boot_s"], 1.5, "s"),
    ]
