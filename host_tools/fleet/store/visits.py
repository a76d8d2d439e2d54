"""Reads what was carried from the wells: visit files, backups and CSV logs, or folders of them."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from firmware.readings import EARLIEST
from firmware.storage import notes
from firmware.storage.records import STREAMS
from host_tools.common.errors import UserError
from host_tools.device.logs import log_csv, visit_file
from host_tools.device.logs.visit_file import Visit
from host_tools.device.usb import backup
from host_tools.fleet.collect import messages
from host_tools.fleet.collect.messages import Message, Payload
from host_tools.fleet.store import csv_logs

Found = list[
    tuple[int, Message]
]  # a stream's records, each after the time that stands for its arrival


@dataclass
class Carried:
    """One board's records. `log` is its id, which a CSV file does not give."""

    origin: Path
    site: str
    log: str | None
    streams: list[Found]
    about: Payload = field(default_factory=dict)


def read(paths: list[Path], site: str | None, now: int) -> tuple[list[Carried], list[Path]]:
    """Return what they hold, and the files in the folders that are not logs."""
    carried, tables, ignored = [], [], []
    for path, named in _files(paths):
        if zipfile.is_zipfile(path) and (named or backup.is_one(path)):
            carried.append(_checked(path, _of_backup(path), now))
        elif visit_file.is_one(path):
            carried.append(_checked(path, visit_file.read(path), now))
        elif not named:
            ignored.append(path)
        elif site:
            tables.append(path)
        else:
            raise UserError(
                f"{path} is not a visit file or a backup. If it is a CSV log, say which well it "
                "is from: give --site its name or its site file."
            )
    if tables and site:
        carried.append(
            Carried(tables[0], site, None, [csv_logs.read(p, site, now) for p in tables])
        )
    if not carried:
        raise UserError(f"{paths[0]} has no visit file and no backup.")
    return carried, ignored


def _files(paths: list[Path]) -> Iterator[tuple[Path, bool]]:
    for path in paths:
        if path.is_dir():
            inside = (each for each in sorted(path.rglob("*")) if each.is_file())
            yield from (
                (each, False) for each in inside if each.stat().st_size <= visit_file.MOST_BYTES
            )
        else:
            yield path, True


def _of_backup(path: Path) -> Visit:
    saved = backup.read(path)
    streams = {stream: backup.records_of(saved, stream) for stream in STREAMS}
    written = (n for name in notes.FILES for n in visit_file.notes_in(saved.data.get(name, b"")))
    streams["events"] = visit_file.with_notes(streams["events"], written)
    status = saved.status if isinstance(saved.status, dict) else {}
    return Visit(status.get("site", ""), backup.log_id(saved), status.get("time"), {}, streams)


def _message(visit: Visit, stream: str, record: Payload) -> Message:
    """One impossible record must not cost the whole visit."""
    try:
        return messages.record(visit.site, stream, record | {"log": visit.log or "usb"})
    except messages.InvalidRecord as error:
        return error.damaged


def _checked(path: Path, visit: Visit, now: int) -> Carried:
    """A file is held to the same rules as a message from the broker."""
    try:
        if not (isinstance(visit.site, str) and re.fullmatch(messages.NAME, visit.site)):
            raise ValueError("it does not name its well")
        checked = {
            stream: [_message(visit, stream, record) for record in found]
            for stream, found in visit.streams.items()
        }
        about = messages.about(visit.about)
    except ValueError as error:
        raise UserError(f"{path} cannot be used: {error}. Ask for the file again.") from None
    saved_at = visit.time if type(visit.time) is int and EARLIEST <= visit.time <= now else now
    valid = {s: [m for m in found if not m.content.get("damaged")] for s, found in checked.items()}
    contents = {stream: [message.content for message in found] for stream, found in valid.items()}
    streams = []
    for stream, found in valid.items():
        # As for a CSV file, an estimate stands as the arrival, and the record keeps its own time.
        times = log_csv.times_of(stream, contents, saved_at)
        arrivals = (
            t if t and t != m.content["time"] else saved_at
            for t, m in zip(times, found, strict=True)
        )
        streams.append(list(zip(arrivals, found, strict=True)))
    return Carried(path, visit.site, visit.log, streams, about)
