"""Builds the one file that a board runs: its site's modules, compiled, and its settings."""

import base64
import hashlib
import json
import zlib
from collections.abc import Iterable
from typing import Any

from firmware.links.usb.service import PIECE
from firmware.settings import Settings
from host_tools.components import registry
from host_tools.device.image.compiler import ROOT, compile_all
from host_tools.site import for_board

VERSION = 1
LOADER = ROOT / "firmware" / "boot" / "loader.py"


def modules_of(settings: Settings, also: Iterable[str] = ()) -> dict[str, bytes]:
    """Return, by path, the compiled modules that this site can import."""
    drivers = [spec.get("driver") for spec in settings["sensors"].values()]
    by_name = [f"firmware.sensors.{driver}" for driver in drivers if driver]
    by_name += [link["module"] for link in settings["links"]]
    return compile_all(["firmware.startup", *by_name, *also], settings)


def without_files(settings: Settings) -> tuple[Settings, dict[str, bytes]]:
    """A table's `files` go into the image beside the modules, and not into the board's heap."""
    tables: Any = dict(settings)
    files = {}
    for name in registry.COMPONENTS:
        tables[name] = tables[name] and dict(tables[name])
        for file, content in (tables[name] or {}).pop("files", {}).items():
            files[file] = base64.b64decode(content)
    return tables, files


def pack(files: dict[str, bytes], header: dict[str, object]) -> bytes:
    """Return the image that firmware.boot.loader.Image reads."""
    index, offset = "", 0
    for name, content in files.items():
        index += f";/{name} {offset} {len(content)} {zlib.crc32(content)} "
        offset += len(content)
    line = json.dumps({"version": VERSION} | header, separators=(",", ":"), ensure_ascii=False)
    return f"{line}\n{index}\n".encode() + b"".join(files.values())


def interval_files(image: bytes) -> int:
    """Return how many files of intervals this image keeps."""
    return json.loads(image.partition(b"\n")[0])["site"]["log"]["files"]["intervals"]


def build(
    settings: Settings,
    files: dict[str, bytes] | None = None,
    site_file: bytes = b"",
    built: int = 0,
) -> tuple[bytes, str]:
    """Return a site's image and its build id, which covers the program and all but the secrets."""
    files = files or modules_of(settings)
    settings, others = without_files(settings)
    files = files | others
    for start in range(0, len(site_file) + 1, PIECE) if site_file else ():  # the last may be empty
        files[f"site.z{start // PIECE}"] = site_file[start : start + PIECE]
    public = for_board.without_secrets(settings)
    digest = hashlib.sha256(json.dumps(public, sort_keys=True).encode() + b"".join(files.values()))
    build_id = digest.hexdigest()[:10]
    fan, pump = settings["fan"], settings["pump_enable"]
    safe = []
    if settings["has_fan"]:
        safe.append([fan["pin"], (fan["safe_state"] == "on") == fan["active_high"]])
    if pump:
        safe.append([pump["pin"], pump["active_high"]])
    size = len(pack(files, {"site": settings}))
    room = settings["log"]["files"]
    fitting = min(room["intervals"], for_board.interval_files(settings["board"], size))
    log = settings["log"] | {"files": room | {"intervals": fitting}}
    header: dict[str, object] = {
        "safe_outputs": safe,
        "site": settings | {"build": build_id, "built": built, "log": log},
    }
    return pack(files, header), build_id
