"""Boots the program as main.py does, and prints a line for each step.

A line has the step's µs, the ms by which it began late, and now and then the heap's free bytes.
This file is small, because it shares that heap.
"""

import gc
import time

import loader
import machine

gc.threshold(8192)
image = loader.Image("program.img")
image.attach()
from firmware import app, startup  # noqa: E402

cycle, steps = app.App.cycle, 0


def timed(self):
    global steps
    late_ms, start = -self._left_ms(), time.ticks_us()
    cycle(self)
    took_us = time.ticks_diff(time.ticks_us(), start)
    steps += 1
    print("step", took_us, late_ms, 0 if steps % 5 else gc.collect() or gc.mem_free())


app.App.cycle = timed
startup.main(image, machine.WDT(timeout=8000), False)
