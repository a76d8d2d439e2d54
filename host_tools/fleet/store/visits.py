"""Reads what was carried from the wells: visit files, backups and CSV logs, or folders of them."""

import functools
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from firmware.readings import EARLIEST
from firmware.storage import notes
from firmware.storage.records import STREAMS
from host_tools.common.errors import UserError
from host_tools.device.logs import visit_file
from host_tools.device.logs.visit_file import Visit
from host_tools.device.usb import backup
from host_tools.fleet.collect import messages
from host_tools.fleet.collect.messages import Message, Payload
from host_tools.fleet.store import csv_logs

Found = list[tuple[int | None, Message]]  # a stream's records, each after a CSV file's estimate


@dataclass
class Carried:
    """One board's records. `log` is its id, which a CSV file does not give."""

    origin: Path
    site: str
    log: str | None
    streams: list[Found]
    about: Payload = field(default_factory=dict)
    time: int | None = None  # when it was saved, by the board's clock


@dataclass
class Checked:
    """A file that is fit to store. It is read again then, since a fleet's would fill the memory."""

    read: Callable[[], Carried]
    fields: list[Message]  # for each stream, a record with every field's name


def read(paths: list[Path], site: str | None, now: int) -> tuple[list[Checked], list[Path]]:
    """Return the logs, and the files in the folders that are not logs."""
    readers: list[Callable[[], Carried]] = []
    tables, ignored = [], []
    for path, named in _files(paths):
        if zipfile.is_zipfile(path) and (named or backup.is_one(path)):
            readers.append(functools.partial(_carried, path, _of_backup, now))
        elif visit_file.is_one(path):
            readers.append(functools.partial(_carried, path, visit_file.read, now))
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
        readers.append(
            lambda: Carried(tables[0], site, None, [csv_logs.read(p, site) for p in tables])
        )
    if not readers:
        raise UserError(f"{paths[0]} has no visit file and no backup.")
    return [Checked(reader, _fields(reader())) for reader in readers], ignored


def _fields(carried: Carried) -> list[Message]:
    return [
        Message(carried.site, found[0][1].kind, {n: None for _, m in found for n in m.content})
        for found in carried.streams
        if found
    ]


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


def _carried(path: Path, reader: Callable[[Path], Visit], now: int) -> Carried:
    """A file is held to the same rules as a message from the broker."""
    visit = reader(path)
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
    saved_at = visit.time if type(visit.time) is int and EARLIEST <= visit.time <= now else None
    streams: list[Found] = [
        [(None, message) for message in found if not message.content.get("damaged")]
        for found in checked.values()
    ]
    return Carried(path, visit.site, visit.log, streams, about, saved_at)
