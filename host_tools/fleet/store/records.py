"""A board's records as rows of typed columns, and back."""

import json
from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa

from firmware.storage.records import LAYOUTS
from host_tools.fleet.collect.messages import Payload
from host_tools.fleet.store import tables, views
from host_tools.fleet.store.database import Database, Row

_OWN = ("log", "seq", "time", "received", "alarms", "extra", "estimate", "imported")  # not fields
TIME = "coalesce(estimate, time)"  # in SQL
UNDAMAGED = (
    "alarms IS NOT NULL"  # in SQL. A damaged record's row has only its log, seq and received
)
_ENVELOPE = {"version", "log", "seq", "time", "alarms", "damaged"}
_FITS = {int: (int,), float: (int, float), str: (str,)}
_FINGERPRINT = ("poa_global", "temp_air", "temp_cell", "flow", "sun_kwh")


def add(database: Database, stream: str, found: Iterable[tuple[int, int, Payload]]) -> int:
    """Store each (log, time received, record), and return how many were new or mended."""
    table = database.stream(stream)
    kinds = {c.name: _FITS[c.type.python_type] for c in table.c if c.name not in _OWN}
    empty = dict.fromkeys(table.c.keys())
    rows: dict[tuple[int, int], Row] = {}
    for log, received, record in found:
        row = empty | {"log": log, "seq": record["seq"], "received": received}
        if not record.get("damaged"):
            row["time"], row["alarms"], extra = record["time"], ";".join(record["alarms"]), {}
            for name, value in record.items():
                if name in kinds and (value is None or type(value) in kinds[name]):
                    row[name] = value
                elif name not in _ENVELOPE:
                    extra[name] = value
            row["extra"] = json.dumps(extra) if extra else None
        key = (log, record["seq"])
        if key not in rows or _is_damaged(rows[key]):
            rows[key] = row
    return database.add(table, list(rows.values()))


def mark_delivered(database: Database, stream: str, found: list[tuple[int, int, Payload]]) -> None:
    """Note that the broker has brought these, so that undoing an import leaves them."""
    update = f"UPDATE {stream} SET imported = NULL, received = :received"
    rows = [{"log": log, "received": time, "seq": record["seq"]} for log, time, record in found]
    database.run(f"{update} WHERE log = :log AND seq = :seq AND imported", rows)


def lacking(database: Database, stream: str, found: list[Payload]) -> list[str]:
    """Return the fields of these records that should have a column, and have none yet."""
    columns = database.stream(stream).c
    absent = [name for name in tables.OPTIONAL[stream] if name not in columns]
    return [name for name in absent if any(name in record for record in found)]


def add_columns(database: Database, stream: str, found: list[Payload]) -> None:
    """Call it while `changing_tables`. Values that an earlier release kept in `extra` move over."""
    for name in lacking(database, stream, found):
        database.run(f'ALTER TABLE {stream} ADD COLUMN "{name}" DOUBLE PRECISION')
        views.refresh(database)
        holds = f"FROM {stream} WHERE extra LIKE '%\"{name}\"%'"
        move = f'UPDATE {stream} SET "{name}" = :value, extra = :extra WHERE log=:log AND seq=:seq'
        for (log,) in database.run(f"SELECT DISTINCT log {holds}"):
            for seq, text in database.run(f"SELECT seq, extra {holds} AND log = :log", log=log):
                extra = json.loads(text)
                if type(value := extra.pop(name, None)) in _FITS[float]:
                    rest = json.dumps(extra) if extra else None
                    database.run(move, value=value, extra=rest, log=log, seq=seq)


def read(database: Database, stream: str, log: int, newest: int = 0) -> list[tuple[int, Payload]]:
    """Return a log's records, oldest first, each after the time at which it came."""
    query = f"SELECT * FROM {stream} WHERE log = :log ORDER BY seq DESC"
    rows = database.dicts(query + (f" LIMIT {newest}" if newest else ""), log=log)
    return [(row["received"], _record(stream, row)) for row in reversed(rows)]


def events_of(database: Database, logs: dict[str, int], newest: int = 0) -> list[Payload]:
    found = read(database, "events", logs["events"], newest) if "events" in logs else []
    return [
        event | {"received": received}
        for received, event in found
        if not event.get("damaged") and type(event["interval"]) is int
    ]


def estimates(database: Database, stream: str, log: int) -> dict[int, int]:
    """Return the times that imports have worked out, by `seq`."""
    query = f"SELECT seq, estimate FROM {stream} WHERE log = :log AND estimate IS NOT NULL"
    return {row.seq: row.estimate for row in database.run(query, log=log)}


def _is_damaged(row: Row) -> bool:
    return row["alarms"] is None


def _record(stream: str, row: Row) -> Payload:
    """The row becomes the record."""
    if _is_damaged(row):
        return {"seq": row["seq"], "damaged": True}
    del row["log"], row["received"], row["estimate"], row["imported"]
    for name in tables.OPTIONAL[stream]:
        if row.get(name, 0) is None and name not in LAYOUTS[stream][1]:
            del row[name]
    row["alarms"], extra = names(row["alarms"]), row.pop("extra")
    return row | json.loads(extra) if extra else row


def names(joined: str | None) -> list[str]:
    return joined.split(";") if joined else []


def fingerprint(record: Payload) -> tuple[Any, ...]:
    """Return what two copies of a record share, even if one came through a CSV file.

    A board that has lost its state sends its records again, under a new id.
    """
    exact = [record.get(name) for name in ("seq", "time", "seconds", "litres", "event")]
    rounded = [
        f"{value + 0.0:.5g}" for name in _FINGERPRINT if (value := record.get(name)) is not None
    ]
    return (*exact, *rounded)


def first_copies(boards: list[list[Payload]]) -> list[list[bool]]:
    """Return, for each record of each board, whether no board before it has the same record."""
    if len(boards) < 2:
        return [[True] * len(found) for found in boards]
    seen: set[tuple[Any, ...]] = set()
    marks = []
    for found in boards:
        prints = [fingerprint(record) for record in found]
        marks.append([each not in seen for each in prints])
        seen.update(prints)
    return marks


def boards_of(database: Database, site: str) -> dict[str, dict[str, int]]:
    return logs_of(database, site).get(site, {})


def logs_of(database: Database, site: str | None = None) -> dict[str, dict[str, dict[str, int]]]:
    """Return the numbers of the logs, by site, then by board, then by stream. Oldest come first."""
    query = sa.select(tables.logs).order_by(tables.logs.c.id)
    found: dict[str, dict[str, dict[str, int]]] = {}
    for row in database.run(query.where(tables.logs.c.site == site) if site else query):
        found.setdefault(row.site, {}).setdefault(row.log, {})[row.stream] = row.id
    return found
