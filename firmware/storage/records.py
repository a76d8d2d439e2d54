"""The log's 32-byte records. The host reads them with this same file."""

import binascii
import struct
from math import frexp, ldexp

from firmware import alarms

SIZE = 32
VERSION = 1
MEANS = (
    "poa_global",
    "temp_air",
    "wind_speed",
    "temp_module",
    "temp_cell",
    "flow",
    "flow_expected",
    "fan",
)

# After a version byte, and before the checksum. Every stream has `time` and `alarms`.
LAYOUTS = {
    "intervals": ("<BIIHB8e", ("time", "alarms", "seconds", "tank_full") + MEANS),
    "days": (
        "<BIIIII3eB",
        ("time", "alarms", "seconds", "litres", "litres_expected")
        + ("fan_hours", "sun_kwh", "peak_temp_cell", "boots"),
    ),
    "events": ("<BIII15s", ("time", "alarms", "interval", "event")),
}
STREAMS = ("intervals", "days", "events")

_NAN = float("nan")


def _checksum(body: bytes, seq: int) -> bytes:
    # Seeded with the record's number, so that a record in the wrong place is caught too.
    return struct.pack("<I", binascii.crc32(body, seq))


def pack(stream: str, seq: int, record: dict) -> bytes:
    """Return the bytes of record number `seq`. None is a missing value, or an unset clock."""
    layout, fields = LAYOUTS[stream]
    values = [record["time"] or 0]
    for field in fields[1:]:
        value = record[field]
        if isinstance(value, float) and abs(value) < 1e5:
            # MicroPython's own rounding to 16 bits halves a value just under some powers of two.
            fraction, exponent = frexp(value)
            value = ldexp(round(fraction * 2048), exponent - 11)
        values.append(_NAN if value is None else value.encode() if field == "event" else value)
    body = struct.pack(layout, VERSION, *values)
    return body + _checksum(body, seq)


def unpack(stream: str, seq: int, data: bytes) -> dict | None:
    """Return the record, or None if it is damaged."""
    body = data[: SIZE - 4]
    if data[SIZE - 4 :] != _checksum(body, seq) or body[:1] != bytes((VERSION,)):
        return None
    layout, fields = LAYOUTS[stream]
    record: dict = {}
    for field, value in zip(fields, struct.unpack(layout, body)[1:]):
        if field == "event":
            value = "".join(chr(byte) for byte in value if byte)
        record[field] = None if value != value else value
    record["time"] = record["time"] or None
    return record


def readable(seq: int, record: dict | None) -> dict:
    """Return the record as links and files show it: numbered, and with its alarms named."""
    if record is None:
        return {"seq": seq, "damaged": True}
    shown = dict(record)
    shown["seq"], shown["alarms"] = seq, alarms.names(record["alarms"])
    return shown
