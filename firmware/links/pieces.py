"""A stream of the log, in pieces that are small enough for a used heap."""

import binascii

from micropython import const

from firmware.storage import records

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.storage.recorder import Log

_RECORDS = const(32)  # about 0.1 s on an ESP32's 115,200-baud console
_WITH_EXTRAS = const(8)  # they are longer


def piece(log: "Log", name: str, seq: int) -> "dict[str, Any]":
    """Return base records as they are stored, and beside them the `extra` fields of each."""
    stream = log.streams[name]
    start = max(seq, stream.first)
    data = stream.raw(start, _WITH_EXTRAS if stream.extra(start, 1) else _RECORDS)
    count = len(data) // records.SIZE
    return {
        "log": log.id,
        "stream": name,
        "seq": start,
        "count": count,
        "next": stream.next,
        "data": binascii.b2a_base64(data).decode(),
        "extra": stream.extra(start, count),
    }
