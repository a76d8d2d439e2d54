"""The program's life from the loader's call: its trial, its loop, and how it ends.

Released loaders import this module by its name, so it cannot move.
"""

import gc
import json

from micropython import const

from firmware.app import App
from firmware.board import hardware
from firmware.boot.resets import NO_SENSORS, Resets
from firmware.storage import traceback

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Protocol

    class Image(Protocol):
        """All that the program may ask of any release's loader."""

        path: str
        header: Any
        index: bytes  # only to be emptied

        def confirm(self) -> None: ...


_TRIAL_CYCLES = const(3)
_AMPLE_BYTES = const(100_000)  # for the garbage between two of App's own collections
_GARBAGE_BYTES = const(8192)


def _try_out(app: App, resets: Resets, most_steps: int) -> None:
    """A remote image has `most_steps` to reach its broker, or nobody could ever replace it."""
    steps = 1
    while steps < _TRIAL_CYCLES or (most_steps and not resets.broker_reached):
        if 0 < most_steps < steps:
            app.parts.flush()
            fault = app.parts.faults.by_part.get("MQTT")
            reason = "no broker: " + (fault.text if fault else "it did not answer")
            resets.note("rolled_back", reason)
            raise OSError(reason)
        app.idle()
        app.cycle()
        steps += 1


def settings_of(image: "Image") -> "Any":
    """The loader read them before the program's names existed, so it gave each key its own string.

    Read again, the keys are those names, which saves heap and makes each look-up quick.
    """
    image.header["site"] = json.loads(json.dumps(image.header["site"]))
    return image.header["site"]


def tidy_heap(app: App, image: "Image") -> None:
    """Let go of the image's index and the sensors' settings, and limit the garbage.

    If garbage fills a small free heap, what outlives it is scattered, and no file can open.
    An ESP32 would then grow its heap, with memory that a link needs.
    """
    site: Any = app.parts.site
    image.index = b""
    if app.parts.station:
        site["sensors"] = list(site["sensors"])
    gc.collect()
    ample = gc.mem_free() > _AMPLE_BYTES and not site["links"]
    gc.threshold(-1 if ample else _GARBAGE_BYTES)


def main(image: "Image", watchdog: "Any", rolled_back: bool) -> None:
    """The loader's way in. An exception from here makes the loader fall back."""
    on_trial = image.path == "program.trial"
    watchdog.feed()  # loading has taken seconds, and so may the sensors' first answers
    site = settings_of(image)
    resets = app = None
    try:
        remote = site["updates"] and site["updates"]["remote"]
        if site["updates"] and site["updates"]["remote"]:
            from firmware.storage import private

            private.restore(site)
        resets = Resets(hardware.lost_power(), on_trial, rolled_back)
        app = App(site, watchdog, resets)
        tidy_heap(app, image)
        if on_trial:
            _try_out(app, resets, site["updates"]["trial_steps"] if remote else 0)
            image.confirm()
            on_trial = resets.on_trial = False
            resets.note("")
        while True:
            app.idle()
            app.cycle()
    except BaseException as error:
        for pin, level in image.header["safe_outputs"]:
            hardware.output(pin, level)
        if isinstance(error, KeyboardInterrupt) and resets:
            # The watchdog runs on. Unless the laptop feeds it, control resumes within seconds.
            watchdog.feed()
            resets.note("interrupted")
            if app:
                app.parts.flush()
        elif isinstance(error, Exception):
            traceback.store(error, site["build"])
            if resets and not on_trial and resets.mode() < NO_SENSORS:
                resets.note("crash", repr(error))
                hardware.reset()
        raise
