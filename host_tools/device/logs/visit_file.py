"""All of a board's log and notes in one text file. docs/formats.md describes it."""

import base64
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from firmware.storage import records
from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.device.logs.log_times import Record

VERSION = 1
MOST_BYTES = 8_000_000
Line = dict[str, Any]


@dataclass
class Visit:
    site: str
    log: str | None  # the id of the board's log
    time: int | None
    about: dict[str, Any]
    streams: dict[str, list[Record]] = field(default_factory=dict)


def records_in(piece: Line, stream: str) -> list[Record]:
    """Return the records of one of the board's pieces. The first release gave no `extra`."""
    data, extras = base64.b64decode(piece["data"]), iter(piece.get("extra", ()))
    found = []
    for seq, start in enumerate(range(0, len(data), records.SIZE), piece["seq"]):
        record = records.unpack(stream, seq, data[start : start + records.SIZE])
        found.append(records.readable(seq, records.joined(record, next(extras, {}))))
    return found


def with_notes(events: list[Record], notes: Iterable[Line]) -> list[Record]:
    """A note is a whole event with its text, and may have outlasted that event in the log."""
    by_seq = {record["seq"]: record for record in [*events, *notes]}
    return [by_seq[seq] for seq in sorted(by_seq)]


def notes_in(data: bytes) -> list[Line]:
    """Return the notes of one of the board's files, less any that are damaged."""
    found = map(_parsed, data.decode(errors="replace").split("\n"))
    return [note for note in found if note and "text" in note and type(note.get("seq")) is int]


def write(path: Path, heading: Line, lines: list[Line]) -> None:
    with text.replacing(path, private=True) as file:
        for line in ({"visit": VERSION} | heading, *lines, {"end": True}):
            file.write(json.dumps(line) + "\n")


def is_one(path: Path) -> bool:
    with text.opened(path, 100_000_000) as file:
        return "visit" in (_parsed(text.reader(file).readline(5000)) or {})


def read(path: Path) -> Visit:
    content = text.decode(text.read_bytes(path, MOST_BYTES), path)
    lines = [line for line in content.split("\n") if line.strip()]
    if _parsed(lines[-1]) != {"end": True}:
        raise UserError(f"{path} was cut short. Save it from the board again.")
    number = 1
    try:
        heading = json.loads(lines[0])
        if heading["visit"] > VERSION:
            raise UserError(f"Newer firmware wrote {path}. Upgrade pvpump.")
        visit = Visit(heading["site"], heading["log"], heading["time"], dict(heading["about"]))
        visit.streams, notes = {stream: [] for stream in records.STREAMS}, []
        due: dict[str, tuple[int, int]] = {}  # by stream: its next record, and its end
        for number, line in enumerate(lines[1:-1], 2):  # noqa: B007
            piece = _parsed(line) or {}
            if "data" not in piece:
                notes += notes_in(line.encode())  # the board's own copy of one may be damaged
                if '"data":' in line and not piece:
                    raise ValueError
                continue
            stream, found = piece["stream"], records_in(piece, piece["stream"])
            if due.get(stream, (piece["seq"],))[0] != piece["seq"]:
                raise ValueError
            visit.streams[stream] += found
            due[stream] = piece["seq"] + len(found), piece["next"]
        if any(reached < end for reached, end in due.values()):
            raise ValueError
    except (ValueError, KeyError, TypeError, AttributeError):
        raise UserError(f"{path}, line {number}: it is damaged. Ask for the file again.") from None
    visit.streams["events"] = with_notes(visit.streams["events"], notes)
    return visit


def _parsed(line: str) -> Line | None:
    try:
        found = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return found if isinstance(found, dict) else None
