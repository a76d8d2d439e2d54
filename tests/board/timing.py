"""Times the program on a Pico, from its raw prompt."""

import gc
import json
import time

import loader
import machine

WEIGHED_STEPS = 60  # so that one of them updates the pump's learner
image = loader.Image("program.img")
image.attach()


def each_us(function, poa, air, wind, fan, elapsed_ms, count=48):
    """Return the time of one call in a loop, with no collection."""
    gc.collect()
    start = time.ticks_us()
    for _ in range(count):
        function(poa, air, wind, fan, elapsed_ms)
    return time.ticks_diff(time.ticks_us(), start) / count


def update_us(panel, poa, air, wind, fan, elapsed_ms, count=48):
    """As the firmware calls it. Through a variable, a method puts its arguments on the heap."""
    gc.collect()
    start = time.ticks_us()
    for _ in range(count):
        panel.update(poa, air, wind, fan, elapsed_ms)
    return time.ticks_diff(time.ticks_us(), start) / count


def models():
    from shared_model import thermal

    panel = thermal.Panel(45.0, 0.17, -0.004, [1.0, 0.45, 30.0, 10.5, 0.0, 50.0])

    def faiman(poa, air, wind, fan, elapsed_ms):
        return air + poa / (25.0 + 6.84 * wind)

    def four_iterations(poa, air, wind, fan, elapsed_ms):
        cell, sky = air + 303.15, air + 267.15
        for _ in range(4):
            radiation = 0.9 * 5.67e-8 * (sky + cell) * (sky * sky + cell * cell)
            efficiency = 0.17 * (1 - 0.004 * (cell - 298.15))
            cell = air + 273.15 + poa * (0.9 - efficiency) / (radiation + 5.82 + 4.07 * wind)
        return cell - 273.15

    step = (800.0, 30.0, 2.0, False, 1000)
    panel.update(*step)
    return {
        "update_us": update_us(panel, *step),
        "kept_update_us": each_us(panel.update, *step),
        "faiman_us": each_us(faiman, *step),
        "four_iterations_us": each_us(four_iterations, *step),
    }


def start():
    gc.threshold(8192)
    from firmware import startup

    global app  # so that it stays in the heap
    app = startup.App(
        startup.settings_of(image), machine.WDT(timeout=8000), startup.Resets(True, False, False)
    )
    startup.tidy_heap(app, image)
    return app


def steps(count):
    """A step is all that the board does while awake: the cycle, its links, and collections.

    The emulator is slow even asleep, so the board's clock jumps over each sleep.
    """
    from firmware.board import hardware

    skipped_ms = [0]

    def sleep(duration_ms):
        skipped_ms[0] += duration_ms

    hardware.ticks_ms = lambda: time.ticks_add(time.ticks_ms(), skipped_ms[0])
    hardware.age_ms = lambda ticks: time.ticks_diff(time.ticks_ms(), ticks) + skipped_ms[0]
    app = start()
    app.terminal.sleep = sleep
    app.cycle()  # the first comes late, after the log and the links have loaded
    gc.collect()
    worst, began = 0, time.ticks_us()
    for _ in range(count):
        app.idle()
        cycling = time.ticks_us()
        app.cycle()
        worst = max(worst, time.ticks_diff(time.ticks_us(), cycling))
    awake = time.ticks_diff(time.ticks_us(), began)
    gc.collect()
    before = gc.mem_alloc()
    for _ in range(WEIGHED_STEPS):
        app.idle()
        app.cycle()
    garbage = gc.mem_alloc() - before
    app.parts.flush()  # so that the next boot has something learned to load
    return {
        "step_ms": awake / count / 1000,
        "worst_ms": worst / 1000,
        "garbage": garbage / WEIGHED_STEPS,
        "alarms": app.parts.alarms(),
    }


def report(result):
    print(json.dumps(result))
