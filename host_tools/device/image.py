"""Builds the one file that a board runs: its site's modules, compiled, and its settings."""

import hashlib
import json
import zlib

from firmware.settings import Settings
from host_tools.device.compiler import ROOT, compile_all
from host_tools.site import for_board, remote_links, signals

VERSION = 1
LOADER = ROOT / "firmware" / "boot" / "loader.py"


def site_modules(settings: Settings) -> list[str]:
    """Return the modules that the firmware imports only for a site with these settings."""
    sensors, temperature = settings["sensors"], settings["temperature"]
    types = {spec.get("type") for spec in sensors.values()}
    pump = settings["pump"]["kind"] if settings["pump"] else None
    mqtt = settings["mqtt"]
    wanted = {
        "firmware.sensors.analog": types & set(signals.ANALOG),
        "firmware.sensors.rs485": settings["rs485"],
        "firmware.sensors.modbus_input": "modbus" in types,
        "firmware.sensors.ina2xx": types & {"ina226", "ina228"},
        "firmware.sensors.switch": "switch" in types,
        "firmware.links.scanning": settings["rs485"] or settings["i2c"] or "ds18b20" in types,
        "firmware.control.well": {"well_level", "well_dry", "pressure"} & set(sensors),
        "firmware.storage.efficiency": settings["has_wattmeter"],
        "firmware.sensors.ds18b20": "ds18b20" in types,
        "firmware.sensors.pulse": "pulse" in types,
        "firmware.sensors.ads1115": any(spec.get("ads1115") for spec in sensors.values()),
        "firmware.board.ds3231": settings["clock"]["ds3231"],
        "firmware.control.sky": settings["location"],
        "firmware.diagnosis.probe_watch": temperature["learn"],
        "firmware.control.pump": "flow" in sensors,
        "firmware.control.load": "flow" in sensors and settings["has_wattmeter"],
        "firmware.diagnosis.design_watch": "flow" in sensors,
        "firmware.diagnosis.pump_watch": "flow" in sensors,
        "firmware.diagnosis.power_learning": settings["has_wattmeter"],
        "firmware.diagnosis.learners": True,
        "firmware.storage.recorder": True,
        "firmware.storage.extras": True,  # the log may have some from an earlier site file
        "firmware.links.status": True,
        "firmware.links.requests": True,
        "firmware.links.service": True,
        "firmware.links.discovery": mqtt and mqtt["home_assistant"],
        "shared_model.lagged": temperature["formula"],
        "shared_model.laminate": temperature["weights"],
        "shared_model.regression": pump == "polynomial",
        "shared_model.coupling": pump == "direct",
    }
    links = [link["module"] for link in settings["links"]] + remote_links.modules(settings)
    return [*links, *(module for module, used in wanted.items() if used)]


def pack(files: dict[str, bytes], header: dict[str, object]) -> bytes:
    """Return the image that firmware.boot.loader.Image reads."""
    index, offset = "", 0
    for name, content in files.items():
        index += f";/{name} {offset} {len(content)} {zlib.crc32(content)} "
        offset += len(content)
    line = json.dumps({"version": VERSION} | header, separators=(",", ":"), ensure_ascii=False)
    return f"{line}\n{index}\n".encode() + b"".join(files.values())


def build(
    settings: Settings, files: dict[str, bytes] | None = None, site_file: bytes = b""
) -> tuple[bytes, str]:
    """Return a site's image and its build id, which covers the program and all but the secrets."""
    files = files or compile_all(["firmware.startup", *site_modules(settings)])
    files = files | ({"site.z": site_file} if site_file else {})
    public = remote_links.without_secrets(settings)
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
        "site": settings | {"build": build_id, "log": log},
    }
    return pack(files, header), build_id
