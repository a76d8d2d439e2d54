"""Writes a board's records as the CSV that `replay` and `fit` read."""

import csv
import datetime
from collections.abc import Sequence
from pathlib import Path

from firmware.storage.records import LAYOUTS
from host_tools.common import sheets, text
from host_tools.common.outcome import Outcome, counted
from host_tools.device.logs import day_dates, log_times
from host_tools.device.logs.log_times import Record


def export(path: Path, stream: str, streams: dict[str, list[Record]], now: int) -> Outcome:
    """Write one of a board's streams. The others help to place the records that have no time."""
    valid = {name: [r for r in found if not r.get("damaged")] for name, found in streams.items()}
    return write(path, stream, streams[stream], times_of(stream, valid, now))


def times_of(stream: str, valid: dict[str, list[Record]], now: int) -> Sequence[int | None]:
    """Return the true or estimated time of each of a stream's valid records."""
    own = [record["time"] for record in valid[stream]]
    if stream == "events" or (stream == "days" and all(own)):
        return own
    intervals = [
        log_times.Interval(each["seq"], each["time"], each["seconds"], each["poa_global"])
        for each in valid["intervals"]
    ]
    ends = log_times.place(intervals, valid["events"], now)
    return (
        ends if stream == "intervals" else day_dates.place(valid["days"], valid["intervals"], ends)
    )


def write(path: Path, stream: str, records: list[Record], times: Sequence[int | None]) -> Outcome:
    """`times` are those of the valid records. Fields beyond the base record's come last."""
    valid = [record for record in records if not record.get("damaged")]
    damaged = [record["seq"] for record in records if record.get("damaged")]
    clocks = [_clock(record["time"], time) for record, time in zip(valid, times, strict=True)]
    fields = [name for name in LAYOUTS[stream][1] if name != "time"]
    fields.sort(key=lambda name: name == "alarms")
    known = {"time", "seq", "version", "log", "clock", "board_clock", *fields}
    extra = sorted({name for record in valid for name in record} - known)
    with text.replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", *fields, "seq", "clock", "board_clock", *map(_cell, extra)])
        for record, time, clock in zip(valid, times, clocks, strict=True):
            cells = [_cell(record[name]) for name in fields]
            own = _iso(record["time"]) if clock == "moved" else ""
            more = [_cell(record.get(name)) for name in extra]
            writer.writerow([_iso(time), *cells, record["seq"], clock, own, *more])
    estimated = sum(clock != "ok" for clock in clocks)
    verdict = [f"The log has {counted(len(valid), stream.removesuffix('s'))}."]
    if estimated:
        note = "Such timestamps are estimates" if stream != "events" else "The order is right"
        verdict.append(
            f"The clock was unset or wrong for {counted(estimated, 'record')}: see the `clock` "
            f"column. {note}."
        )
    if damaged:
        some = ", ".join(map(str, damaged[:10])) + (", …" if len(damaged) > 10 else "")
        verdict.append(f"{len(damaged):,} more are damaged, and are left out: number {some}.")
    data = {"records": len(valid), "without_true_time": estimated, "damaged": damaged}
    return Outcome("Log", verdict, data, written=[path])


def _clock(stamp: int | None, time: int | None) -> str:
    return "unset" if not stamp else "ok" if stamp == time else "moved"


def _iso(time: int | None) -> str:
    return datetime.datetime.fromtimestamp(time, datetime.UTC).isoformat() if time else ""


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = ";".join(value)
    if isinstance(value, str):
        return sheets.as_text(value)
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else f"{value:.5g}"
    return value
