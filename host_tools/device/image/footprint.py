"""Estimates the heap and the flash that a site's program takes on its board."""

import json

from firmware.settings import Settings
from firmware.storage.log import PER_FILE
from host_tools.catalog.types import Board, Site
from host_tools.common.outcome import Data
from host_tools.components import registry
from host_tools.device.image import program_image
from host_tools.site import boards, for_board

# Fitted to the emulated boards of `make bench`, with every module of the site loaded.
_BASE_BYTES = 13_800
_SENSOR_BYTES = 1_600
_HEAP_PER_CODE_BYTE = 1.33
_HEAP_PER_SETTINGS_BYTE = 1.5
_MANY_NAMES_FROM, _MANY_NAMES_BYTES = 78_000, 11_000  # MicroPython doubles its table of names
_WORKING_BYTES = 11_000  # for garbage, a reply and an import
_SITE_COPY_BYTES = 4_000
_LEAST_DAYS = 7
_UNLOADED = "firmware/storage/old_state.mpy"  # once it has run


def _code_bytes(settings: Settings) -> int:
    files = program_image.modules_of(settings)
    return sum(len(code) for path, code in files.items() if path != _UNLOADED)


def resident_heap(settings: Settings) -> int:
    """Return the bytes, once every module has been needed, as after a laptop's visit."""
    text = json.dumps(
        dict(program_image.without_files(settings)[0], sensors=None), separators=(",", ":")
    )
    code = _code_bytes(settings)
    names = _MANY_NAMES_BYTES if code > _MANY_NAMES_FROM else 0
    heap = _BASE_BYTES + _HEAP_PER_CODE_BYTE * code + _HEAP_PER_SETTINGS_BYTE * len(text)
    return round(heap + names + _SENSOR_BYTES * len(settings["sensors"]))


def intervals_kept(settings: Settings, program_bytes: int) -> int:
    files = for_board.interval_files(settings["board"], program_bytes) - 1  # the newest is not full
    extra = len(settings["log"]["extra"])
    return int(files * PER_FILE / (1 + (extra + 1) / 8 if extra else 1))


def estimate(site: Site) -> Data:
    settings = for_board.settings(site)
    board, log = boards.all_boards()[settings["board"]], settings["log"]
    program = len(program_image.build(settings)[0]) + _SITE_COPY_BYTES
    days = intervals_kept(settings, program) * log["interval_s"] / 86_400
    return {
        "heap_kb": _needed_kb(site, settings, board),
        "board_heap_kb": _available_kb(site, board),
        "program_kb": round(program / 1024),
        "log_days": max(0, int(days)),
    }


def _needed_kb(site: Site, settings: Settings, board: Board) -> int:
    working = sum(each.working_bytes(site, board) for each in registry.fitted(site))
    return round((resident_heap(settings) + _WORKING_BYTES + working) / 1024)


def _available_kb(site: Site, board: Board) -> int:
    """Return the most that Python's heap may grow to, and still leave the system what it needs."""
    system = board.get("system_heap")
    if not (system and system["steps"]):
        return board["heap_kb"]
    needed_kb = sum(system["needs_kb"][need] for need in registry.needs(site))
    most_kb = max((heap_kb for heap_kb, left_kb in system["steps"] if left_kb >= needed_kb))
    return min(most_kb, board["heap_kb"])


def _short_of_memory(found: Data, site: Site) -> str:
    settings, known = for_board.settings(site), boards.all_boards()
    larger = [
        f'"{name}" ({board["title"]})'
        for name, board in known.items()
        if board["port"] == settings["port"]
        and all(board.get(need) for need in registry.needs(site) - {"tls"})
        and _fits(site, board)
    ]
    remedies = [f"use board = {' or '.join(larger)}"] if larger else []
    unlearned = site | {"temperature": site["temperature"] | {"learn": False}}
    if _fits(unlearned, known[site["board"]]):
        remedies.append("set learn = false in [temperature]")
    remedy = ", or ".join([*remedies, "leave out a link or TLS."])
    return (
        f"needs about {found['heap_kb']} KB of memory, and its board has "
        f"{found['board_heap_kb']} KB for it. {remedy[0].upper()}{remedy[1:]}"
    )


def _fits(site: Site, board: Board) -> bool:
    return _needed_kb(site, for_board.settings(site), board) <= _available_kb(site, board)


def cannot_fit(found: Data, site: Site) -> str | None:
    if found["heap_kb"] > found["board_heap_kb"]:
        return _short_of_memory(found, site)
    if found["log_days"] < _LEAST_DAYS:
        return "leaves no room for a week's log. Use a board with more flash."
    return None
