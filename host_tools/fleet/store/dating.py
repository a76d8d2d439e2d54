"""Dates a well's imported records from all that is known, whatever the order of the imports."""

from typing import Any

from host_tools.device.logs import day_dates, log_times
from host_tools.fleet.store import records
from host_tools.fleet.store.database import Database, Row

_VISITS = "SELECT next_seq, time, made FROM visits WHERE log = :log"


def redate(database: Database, site: str) -> None:
    dated = [
        (logs, rows, ends)
        for logs in records.boards_of(database, site).values()
        if (rows := _rows(database, "intervals", logs)) and (ends := _ends(database, logs, rows))
    ]
    # A restored board has copies of the old one's records, and not the days that followed them.
    earlier: dict[tuple[Any, ...], int] = {}
    for logs, rows, ends in sorted(dated, key=lambda each: each[2][-1]):
        if len(dated) > 1:
            prints = map(records.fingerprint, rows)
            ends = [earlier.setdefault(each, end) for each, end in zip(prints, ends, strict=True)]
        moved = [None if end == row["time"] else end for row, end in zip(rows, ends, strict=True)]
        _write(database, "intervals", rows, moved)
        days = _rows(database, "days", logs)
        _write(database, "days", days, day_dates.estimates(days, rows, ends))


def _rows(database: Database, stream: str, logs: dict[str, int]) -> list[Row]:
    query = f"SELECT * FROM {stream} WHERE log = :log AND {records.UNDAMAGED} ORDER BY seq"
    return database.dicts(query, log=logs[stream]) if stream in logs else []


def _ends(database: Database, logs: dict[str, int], rows: list[Row]) -> list[int]:
    """Return nothing for a log that only the broker has brought. It is dated as it is read."""
    visits = database.run(_VISITS, log=logs["intervals"])
    if not visits:
        return []
    arrivals = [None if row["imported"] else row["received"] for row in rows]
    intervals = [
        log_times.Interval(row["seq"], row["time"], row["seconds"], row["poa_global"], arrival)
        for row, arrival in zip(rows, arrivals, strict=True)
    ]
    now = arrivals[-1] or max(visits)[2]
    said = [(seq, time) for seq, time, _ in visits]
    return log_times.place(intervals, records.events_of(database, logs), now, said)


def _write(database: Database, stream: str, rows: list[Row], estimates: list[int | None]) -> None:
    changed = []
    for row, time in zip(rows, estimates, strict=True):
        if time != row["estimate"]:
            received = (row["imported"] and (time or row["time"])) or row["received"]
            changed.append({"log": row["log"], "seq": row["seq"], "new": time, "came": received})
    if changed:
        update = f"UPDATE {stream} SET estimate = :new, received = :came"
        database.run(f"{update} WHERE log = :log AND seq = :seq", changed)
