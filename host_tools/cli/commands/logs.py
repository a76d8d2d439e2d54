"""pvpump logs"""

import contextlib
import time
from argparse import Namespace
from pathlib import Path

from mpremote.transport_serial import SerialTransport

from firmware.storage import notes, records
from host_tools.common import progress, text
from host_tools.common.errors import UserError
from host_tools.common.outcome import Outcome, counted
from host_tools.components.mqtt import about
from host_tools.device.image import site_copy
from host_tools.device.logs import log_csv, visit_file
from host_tools.device.logs.log_times import Record
from host_tools.device.logs.visit_file import Line
from host_tools.device.usb import port
from host_tools.site import file


def run(args: Namespace) -> Outcome:
    if args.visit and args.stream:
        raise UserError("A visit file has every stream. Leave --stream out.")
    text.check_output(args.out)
    with port.connect(args.port) as transport:
        if args.visit:
            return _save_visit(transport, args.out)
        stream = args.stream or "intervals"
        path = args.out or text.dated_name(port.ask(transport, "status")["site"], stream, ".csv")
        found = {stream: _records(transport, stream)}
        undated = stream == "days" and not all(day.get("time", True) for day in found[stream])
        for other in ("intervals", "events") if undated or stream == "intervals" else ():
            found[other] = found.get(other) or _records(transport, other)
        if stream == "events":
            found[stream] = visit_file.with_notes(found[stream], _notes(transport))
    return log_csv.export(path, stream, found, round(time.time()))


def _save_visit(transport: SerialTransport, path: Path | None) -> Outcome:
    status = port.ask(transport, "status")
    pieces = [piece for stream in records.STREAMS for piece in _pieces(transport, stream)]
    heading = {
        "site": status["site"],
        "board": status["board"],
        "log": pieces[0].get("log") if pieces else None,
        "time": round(time.time()),
        "about": _about(transport),
    }
    path = path or text.dated_name(status["site"], "visit", ".txt")
    visit_file.write(path, heading, pieces + _notes(transport))
    count = sum(map(len, visit_file.read(path).streams.values()))
    verdict = f"It has {counted(count, 'record')} of {status['site']}, for `pvpump fleet --import`."
    data = {"path": str(path), "site": status["site"], "records": count}
    return Outcome("Visit", [verdict], data, written=[path])


def _records(transport: SerialTransport, stream: str) -> list[Record]:
    return [r for piece in _pieces(transport, stream) for r in visit_file.records_in(piece, stream)]


def _pieces(transport: SerialTransport, stream: str) -> list[Line]:
    pieces = []
    reply = port.ask(transport, f"read {stream} 0")
    with progress.bar(reply["next"] - reply["seq"], "Fetching", "record") as bar:
        while count := len(visit_file.records_in(reply, stream)):
            pieces.append(reply | {"stream": stream})
            bar.update(count)
            reply = port.ask(transport, f"read {stream} {reply['seq'] + count}")
    return pieces


def _notes(transport: SerialTransport) -> list[Line]:
    found = []
    for name in notes.FILES:
        with contextlib.suppress(port.Refused):  # it has none
            found += visit_file.notes_in(port.fetch_file(transport, name))
    return found


def _about(transport: SerialTransport) -> dict:
    """Return its title and place, if its copy of the site file gives them."""
    try:
        site = file.inspect(Path(), site_copy.fetch(transport)[0]).settings
        return about.of(site) if site else {}
    except (UserError, KeyError):
        return {}
