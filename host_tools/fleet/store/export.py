"""Writes one site's stream as `pvpump logs` would."""

import itertools
from pathlib import Path

from host_tools.common.errors import UserError, suggestion
from host_tools.common.outcome import Outcome
from host_tools.device.logs import day_dates, log_csv, log_times
from host_tools.fleet.collect.messages import Payload
from host_tools.fleet.store import records
from host_tools.fleet.store.database import Database

_LEAST_OVERLAP = 4


def write(database: Database, site: str, stream: str, board: str | None, path: Path) -> Outcome:
    """Each board's clock is judged by itself, so a new board does not move the old one's times."""
    boards = records.boards_of(database, site)
    if board is not None and board not in boards:
        raise UserError(f"{site} has no board {board}. {suggestion(board, boards)}")
    timed = {
        name: _timed(database, stream, logs)
        for name, logs in boards.items()
        if stream in logs and board in (None, name)
    }
    marks = records.first_copies([[record for _, record in found] for found in timed.values()])
    rows = [
        (time, name, record)
        for (name, found), first in zip(timed.items(), marks, strict=True)
        for time, record in itertools.compress(found, first)
    ]
    damaged = [record for _, _, record in rows if record.get("damaged")]
    rows = [row for row in rows if not row[2].get("damaged")]
    if stream == "intervals":
        rows.sort(key=lambda row: row[0] or 0)
        _refuse_overlapping_boards(site, rows)
    valid, times = [record for _, _, record in rows], [time for time, _, _ in rows]
    return log_csv.write(path, stream, valid + damaged, times)


def _timed(
    database: Database, stream: str, logs: dict[str, int]
) -> list[tuple[int | None, Payload]]:
    found = records.read(database, stream, logs[stream])
    estimates = records.estimates(database, stream, logs[stream])
    valid: list[tuple[int, Payload]] = [
        (received, record | {"time": estimates.get(record["seq"], record["time"])})
        for received, record in found
        if not record.get("damaged")
    ]
    times = [record["time"] for _, record in valid]
    if stream == "days" and "intervals" in logs and not all(times):
        timed = [(t, r) for t, r in _timed(database, "intervals", logs) if t]
        days = [record for _, record in found if not record.get("damaged")]
        times = day_dates.place(days, [r for _, r in timed], [t for t, _ in timed])
    elif stream == "intervals":
        intervals = [
            log_times.Interval(each["seq"], each["time"], each["seconds"], each["poa_global"], came)
            for came, each in valid
        ]
        newest = max((received for received, _ in found), default=0)
        times = list(log_times.place(intervals, records.events_of(database, logs), newest))
    placed = iter(times)
    return [(None if record.get("damaged") else next(placed), record) for _, record in found]


def _refuse_overlapping_boards(site: str, rows: list[tuple[int | None, str, Payload]]) -> None:
    timed = [(time, board, record) for time, board, record in rows if time == record["time"]]
    clashes = [
        (one, other)
        for (before, one, _), (after, other, record) in zip(timed, timed[1:], strict=False)
        if one != other and (after or 0) - (before or 0) <= record["seconds"] / 2
    ]
    if len(clashes) >= _LEAST_OVERLAP:
        names = " or ".join(sorted({board for clash in clashes for board in clash}))
        raise UserError(f"Boards have shared the name {site}. Choose one with --board: {names}.")
