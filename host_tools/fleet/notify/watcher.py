"""Tells people what the collector has stored. It has a thread, since a delivery can be slow."""

import threading
import time

from host_tools.common.errors import UserError
from host_tools.fleet.collect.collector import Collector, say
from host_tools.fleet.notify import alerts, delivery, notices
from host_tools.fleet.notify.alerts import Timing
from host_tools.fleet.notify.delivery import Recipient
from host_tools.fleet.notify.low_water import LowWaterWatch
from host_tools.fleet.report import overview
from host_tools.fleet.store import migrations, tables
from host_tools.fleet.store.address import Address
from host_tools.fleet.store.database import WATCH_LOCK, Database
from host_tools.fleet.store.site_state import DAY_S


class Watcher:
    """`digest_s` is the time of day, UTC, of the daily digest, or None for none."""

    def __init__(self, to: list[Recipient], timing: Timing, digest_s: int | None) -> None:
        self.sent = 0
        self._to, self._timing, self._digest_s = to, timing, digest_s
        self._low_water = LowWaterWatch()
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def look(
        self, database: Database, now: int, caught_up: bool = True, lost: bool = False
    ) -> None:
        if caught_up:
            self._low_water.look(database, now)
        # One transaction, so that an alert is marked as told only with its message in the queue.
        with database.writing(alone_in=tables.alerts):
            if news := alerts.review(database, now, self._timing, caught_up, lost):
                delivery.post(database, notices.of_news(database, news), now)
        self.sent += delivery.deliver(database, self._to, now, say)
        if caught_up and self._digest_is_due(database, now):
            digest = notices.digest(overview.of(database, now))
            with database.writing():
                delivery.post(database, digest, now)
                database.add(tables.facts, [{"name": "digest", "value": now}], replace=True)
            self.sent += delivery.deliver(database, self._to, now, say)

    def _digest_is_due(self, database: Database, now: int) -> bool:
        if self._digest_s is None:
            return False
        last = database.value("SELECT value FROM facts WHERE name = 'digest'")
        if last is None:  # the first comes at its usual time
            database.add(tables.facts, [{"name": "digest", "value": now}])
        return last is not None and last < now - (now - self._digest_s) % DAY_S

    def start(self, address: Address, collector: Collector) -> None:
        self._thread = threading.Thread(target=self._run, args=(address, collector), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join(30)

    def _run(self, address: Address, collector: Collector) -> None:
        pause_s = min(max(self._timing.gather_s / 12, 0.2), 5)
        while not self._stopping.is_set():
            try:
                with migrations.opened(address) as database:
                    self._watch(database, collector, pause_s)
            except Exception as error:  # whatever it is, the next alarm must still be told
                reason = error if isinstance(error, UserError) else type(error).__name__
                say(f"Notifications are delayed: {reason}")
                self._stopping.wait(10)

    def _watch(self, database: Database, collector: Collector, pause_s: float) -> None:
        """Of several collectors, one at a time does this. It looks once more as it stops."""
        in_charge = stopping = False
        while not stopping:
            stopping = self._stopping.wait(pause_s)
            in_charge = in_charge or database.claim(WATCH_LOCK)
            if in_charge:
                now, lost = int(time.time()), collector.lost_since is not None
                # If this collector has lost the broker, another may still have it.
                others = lost and (overview.last_listened(database) or 0) > now - 10
                caught_up = collector.listening or (others and database.shared)
                self.look(database, now, caught_up, lost and not caught_up)
