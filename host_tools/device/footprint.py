"""Estimates the heap and the flash that a site's program takes on its board."""

import json

from firmware.settings import Settings
from firmware.storage.log import PER_FILE
from host_tools.common.outcome import Data
from host_tools.device import image
from host_tools.site import boards, for_board

# Fitted to the heaps of the emulated Pico and Pico W, for the sites of `make bench`.
_HEAP_PER_CODE_BYTE = 1.7
_HEAP_PER_SETTINGS_BYTE = 3.0
_WORKING_BYTES = 17_000  # for garbage and a reply. With less, saving the state can fail
_DOUBT = 0.06  # of the estimate, within which a site is warned and not refused
_TLS_BYTES = 29_000
_SITE_COPY_BYTES = 4_000
_LEAST_DAYS = 7


def _code_bytes(settings: Settings) -> int:
    files = image.compile_all(["firmware.startup", *image.site_modules(settings)])
    return sum(map(len, files.values()))


def resident_heap(settings: Settings) -> int:
    """Return the bytes, once every module has been needed, as after a laptop's visit."""
    text = json.dumps(settings, separators=(",", ":"))
    return round(_HEAP_PER_CODE_BYTE * _code_bytes(settings) + _HEAP_PER_SETTINGS_BYTE * len(text))


def estimate(settings: Settings, tls: bool) -> Data:
    board, log = boards.all_boards()[settings["board"]], settings["log"]
    # An ESP32 takes TLS's memory from outside this heap.
    heap = resident_heap(settings) + _WORKING_BYTES + _TLS_BYTES * (tls and board["port"] == "rp2")
    program = len(image.build(settings)[0]) + _SITE_COPY_BYTES
    files = for_board.interval_files(settings["board"], program) - 1  # the newest is not full
    extra_share = (len(log["extra"]) + 1) / 8 if log["extra"] else 0
    days = files * PER_FILE / (1 + extra_share) * log["interval_s"] / 86_400
    return {
        "heap_kb": round(heap / 1024),
        "board_heap_kb": board["heap_kb"],
        "program_kb": round(program / 1024),
        "log_days": max(0, int(days)),
    }


def memory_is_short(found: Data, needs_ppp: bool) -> str | None:
    if found["heap_kb"] <= found["board_heap_kb"]:
        return None
    larger = "an ESP32-S3" if needs_ppp else "a Pico 2 or Pico 2 W"
    return (
        f"needs about {found['heap_kb']} KB of memory, but its board has "
        f"{found['board_heap_kb']} KB. Use {larger}, or leave out a link or TLS."
    )


def cannot_fit(found: Data, needs_ppp: bool) -> str | None:
    if (1 - _DOUBT) * found["heap_kb"] > found["board_heap_kb"]:
        return memory_is_short(found, needs_ppp)
    if found["log_days"] < _LEAST_DAYS:
        return "leaves no room for a week's log. Use a board with more flash."
    return None
