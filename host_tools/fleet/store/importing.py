"""Stores the logs that were carried from wells with no link, and takes an import back."""

import itertools
import json
from collections import Counter
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from host_tools.common.errors import UserError
from host_tools.fleet.collect import intake
from host_tools.fleet.collect.messages import Payload
from host_tools.fleet.store import records, tables
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import Site
from host_tools.fleet.store.visits import Carried, Found

_SUNNY = 50  # W/m². Nights are alike at every well
_SAMPLES = 3


def store(
    database: Database, carried: list[Carried], site: str | None, now: int
) -> dict[str, Counter[str]]:
    """Return the counts by well. All is stored, or nothing. `site` is the user's name for it."""
    every = [message for each in carried for found in each.streams for _, message in found]
    intake.add_missing_columns(database, every)
    counts: dict[str, Counter[str]] = {}
    origins: dict[str, Path] = {}
    with database.writing():
        number = (database.value("SELECT max(number) FROM imports") or 0) + 1
        for each in carried:
            name = _well_of(database, each, site, origins)
            origins[name] = each.origin
            total = counts.setdefault(name, Counter(records=0, duplicates=0))
            total.update(_store_one(database, each, name, {"number": number, "made": now}))
    return counts


def describe(database: Database, site: str, about: Payload) -> None:
    batch = intake.Batch(database, {site})
    batch.sites[site].describe(about)
    batch.finish()


def undo(database: Database, site: str) -> int:
    """Remove the records that this well's last import added, and return their number."""
    query = "SELECT * FROM imports WHERE site = :site ORDER BY number DESC"
    with database.writing():
        made = database.dicts(query, site=site)
        if not made:
            raise UserError(f"{database.address} has no import of {site} to undo.")
        last = [row for row in made if row["number"] == made[0]["number"]]
        for row in last:
            added = "log = :log AND seq BETWEEN :first_seq AND :last_seq"
            database.run(f"DELETE FROM {row['stream']} WHERE {added}", [row])
            left = f"SELECT 1 FROM {row['stream']} WHERE log = :log"
            database.run(
                f"DELETE FROM logs WHERE id = :log AND NOT EXISTS ({left})", log=row["log"]
            )
        database.run("DELETE FROM imports WHERE site = :site AND number = :number", [last[0]])
        (known,) = database.dicts(tables.sites.select().where(tables.sites.c.site == site))
        if not (Site(**known).linked or records.boards_of(database, site)):
            for table in ("sites", "alerts"):
                database.run(f"DELETE FROM {table} WHERE site = :site", site=site)
    return sum(row["last_seq"] - row["first_seq"] + 1 for row in last)


def _well_of(
    database: Database, carried: Carried, given: str | None, origins: dict[str, Path]
) -> str:
    """The same records under two names would count their water twice."""
    name, owners = given or carried.site, _owners(database, carried)
    if name not in owners and (owners or name != carried.site):
        if not owners:
            raise UserError(
                f"{carried.origin} is from {carried.site}, not {name}. Leave --site out."
            )
        if owners[0] in origins:
            raise UserError(
                f"{carried.origin} and {origins[owners[0]]} have the same records, under the names "
                f"{name} and {owners[0]}. Import them one at a time. Nothing was stored."
            )
        raise UserError(
            f"{carried.origin} has records that {owners[0]} already has, so they cannot be "
            f"{name}'s too. If the well is {owners[0]}, add --site {owners[0]}. If that name was a "
            f"mistake, run `pvpump fleet --undo-import {owners[0]}` first. Nothing was stored."
        )
    return name


def _owners(database: Database, carried: Carried) -> list[str]:
    """Return the wells that have this board's log, or some of these very records."""
    query = "SELECT site FROM logs WHERE log = :log"
    owners = {site for (site,) in database.run(query, log=carried.log or "")}
    for found in filter(None, carried.streams):
        stream = found[0][1].kind
        telling = [
            m.content
            for _, m in found
            if (m.content.get("poa_global") or 0) > _SUNNY or m.content.get("sun_kwh")
        ]
        step = max(1, len(telling) // _SAMPLES)
        query = f"SELECT logs.site, {stream}.* FROM logs JOIN {stream} ON {stream}.log = logs.id"
        for record in telling[::step] + telling[-1:]:
            for row in database.dicts(f"{query} WHERE seq = :seq", seq=record["seq"]):
                if records.fingerprint(row) == records.fingerprint(record):
                    owners.add(row["site"])
    return sorted(owners)


def _store_one(
    database: Database, carried: Carried, site: str, this: dict[str, Any]
) -> Counter[str]:
    if any(carried.streams):
        describe(database, site, carried.about)
    counts: Counter[str] = Counter()
    board = None
    # Intervals first, since they tell best which board it is.
    for found in sorted(filter(None, carried.streams), key=lambda f: f[0][1].kind != "intervals"):
        stream, board = found[0][1].kind, _board_of(database, site, found, board, carried.log)
        before = _held(database, site, board, stream)[1]
        batch = intake.Batch(database, {site})
        for received, message in found:
            message.site, message.content["log"] = site, board
            batch.add_record(message, received)
        counts.update(batch.finish().counts)
        log, after = _held(database, site, board, stream)
        added = this | {"site": site, "stream": stream, "log": log}
        rows = [added | {"first_seq": a, "last_seq": b} for a, b in _runs(sorted(after - before))]
        database.add(tables.imports, rows)
        _add_texts(database, log, found)
    return counts


def _held(database: Database, site: str, board: str, stream: str) -> tuple[int | None, set[int]]:
    log = records.boards_of(database, site).get(board, {}).get(stream)
    query = f"SELECT seq FROM {stream} WHERE log = :log"
    return log, {seq for (seq,) in database.run(query, log=log)} if log else set()


def _runs(numbers: list[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return runs


def _add_texts(database: Database, log: int | None, found: Found) -> None:
    """The broker may already have brought a note's event, which has no text."""
    update = sa.text(
        "UPDATE events SET extra = :extra WHERE log = :log AND seq = :seq AND extra IS NULL"
    )
    for _, message in found:
        if message.kind == "events" and message.content.get("text"):
            extra = json.dumps({"text": message.content["text"]})
            database.run(update, extra=extra, log=log, seq=message.content["seq"])


def _board_of(
    database: Database, site: str, found: Found, likely: str | None, own: str | None
) -> str:
    """Return the stored log that these records repeat or continue, or else a new one's name."""
    stream, boards = found[0][1].kind, records.boards_of(database, site)
    if own in boards:
        return own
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
        unnamed = not own or board.startswith("usb")  # two ids are two boards
        if unnamed and not alike and (not valid or _in_step(valid[-1], given[min(given)])):
            continued.append(board)
    return (
        likely if likely in continued else continued[-1] if continued else own or _free_name(boards)
    )


def _free_name(boards: dict[str, Any]) -> str:
    return next(f"usb{n}" for n in itertools.count(len(boards) + 1) if f"usb{n}" not in boards)


def _in_step(one: Payload, other: Payload) -> bool:
    """Return whether the later number has the later time, as it has on one board."""
    if not (one["time"] and other["time"]):
        return one["seq"] < other["seq"]
    return (one["seq"] < other["seq"]) == (one["time"] < other["time"])
