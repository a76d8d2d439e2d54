"""Stores a batch of messages in one transaction, and finds the records that never came."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import cast

import sqlalchemy as sa

from firmware.storage.records import STREAMS
from host_tools.fleet.collect import messages
from host_tools.fleet.collect.messages import Message, Payload
from host_tools.fleet.store import descriptions, records, tables
from host_tools.fleet.store.database import Database, Row
from host_tools.fleet.store.site_state import Alert, Arrival, Site

_MOST_REJECTED = 10_000  # are kept; all are counted
_WORTH_SKIPPING = 8  # records between two gaps: fewer are asked for again, to save a request
_NAMED: sa.BindParameter[list[str]] = sa.bindparam("names", expanding=True)
_SITES = sa.select(tables.sites).where(tables.sites.c.site.in_(_NAMED))
# Locked, and in one order, so that two collectors take turns at a site and never deadlock.
_SITES = _SITES.order_by(tables.sites.c.site).with_for_update()
_LOGS = sa.select(tables.logs).where(tables.logs.c.site.in_(_NAMED))
_ALERTS = sa.select(tables.alerts).where(tables.alerts.c.site.in_(_NAMED)).with_for_update()

Delivery = tuple[str, bytes, Arrival]  # a topic, its payload, and how it came


@dataclass
class Stored:
    counts: Counter[str] = field(default_factory=Counter)
    requests: list[tuple[str, str]] = field(default_factory=list)  # topics and payloads to publish
    lags: list[int] = field(default_factory=list)  # how long each state seems to have waited


def store(database: Database, deliveries: Iterable[Delivery]) -> Stored:
    found, junk = [], []
    for topic, payload, arrival in deliveries:
        try:
            if payload:  # else someone has cleared a retained message
                found.append((messages.parse(topic, payload), arrival))
        except ValueError as error:
            row = {"received": arrival.now, "topic": messages.plain(topic), "reason": str(error)}
            junk.append(row | {"payload": payload[: messages.LONGEST]})
            if isinstance(error, messages.InvalidRecord):
                found.append((error.damaged, arrival))
    return store_messages(database, found, junk)


def store_messages(
    database: Database, found: list[tuple[Message, Arrival]], junk: list[Row] | None = None
) -> Stored:
    add_missing_columns(database, [message for message, _ in found])
    with database.writing():
        batch = Batch(database, {message.site for message, _ in found})
        for message, arrival in found:
            batch.take(message, arrival)
        stored = batch.finish()
        if junk:
            stored.counts["malformed"] = database.add(tables.rejected, junk)
            oldest = f"(SELECT max(id) FROM rejected) - {_MOST_REJECTED}"
            database.run(f"DELETE FROM rejected WHERE id <= {oldest}")
    return stored


def add_missing_columns(database: Database, found: list[Message]) -> None:
    for stream in STREAMS:
        contents = [message.content for message in found if message.kind == stream]
        if records.lacking(database, stream, contents):
            with database.changing_tables():
                records.add_columns(database, stream, contents)


class Batch:
    """The sites that one transaction changes."""

    def __init__(self, database: Database, names: set[str]) -> None:
        self._database, self._stored, self._names = database, Stored(), sorted(names)
        database.add(tables.sites, [{"site": name} for name in self._names])
        self._before = {row["site"]: row for row in database.dicts(_SITES, names=self._names)}
        self.sites = {name: Site(**row) for name, row in self._before.items()}
        logs = database.dicts(_LOGS, names=self._names)
        self._logs = {(log["site"], log["log"], log["stream"]): log for log in logs}
        self._records: dict[str, list[tuple[int, int, Payload]]] = defaultdict(list)
        self._progress: dict[tuple[str, str], Payload] = {}
        self._alarms: list[tuple[Site, int]] = []  # each change of a site's alarms

    def take(self, message: Message, arrival: Arrival) -> None:
        site, content = self.sites[message.site], message.content
        if message.kind == "online":
            site.take_online(content["online"], arrival)
        elif message.kind == "about":
            descriptions.add(self._database, site, content, arrival.now)
        elif message.kind == "state":
            self._take_state(site, content, arrival)
        else:
            self.add_record(message, arrival.now)
            if not content.get("damaged"):
                site.heard(site.sent_at(content["time"], arrival))

    def add_record(self, message: Message, received: int) -> None:
        log = self._log(message.site, message.content["log"], message.kind)
        self._records[message.kind].append((log["id"], received, message.content))

    def _take_state(self, site: Site, state: Payload, arrival: Arrival) -> None:
        alarms, progress = site.alarms, state["log"]
        if state["time"] and not arrival.retained:
            self._stored.lags.append(arrival.now - state["time"] - (site.clock_lag_s or 0))
        if progress and self._database.shared:
            # Another collector may hold the newest records, so go by the state before this.
            progress = site.progress_of(progress["id"]) if arrival.live else None
        if not site.take_state(state, arrival):
            return
        if site.alarms != alarms:
            self._alarms.append((Site(site.site, alarms=site.alarms), site.state_at or arrival.now))
        if progress and not arrival.retained:  # which may have overtaken records that are queued
            self._progress[site.site, progress["id"]] = progress

    def finish(self, from_broker: bool = True) -> Stored:
        database, counts = self._database, self._stored.counts
        for stream, found in self._records.items():
            valid = [each for each in found if not each[2].get("damaged")]
            new = records.add(database, stream, valid)
            if from_broker and new < len(valid):
                records.mark_delivered(database, stream, valid)
            records.add(database, stream, [each for each in found if each[2].get("damaged")])
            counts.update(records=new, duplicates=len(valid) - new)
        changed = [vars(site) for site in self.sites.values()]
        changed = [row for row in changed if row != self._before[row["site"]]]
        database.add(tables.sites, changed, replace=True)
        if self._alarms:
            self._note_alarms()
        for (site, _), progress in self._progress.items():
            if request := self._first_gap(site, progress):
                self._stored.requests.append((f"pvpump/{site}/resend", json.dumps(request)))
                counts["requests"] += 1
        return self._stored

    def _note_alarms(self) -> None:
        known: dict[str, dict[str, Alert]] = defaultdict(dict)
        # In PostgreSQL this waits for the watcher, and the watcher then waits for it.
        for alert in self._database.dicts(_ALERTS, names=self._names):
            known[alert["site"]][alert["problem"]] = cast(Alert, alert)
        changed = {
            (site.site, alert["problem"]): alert
            for site, time in self._alarms
            for alert in site.alerts_after(known[site.site], time)
        }
        self._database.add(tables.alerts, list(changed.values()), replace=True)

    def _first_gap(self, site: str, progress: Payload) -> Payload | None:
        """Return a request for records that the board has sent and still has, but we lack."""
        for stream in STREAMS:
            log = self._log(site, progress["id"], stream)
            (first, sent), complete = progress[stream], log["complete_below"]
            start = max(first, complete) if complete <= sent else first
            if start >= sent:
                continue
            query = f"SELECT seq FROM {stream} WHERE log = :id AND seq >= :start AND seq < :sent"
            held = self._database.run(query + " ORDER BY seq", id=log["id"], start=start, sent=sent)
            gap = _first_gap([seq for (seq,) in held], start, sent)
            mark = "UPDATE logs SET complete_below = :below WHERE id = :id"
            self._database.run(mark, below=gap[0] if gap else sent, id=log["id"])
            if gap:
                return {"log": progress["id"], "stream": stream, "from": gap[0], "to": gap[1]}
        return None

    def _log(self, site: str, board: str, stream: str) -> Row:
        key = (site, board, stream)
        if key not in self._logs:
            insert = sa.insert(tables.logs).returning(tables.logs)
            (self._logs[key],) = self._database.dicts(insert, site=site, log=board, stream=stream)
        return self._logs[key]


def _first_gap(held: list[int], start: int, end: int) -> tuple[int, int] | None:
    gap = None
    for seq in [*held, end]:
        if seq > start:
            if gap and start - gap[1] >= _WORTH_SKIPPING:
                break
            gap = (gap[0] if gap else start, seq)
        start = seq + 1
    return gap
