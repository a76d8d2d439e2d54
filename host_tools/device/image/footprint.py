"""Estimates the heap and the flash that a site's program takes on its board."""

import json

from firmware.settings import Settings
from firmware.storage.log import PER_FILE
from host_tools.catalog.types import Site
from host_tools.common.outcome import Data
from host_tools.components import registry
from host_tools.device.image import program_image
from host_tools.site import boards, for_board

# Fitted to the heaps of the emulated Pico and Pico W, for the sites of `make bench`.
_HEAP_PER_CODE_BYTE = 1.7
_HEAP_PER_SETTINGS_BYTE = 3.0
_WORKING_BYTES = 17_000  # for garbage and a reply. With less, saving the state can fail
_UNCERTAINTY = 0.06  # of the estimate, within which a site is warned and not refused
_SITE_COPY_BYTES = 4_000
_LEAST_DAYS = 7


def _code_bytes(settings: Settings) -> int:
    files = program_image.modules_of(settings)
    return sum(map(len, files.values()))


def resident_heap(settings: Settings) -> int:
    """Return the bytes, once every module has been needed, as after a laptop's visit."""
    text = json.dumps(settings, separators=(",", ":"))
    return round(_HEAP_PER_CODE_BYTE * _code_bytes(settings) + _HEAP_PER_SETTINGS_BYTE * len(text))


def estimate(site: Site) -> Data:
    settings = for_board.settings(site)
    board, log = boards.all_boards()[settings["board"]], settings["log"]
    heap = resident_heap(settings) + _WORKING_BYTES
    heap += sum(each.working_bytes(site, board) for each in registry.fitted(site))
    program = len(program_image.build(settings)[0]) + _SITE_COPY_BYTES
    files = for_board.interval_files(settings["board"], program) - 1  # the newest is not full
    extra_share = (len(log["extra"]) + 1) / 8 if log["extra"] else 0
    days = files * PER_FILE / (1 + extra_share) * log["interval_s"] / 86_400
    return {
        "heap_kb": round(heap / 1024),
        "board_heap_kb": board["heap_kb"],
        "program_kb": round(program / 1024),
        "log_days": max(0, int(days)),
    }


def memory_is_short(found: Data, site: Site) -> str | None:
    if found["heap_kb"] <= found["board_heap_kb"]:
        return None
    needs_ppp = any("ppp" in each.needs(site) for each in registry.fitted(site))
    larger = "an ESP32-S3" if needs_ppp else "a Pico 2 or Pico 2 W"
    return (
        f"needs about {found['heap_kb']} KB of memory, but its board has "
        f"{found['board_heap_kb']} KB. Use {larger}, or leave out a link or TLS."
    )


def cannot_fit(found: Data, site: Site) -> str | None:
    if (1 - _UNCERTAINTY) * found["heap_kb"] > found["board_heap_kb"]:
        return memory_is_short(found, site)
    if found["log_days"] < _LEAST_DAYS:
        return "leaves no room for a week's log. Use a board with more flash."
    return None
