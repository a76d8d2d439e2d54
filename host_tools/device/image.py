"""Builds the one file that a board runs: its site's modules, compiled, and its settings."""

import ast
import functools
import hashlib
import json
import subprocess
import tempfile
import zlib
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

import mpy_cross

import firmware

VERSION = 1
ROOT = Path(firmware.__file__).parents[1]
LOADER = ROOT / "firmware" / "loader.py"
_OURS = ("firmware", "shared_model", "host_tools")
_NO_SECRETS = {"password": "", "wifi_password": ""}


def site_modules(settings: dict) -> list[str]:
    """Return the modules that the firmware imports only for a site with these settings."""
    sensors, temperature = settings["sensors"], settings["temperature"]
    types = {spec.get("type") for spec in sensors.values()}
    pump = settings["pump"]["kind"] if settings["pump"] else None
    mqtt = settings["mqtt"]
    wanted = {
        "firmware.sensors.analog": types - {"ds18b20", "pulse"},
        "firmware.sensors.ds18b20": "ds18b20" in types,
        "firmware.sensors.pulse": "pulse" in types,
        "firmware.sensors.ads1115": any(spec.get("ads1115") for spec in sensors.values()),
        "firmware.ds3231": settings["clock"]["ds3231"],
        "firmware.sky": settings["location"],
        "firmware.probe_watch": temperature["learn"],
        "firmware.pump_watch": "flow" in sensors,
        "firmware.storage.recorder": True,
        "firmware.links.modbus": settings["modbus"],
        "firmware.links.telemetry": mqtt,
        "firmware.links.discovery": mqtt and mqtt["home_assistant"],
        "shared_model.lagged": temperature["formula"],
        "shared_model.laminate": temperature["weights"],
        "shared_model.regression": pump == "polynomial",
        "shared_model.coupling": pump == "direct",
    }
    return [module for module, used in wanted.items() if used]


def _source(module: str) -> Path:
    return ROOT.joinpath(*module.split(".")).with_suffix(".py")


def with_imports(modules: Iterable[str]) -> list[str]:
    """Return the modules, and all of ours that importing them imports."""
    found: set[str] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module in found or not _source(module).is_file():
            continue
        found.add(module)
        for node in ast.parse(_source(module).read_text("utf-8")).body:
            if isinstance(node, ast.ImportFrom) and node.module and node.module.startswith(_OURS):
                waiting += [node.module, *(f"{node.module}.{name.name}" for name in node.names)]
    return sorted(found)


@functools.cache
def _compiled(module: str) -> bytes:
    """Return bytecode with no machine code in it, which any port since MicroPython 1.19 loads."""
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "out.mpy")
        name = module.replace(".", "/") + ".py"
        compiler = mpy_cross.run("-s", name, "-o", target, _source(module), stderr=subprocess.PIPE)
        _, errors = compiler.communicate()
        if compiler.returncode:
            raise RuntimeError(f"mpy-cross rejected {name}: {errors.decode()}")
        return target.read_bytes()


def compile_all(modules: Iterable[str]) -> dict[str, bytes]:
    return {name.replace(".", "/") + ".mpy": _compiled(name) for name in with_imports(modules)}


def pack(files: dict[str, bytes], extra: dict) -> bytes:
    """Return the image that firmware.loader.Image reads."""
    index, offset = {}, 0
    for name, content in files.items():
        index[name] = [offset, len(content), zlib.crc32(content)]
        offset += len(content)
    folders = sorted({str(up) for name in files for up in PurePosixPath(name).parents} - {"."})
    header = {"version": VERSION, "files": index, "folders": folders} | extra
    line = json.dumps(header, separators=(",", ":"), ensure_ascii=False).encode() + b"\n"
    return line + b"".join(files.values())


def build(settings: dict, files: dict[str, bytes] | None = None) -> tuple[bytes, str]:
    """Return a site's image and its build id, which covers the program and all but the secrets."""
    files = files or compile_all(["firmware.startup", *site_modules(settings)])
    public = settings | {"mqtt": settings["mqtt"] and settings["mqtt"] | _NO_SECRETS}
    digest = hashlib.sha256(json.dumps(public, sort_keys=True).encode() + b"".join(files.values()))
    build_id = digest.hexdigest()[:10]
    fan, pump = settings["fan"], settings["pump_enable"]
    safe = [[fan["pin"], (fan["safe_state"] == "on") == fan["active_high"]]]
    if pump:
        safe.append([pump["pin"], pump["active_high"]])
    return pack(files, {"safe_outputs": safe, "site": settings | {"build": build_id}}), build_id
