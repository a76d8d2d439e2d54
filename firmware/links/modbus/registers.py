"""The Modbus registers' values. Their map comes with the settings, from host_tools/catalog."""

import struct

from micropython import const

from firmware import alarms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.links.status import Status
    from firmware.settings import Registers

MAP_VERSION = const(1)
SOURCES = ("none", "model", "laminate", "probe", "clear_sky")
OVERRIDE = const(100)  # the one holding register that can be written
OVERRIDES = (None, False, True)  # by its value


def count(fields: "Registers") -> int:
    return struct.calcsize(">" + fields["codes"]) // 2


def image(fields: "Registers", status: "Status") -> bytes:
    """Return every register, high word first. A missing value is the most negative number."""
    values = dict(status)
    values["map_version"], values["source"] = MAP_VERSION, SOURCES.index(status["source"])
    bits = sum(alarms.bit(name) for name in status["alarms"])
    values["more_alarms"], values["alarms"] = divmod(bits, 1 << 32)
    values["cubic_metres"] = status["litres"] and status["litres"] // 1000
    data = b""
    for name, code, scale in zip(fields["names"].split(), fields["codes"], fields["scales"]):
        value = values.get(name)
        if code == "I":
            number = value or 0
        else:
            top = 0x7FFF if code == "h" else 0x7FFFFFFF
            number = -top - 1 if value is None else max(-top, min(round(value * scale), top))
        data += struct.pack(">" + code, number)
    return data
