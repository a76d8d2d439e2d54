"""Stores the logs that were carried from wells with no link, and takes an import back."""

import itertools
import json
import time
from collections import Counter
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from host_tools.common.errors import UserError
from host_tools.fleet.collect import intake
from host_tools.fleet.collect.messages import Payload
from host_tools.fleet.store import dating, descriptions, records, tables
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import DAY_S
from host_tools.fleet.store.visits import Carried, Checked, Found

_SUNNY = 50  # W/m². Nights are alike at every well
_SAMPLES = 3
_RUN = "log = :log AND seq BETWEEN :first_seq AND :last_seq"
_DATED = f"SELECT {records.TIME} FROM intervals WHERE log = :log AND seq = :next_seq - 1"


def store(
    database: Database, files: list[Checked], site: str | None, now: int
) -> dict[str, Counter[str]]:
    """Return the counts by well. All is stored, or nothing. `site` is the user's name for it."""
    intake.add_missing_columns(database, [message for each in files for message in each.fields])
    counts: dict[str, Counter[str]] = {}
    origins: dict[str, Path] = {}
    described, undated = [], set()
    with database.writing():
        numbers = "SELECT number FROM imports UNION SELECT number FROM visits"
        numbers += " UNION SELECT number FROM descriptions"
        number = (database.value(f"SELECT max(number) FROM ({numbers}) AS used") or 0) + 1
        for file in files:
            each = file.read()
            name = _well_of(database, each, site, origins)
            origins[name] = each.origin
            stored, visit = _store_one(database, each, name, {"number": number, "made": now})
            counts.setdefault(name, Counter(records=0, duplicates=0)).update(stored)
            if any(each.streams):
                described.append((name, each.about, each.time, visit))
            # `pvpump logs` dated a CSV file with the board's events. One alone needs no mending.
            query = "SELECT count(*) FROM visits WHERE log = :log"
            if each.log or each.time or database.value(query, log=visit["log"]) > 1:
                undated.add(name)
        for name in sorted(undated):
            dating.redate(database, name)
        for name, about, saved_at, visit in described:
            logged = database.value(_DATED, **visit) or 0
            said_at = saved_at if saved_at and saved_at > logged - DAY_S else logged or now
            batch = intake.Batch(database, {name})
            descriptions.add(database, batch.sites[name], about, said_at, number=number)
            batch.finish()
    return counts


def describe(database: Database, site: str, about: Payload, since: int | None = None) -> None:
    """Store the office's word on a site. It holds from now, or from `since` in place of its later
    words."""
    batch, since = intake.Batch(database, {site}), since or round(time.time())
    later = "site = :site AND source = :source AND time > :since"
    values = {"site": site, "source": descriptions.OFFICE, "since": since}
    database.run(f"DELETE FROM descriptions WHERE {later}", [values])
    descriptions.add(database, batch.sites[site], about, since, descriptions.OFFICE)
    batch.finish()


def undo(database: Database, site: str) -> int:
    """Remove the records that only this well's last import brought, and return their number."""
    query = "SELECT * FROM imports WHERE site = :site ORDER BY number DESC"
    count = 0
    with database.writing():
        made = database.dicts(query, site=site)
        if not made:
            raise UserError(f"{database.address} has no import of {site} to undo.")
        batch = intake.Batch(database, {site})  # which makes a collector wait
        last = [row for row in made if row["number"] == made[0]["number"]]
        its_logs = "log IN (SELECT id FROM logs WHERE site = :site)"
        database.run(f"DELETE FROM visits WHERE {its_logs} AND number >= :number", [last[0]])
        for table in ("imports", "descriptions"):
            database.run(f"DELETE FROM {table} WHERE site = :site AND number >= :number", [last[0]])
        for row in last:
            delete = f"DELETE FROM {row['stream']} WHERE {_RUN} AND imported RETURNING seq"
            count += len(database.run(delete, [row]))
            # So that the collector asks the board for them.
            again = "complete_below = :first_seq WHERE id = :log AND complete_below > :first_seq"
            database.run(f"UPDATE logs SET {again}", [row])
            left = f"SELECT 1 FROM {row['stream']} WHERE log = :log"
            database.run(f"DELETE FROM logs WHERE id = :log AND NOT EXISTS ({left})", [row])
        descriptions.refresh(database, batch.sites[site])
        batch.finish()
        dating.redate(database, site)
        if not (batch.sites[site].linked or records.boards_of(database, site)):
            for table in ("sites", "alerts", "descriptions"):
                database.run(f"DELETE FROM {table} WHERE site = :site", site=site)
    return count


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
    # In a large fleet two wells' totals can be alike by chance, so intervals decide.
    streams = [found for found in carried.streams if found]
    for found in [f for f in streams if f[0][1].kind == "intervals"] or streams:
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
) -> tuple[Counter[str], dict[str, Any]]:
    """Return the counts, and where in a log of intervals the file ends."""
    counts: Counter[str] = Counter()
    visit: dict[str, Any] = {"log": 0, "next_seq": 0}
    board = None
    # Intervals first, since they tell best which board it is.
    for found in sorted(filter(None, carried.streams), key=lambda f: f[0][1].kind != "intervals"):
        stream, board = found[0][1].kind, _board_of(database, site, found, board, carried.log)
        before = _held(database, site, board, stream)[1]
        batch = intake.Batch(database, {site})
        for estimate, message in found:
            message.site, message.content["log"] = site, board
            batch.add_record(message, estimate or this["made"])
        counts.update(batch.finish(from_broker=False).counts)
        log, after = _held(database, site, board, stream)
        added = this | {"site": site, "stream": stream, "log": log}
        rows = [added | {"first_seq": a, "last_seq": b} for a, b in _runs(sorted(after - before))]
        if rows:
            database.add(tables.imports, rows, replace=True)
            estimate_of = "CASE WHEN received <> :made THEN received END"
            mark = f"UPDATE {stream} SET imported = true, estimate = {estimate_of} WHERE {_RUN}"
            database.run(mark, rows)
        _add_texts(database, log, found)
        if stream == "intervals":
            estimate, newest = max(found, key=lambda each: each[1].content["seq"])
            visit = {"log": log, "next_seq": newest.content["seq"] + 1}
            saved_at = carried.time or estimate or this["made"]
            database.add(tables.visits, [this | visit | {"time": saved_at}])
    return counts, visit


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
    estimate, first = min(found, key=lambda each: each[1].content["seq"])
    for board, logs in boards.items():
        if own and not board.startswith("usb"):
            continue  # two ids are two boards, and after a restore both use the same numbers
        held = records.read(database, stream, logs[stream]) if stream in logs else []
        valid = [record for _, record in held if not record.get("damaged")]
        alike = {
            records.fingerprint(record) == records.fingerprint(given[record["seq"]])
            for record in valid
            if record["seq"] in given
        }
        if alike == {True} and (stream == "intervals" or likely in (None, board)):
            return board
        earlier = bool(estimate and held and estimate < held[0][0])
        if not alike and (not valid or _in_step(valid[-1], first.content) or earlier):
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
