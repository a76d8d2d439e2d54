"""Reads the CSV files that `pvpump logs` writes, as messages that a board might have sent."""

import csv
import datetime
import io
import math
from pathlib import Path
from typing import Any

from firmware.storage.records import LAYOUTS
from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.fleet.collect import messages
from host_tools.fleet.collect.messages import Message, Payload
from host_tools.fleet.store import records

_LARGEST = 100_000_000  # bytes
_REMEDY = "Give the file as `pvpump logs` wrote it."
_NUMBERS = ("seq", "seconds", "tank_full", "litres", "litres_expected", "boots", "interval")


def read(path: Path, site: str) -> list[tuple[int | None, Message]]:
    """Return each record, after its estimated time if its clock was unset or wrong."""
    content = text.decode(text.read_bytes(path, _LARGEST), path)
    heading = content.lstrip("\n").partition("\n")[0]
    reader = csv.reader(io.StringIO(content), delimiter=max(",;\t", key=heading.count))
    found = []
    try:
        rows = (row for row in reader if any(cell.strip() for cell in row))
        names = [name.strip().lower() for name in next(rows, [])]
        stream = _stream(names)
        for row in rows:
            if len(row) != len(names):
                raise ValueError(f"it has {len(row)} cells, and the heading has {len(names)}")
            estimate, content_of_row = _record(dict(zip(names, row, strict=True)))
            found.append((estimate, messages.record(site, stream, content_of_row)))
    except (ValueError, csv.Error) as error:
        raise UserError(f"{path}, line {max(1, reader.line_num)}: {error}. {_REMEDY}") from None
    if len({message.content["seq"] for _, message in found}) < len(found):
        raise UserError(f"{path} has the same `seq` twice. Import each board's log separately.")
    return found


def _stream(names: list[str]) -> str:
    missing = {
        stream: [name for name in (*fields, "seq", "clock") if name not in names]
        for stream, (_, fields) in LAYOUTS.items()
    }
    stream = min(missing, key=lambda name: len(missing[name]) / len(LAYOUTS[name][1]))
    if missing[stream]:
        raise ValueError(f"there is no column {missing[stream][0]}")
    return stream


def _record(cells: dict[str, str]) -> tuple[int | None, Payload]:
    """An estimated time stays an estimate: the record keeps what the board's clock said."""
    clock, time = cells.pop("clock").strip(), _time(cells.pop("time"))
    own = _time(cells.pop("board_clock", ""))
    if clock not in ("ok", "unset", "moved"):
        raise ValueError("clock is not ok, unset or moved")
    record: Payload = {"log": "usb", "time": time if clock == "ok" else own}
    record["alarms"] = records.names(cells.pop("alarms").strip())
    base = {name for _, fields in LAYOUTS.values() for name in fields}
    for name, cell in cells.items():
        if name not in record and (cell.strip() or name in base):
            record[name] = _value(name, cell.strip())
    return None if clock == "ok" else time, record


def _time(cell: str) -> int | None:
    if not cell.strip():
        return None
    try:
        time = datetime.datetime.fromisoformat(cell.strip())
    except ValueError:
        time = None
    if time is None or time.tzinfo is None:
        raise ValueError(f"{cell[:40]!r} is not a time like 2025-06-21T11:15:00+00:00")
    return round(time.timestamp())


def _value(name: str, cell: str) -> Any:
    if name == "text":  # a note's, which may have been kept from a spreadsheet by a '
        return cell.removeprefix("'")
    try:
        number = float(cell.replace(",", "."))  # a spreadsheet may have saved it
    except ValueError:
        return cell or None
    return int(number) if name in _NUMBERS and math.isfinite(number) and not number % 1 else number
