"""Stores the CSV files that `pvpump logs` writes, so that a well with no link is in the fleet."""

import csv
import datetime
import io
import math
from collections import Counter
from pathlib import Path
from typing import Any

from firmware.storage.records import LAYOUTS
from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.fleet.collect import intake, messages
from host_tools.fleet.collect.messages import Message, Payload
from host_tools.fleet.store import records
from host_tools.fleet.store.database import Database

_LARGEST = 100_000_000  # bytes
_REMEDY = "Give the file as `pvpump logs` wrote it."
_NUMBERS = ("seq", "seconds", "tank_full", "litres", "litres_expected", "boots", "interval")

Found = list[tuple[int, Message]]  # each record, after the time that stands for its arrival


def read(path: Path, site: str, now: int) -> Found:
    content = text.decode(text.read_bytes(path, _LARGEST), path)
    heading = content.lstrip("\n").partition("\n")[0]
    reader = csv.reader(io.StringIO(content), delimiter=max(",;\t", key=heading.count))
    found: Found = []
    try:
        rows = (row for row in reader if any(cell.strip() for cell in row))
        names = [name.strip().lower() for name in next(rows, [])]
        stream = _stream(names)
        for row in rows:
            if len(row) != len(names):
                raise ValueError(f"it has {len(row)} cells, and the heading has {len(names)}")
            estimate, content_of_row = _record(dict(zip(names, row, strict=True)))
            found.append((estimate or now, messages.record(site, stream, content_of_row)))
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
    try:
        number = float(cell.replace(",", "."))  # a spreadsheet may have saved it
    except ValueError:
        return cell or None
    return int(number) if name in _NUMBERS and math.isfinite(number) and not number % 1 else number


def store(database: Database, site: str, files: list[Found], about: Payload) -> Counter[str]:
    """The files are one board's, from one visit or several. All are stored, or none."""
    intake.add_missing_columns(database, [message for found in files for _, message in found])
    counts = Counter(records=0, duplicates=0)
    with database.writing():
        batch = intake.Batch(database, {site})
        batch.sites[site].describe(about)
        batch.finish()
        board = None
        # Intervals first, since they tell best which board it is.
        for found in sorted(filter(None, files), key=lambda found: found[0][1].kind != "intervals"):
            batch = intake.Batch(database, {site})
            board = _board_of(database, site, found, board)
            for received, message in found:
                message.content["log"] = board
                batch.add_record(message, received)
            counts.update(batch.finish().counts)
    return counts


def _board_of(database: Database, site: str, found: Found, likely: str | None) -> str:
    """Return the stored log that these records repeat or continue, or else a new one's name."""
    stream, boards = found[0][1].kind, records.logs_of(database, site).get(site, {})
    given = {message.content["seq"]: message.content for _, message in found}
    continued = []
    for board, logs in boards.items():
        held = records.read(database, stream, logs[stream]) if stream in logs else []
        valid = [record for _, record in held if not record.get("damaged")]
        alike = {
            records.fingerprint(record) == records.fingerprint(given[record["seq"]])
            for record in valid
            if record["seq"] in given
        }
        if alike == {True} and (stream == "intervals" or likely in (None, board)):
            return board
        if not alike and (not valid or _in_step(valid[-1], given[min(given)])):
            continued.append(board)
    return (
        likely if likely in continued else continued[-1] if continued else f"usb{len(boards) + 1}"
    )


def _in_step(one: Payload, other: Payload) -> bool:
    """Return whether the later number has the later time, as it has on one board."""
    if not (one["time"] and other["time"]):
        return one["seq"] < other["seq"]
    return (one["seq"] < other["seq"]) == (one["time"] < other["time"])
