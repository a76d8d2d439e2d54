"""The Modbus register map. Released addresses never change: add only at the end."""

import struct

from firmware import status

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.app import App

MAP_VERSION = 1
SOURCES = ("none", "model", "laminate", "probe", "clear_sky")

# The status field, its struct code and its scale, from address 0 upwards.
FIELDS = (
    ("map_version", "h", 1),
    ("fan", "h", 1),
    ("alarms", "i", 1),
    ("temp_cell", "h", 100),
    ("source", "h", 1),
    ("poa_global", "h", 10),
    ("temp_air", "h", 100),
    ("wind_speed", "h", 100),
    ("temp_module", "h", 100),
    ("flow", "i", 1000),
    ("flow_expected", "i", 1000),
    ("power", "i", 1),
    ("pump_health", "h", 1000),
    ("pump_enabled", "h", 1),
    ("tank_full", "h", 1),
    ("override_seconds", "h", 1),
    ("litres_today", "i", 1),
    ("litres_expected_today", "i", 1),
    ("fan_seconds_today", "i", 1),
    ("cubic_metres", "i", 1),
    ("fan_seconds", "i", 1),
    ("uptime", "i", 1),
    ("time", "I", 1),
)
COUNT = sum(1 if code == "h" else 2 for _, code, _ in FIELDS)
OVERRIDE = 100  # the one holding register that can be written
OVERRIDES = (None, False, True)  # by its value


def image(app: "App") -> bytes:
    """Return every register, high word first. A missing value is the most negative number."""
    values = status.snapshot(app)
    values["map_version"], values["alarms"] = MAP_VERSION, app.alarms
    values["source"] = SOURCES.index(values["source"])
    values["override_seconds"] = (app.controller.fan.override_ms + 999) // 1000
    values["cubic_metres"] = values["litres"] and values["litres"] // 1000
    data = b""
    for name, code, scale in FIELDS:
        value = values[name]
        if code == "I":
            number = value or 0
        else:
            top = 0x7FFF if code == "h" else 0x7FFFFFFF
            number = -top - 1 if value is None else max(-top, min(round(value * scale), top))
        data += struct.pack(">" + code, number)
    return data
