"""Moves messages from the broker to the database, and acknowledges only what is on disk.

Each collector holds a slot: a lock in the database, and a session at the broker. A broker goes on
dealing messages to the session of a collector that has died, so another one then empties it.
"""

import itertools
import secrets
import sys
import time
from collections import Counter
from collections.abc import Callable

from host_tools.common.errors import UserError
from host_tools.components.mqtt.broker import Broker
from host_tools.fleet.collect import intake
from host_tools.fleet.collect.session import BrokerError, Session, topic_of
from host_tools.fleet.store import migrations, tables
from host_tools.fleet.store.address import Address
from host_tools.fleet.store.database import Database, DatabaseError
from host_tools.fleet.store.site_state import Arrival

_QUIET_S = 0.5  # with nothing for this long, the broker's queue is empty
_EMPTY_S = 3  # the same, where a mistake would lose the queue
_ON_TIME_S = 5
_ROUND_S = 2
_EVICTED_S, _EVICTIONS = 5, 3  # a connection that ends so soon, so many times running


def say(text: object) -> None:
    print(text, file=sys.stderr, flush=True)


class Collector:
    def __init__(self, address: Address, broker: Broker) -> None:
        self.counts = Counter(records=0, duplicates=0, malformed=0, requests=0)
        self.listening = False  # whether all that has reached the broker is stored
        self.worked_at = 0.0  # when the broker and the database last both answered
        self.lost_since: float | None = None
        self._address, self.broker = address, broker
        self._started = False
        self._evictions = 0
        self._pause_s = 1

    def run(self, finished: Callable[[], bool], on_start: Callable[[], None]) -> None:
        """What is wrong from the start is an error. A server that goes away is waited for."""
        while not finished():
            try:
                with migrations.opened(self._address, create=True) as database:
                    self._serve(database, finished, on_start)
            except (BrokerError, DatabaseError) as error:
                if not self._started:
                    raise
                self.listening, self.lost_since = False, self.lost_since or time.time()
                say(f"{error} Trying again in {self._pause_s} s.")
                until = time.monotonic() + self._pause_s
                while time.monotonic() < until and not finished():
                    time.sleep(0.1)
                self._pause_s = min(2 * self._pause_s, 60)

    def _serve(
        self, database: Database, finished: Callable[[], bool], on_start: Callable[[], None]
    ) -> None:
        number = self._free_slot(database)
        if self._evictions >= _EVICTIONS:
            say(
                "Another collector, on a copy of this database, uses the same MQTT client id. "
                "Starting a new session."
            )
            database.run("DELETE FROM collectors WHERE slot = :slot", slot=number)
            self._evictions = 0
        own = _Slot(database, self.broker, number)
        slots, next_round = [own], 0.0
        try:
            while not finished():
                for slot in slots:
                    self.counts.update(slot.take_a_batch(0.2 if len(slots) == 1 else 0.01))
                if not own.session.ready:
                    continue
                if not self._started:
                    self._started = True
                    on_start()
                self.lost_since, self._pause_s = None, 1
                if time.monotonic() > next_round:
                    next_round = time.monotonic() + _ROUND_S
                    own.note_listening()
                    self.worked_at = time.monotonic()
                    slots = [own, *self._orphans(database, slots)]
                self.listening = own.live and len(slots) == 1
            own.note_listening()
        except BrokerError:
            evicted = own.session.ready and time.monotonic() - own.session.began < _EVICTED_S
            self._evictions = self._evictions + 1 if evicted else 0
            raise
        finally:
            for slot in slots:
                slot.session.close()

    def _free_slot(self, database: Database) -> int:
        for number in itertools.count() if database.shared else [0]:
            if database.claim(number):
                return number
        raise UserError(
            f"Another collector is using {self._address}. Stop it first. "
            "Several collectors can share only a PostgreSQL database."
        )

    def _orphans(self, database: Database, slots: list["_Slot"]) -> list["_Slot"]:
        """Return the slots of dead collectors that are still to be emptied."""
        if not database.shared:
            return []
        held = {slot.number for slot in slots}
        kept = [slot for slot in slots[1:] if not slot.end_if_empty()]
        for (number,) in database.run("SELECT slot FROM collectors"):
            if number not in held and database.claim(number):
                kept.append(_Slot(database, self.broker, number, orphan=True))
        return kept


class _Slot:
    def __init__(
        self, database: Database, broker: Broker, number: int, orphan: bool = False
    ) -> None:
        self.number, self.live = number, False
        self._database, self._orphan = database, orphan
        fresh = {"slot": number, "client_id": "pvpump" + secrets.token_hex(8)}
        database.add(tables.collectors, [fresh])
        query = "SELECT client_id, listened FROM collectors WHERE slot = :slot"
        ((client_id, self._listened),) = database.run(query, slot=number)
        self.session = Session(broker, client_id, _group(database), leaving=orphan)
        self._busy_at = time.monotonic()

    def take_a_batch(self, wait_s: float) -> Counter[str]:
        session = self.session
        batch = session.receive(wait_s)
        if not session.ready:
            self._busy_at = time.monotonic()
        elif not self._orphan:
            self.live |= not session.resumed or (not batch and self._quiet_for(_QUIET_S))
        if not batch:
            return Counter()
        at = int(time.time())
        in_order = self.live or not self._database.shared
        since = at if self.live else self._listened and min(self._listened, at - 1)
        plain = Arrival(at, since, in_order=in_order)
        retained = Arrival(at, None, retained=True)
        stored = intake.store(
            self._database,
            [(topic_of(m), bytes(m.payload), retained if m.retain else plain) for m in batch],
        )
        session.acknowledge(batch)
        for request in stored.requests:
            session.publish(*request)
        # A large fleet is never quiet, but a state that is on time shows that the queue is empty.
        self.live |= not self._orphan and any(abs(lag) <= _ON_TIME_S for lag in stored.lags[-1:])
        self._busy_at = time.monotonic()
        return stored.counts

    def note_listening(self) -> None:
        if self.live:
            update = "UPDATE collectors SET listened = :now WHERE slot = :slot"
            self._database.run(update, now=int(time.time()), slot=self.number)

    def end_if_empty(self) -> bool:
        if not (self.session.ready and self._quiet_for(_EMPTY_S)):
            return False
        self.session.close(for_good=True)
        self._database.run("DELETE FROM collectors WHERE slot = :slot", slot=self.number)
        self._database.release(self.number)
        return True

    def _quiet_for(self, seconds: float) -> bool:
        return time.monotonic() - self._busy_at > seconds


def _group(database: Database) -> str | None:
    """Return a name that only this database's collectors share."""
    if not database.shared:
        return None
    database.add(tables.facts, [{"name": "group", "value": secrets.randbits(48)}])
    number = database.value("SELECT value FROM facts WHERE name = 'group'")
    return f"pvpump-{number:x}"
