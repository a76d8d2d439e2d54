"""Boots the program as main.py does, and prints a line for each step.

A line has the step's µs, the ms by which it began late, the ms of the collection before it,
and the heap's free bytes. This file is small, because it shares that heap.
"""

import gc
import time

import loader
import machine

gc.threshold(8192)
image = loader.Image("program.img")
image.attach()
from firmware import app, startup  # noqa: E402

cycle = app.App.cycle


def timed(self):
    start = time.ticks_us()
    late_ms = time.ticks_diff(time.ticks_ms(), self._cycled_at) - self._interval_ms
    cycle(self)
    took_us = time.ticks_diff(time.ticks_us(), start)
    free = gc.mem_free()
    print("step", took_us, late_ms, self._collection_ms, free)


app.App.cycle = timed
startup.main(image, machine.WDT(timeout=8000), False)
