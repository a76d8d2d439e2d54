"""One connection to the fleet's database, which hides how SQLite and PostgreSQL differ."""

import contextlib
import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import filelock
import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy.dialects import postgresql, sqlite

from firmware.storage.records import STREAMS
from host_tools.common.errors import UserError
from host_tools.fleet.store import tables
from host_tools.fleet.store.address import Address

APPLICATION_ID = 0x50565055  # "PVPU"
# PostgreSQL's advisory locks. Those from 0 upwards are the collectors' slots.
_TABLES_LOCK, WATCH_LOCK = -1, -2

Row = dict[str, Any]
_text = functools.cache(sa.text)


class DatabaseError(UserError):
    """The database failed, and may work again later."""


class Database:
    """`shared` says whether several collectors can use it at once."""

    def __init__(self, address: Address) -> None:
        self.address, self.shared = address, address.path is None
        self._streams: dict[str, sa.Table] = {}
        self._file_lock: filelock.BaseFileLock | None = None
        self._upserts: dict[tuple[sa.Table, bool], Any] = {}
        with self._explained():
            self.connection = address.engine().connect()
        if self.shared:  # so that the locks of a machine that lost power are freed in a minute
            for name, value in (("idle", 30), ("interval", 10), ("count", 3)):
                self.run(f"SET tcp_keepalives_{name} = {value}")

    def close(self) -> None:
        with contextlib.suppress(sa.exc.SQLAlchemyError, OSError):
            self.connection.invalidate()  # which, unlike closing, is quiet if the server has gone
        if self._file_lock:
            self._file_lock.release()

    def run(
        self, statement: Any, many: Sequence[Mapping[str, Any]] | None = None, **values: Any
    ) -> Sequence[Any]:
        """Return the rows of SQL with :named values, or of an SQLAlchemy statement."""
        statement = _text(statement) if isinstance(statement, str) else statement
        with self._explained():
            result = self.connection.execute(statement, many or values)
            return result.fetchall() if result.returns_rows else []

    def dicts(self, statement: Any, **values: Any) -> list[Row]:
        rows = self.run(statement, **values)
        names = rows[0]._fields if rows else ()
        return [dict(zip(names, row, strict=True)) for row in rows]

    def numbers(self, query: str, **values: Any) -> NDArray[np.float64]:
        """Return the rows as an array, with NaN for NULL."""
        with self._explained(), self.connection.execute(_text(query), values) as result:
            cells = itertools.chain(*result.cursor.fetchall())  # quicker than SQLAlchemy's rows
            return np.fromiter(cells, float).reshape(-1, len(result.keys()))

    def value(self, statement: Any, **values: Any) -> Any:
        rows = self.run(statement, **values)
        return rows[0][0] if rows else None

    def add(self, table: sa.Table, rows: Sequence[Mapping[str, Any]], replace: bool = False) -> int:
        """Insert `rows`, and return how many were stored. A row whose key is taken is dropped,
        unless `replace`, or it is a valid record and the stored one is damaged."""
        if (table, replace) not in self._upserts:
            insert = (postgresql if self.shared else sqlite).insert(table)
            new = {c.name: insert.excluded[c.name] for c in table.c if not c.primary_key}
            key, repairs = list(table.primary_key), None
            if table.name in STREAMS:
                repairs = table.c.alarms.is_(None) & insert.excluded["alarms"].is_not(None)
            if replace or repairs is not None:
                insert = insert.on_conflict_do_update(index_elements=key, set_=new, where=repairs)
            else:
                insert = insert.on_conflict_do_nothing()
            self._upserts[table, replace] = insert.returning(key[0])
        return len(self.run(self._upserts[table, replace], rows)) if rows else 0

    @contextlib.contextmanager
    def writing(self, alone_in: sa.Table | None = None) -> Iterator[None]:
        """Make one transaction. No other writes to the table `alone_in` meanwhile."""
        self.run("BEGIN" if self.shared else "BEGIN IMMEDIATE")
        try:
            if self.shared and alone_in is not None:
                self.run(f"LOCK TABLE {alone_in.name} IN EXCLUSIVE MODE")
            yield
            self.run("COMMIT")
        except BaseException:
            self._streams.clear()
            with contextlib.suppress(DatabaseError):
                self.run("ROLLBACK")
            raise

    @contextlib.contextmanager
    def changing_tables(self) -> Iterator[None]:
        with self.writing(), self._explained():
            if self.shared:
                self.run(f"SELECT pg_advisory_xact_lock({APPLICATION_ID}, {_TABLES_LOCK})")
            self._streams.clear()  # another collector may have changed them
            yield
        self._streams.clear()

    def read_only(self) -> None:
        self.run("SET default_transaction_read_only = on" if self.shared else "PRAGMA query_only=1")

    def claim(self, lock: int) -> bool:
        """Take a lock if it is free. It ends with this process, however that ends."""
        if self.address.path is None:
            return self.value(f"SELECT pg_try_advisory_lock({APPLICATION_ID}, {lock})")
        if lock == WATCH_LOCK:  # a file has one collector, and so one watcher
            return True
        path = self.address.path.resolve()
        self._file_lock = filelock.FileLock(path.with_name(path.name + "-lock"), timeout=0.5)
        try:
            self._file_lock.acquire()
        except filelock.Timeout:
            return False
        except OSError as error:
            raise DatabaseError(f"Cannot lock {path}: {error.strerror}. Check --db.") from None
        return True

    def release(self, lock: int) -> None:
        self.run(f"SELECT pg_advisory_unlock({APPLICATION_ID}, {lock})")

    def table_names(self) -> list[str]:
        with self._explained():
            return sa.inspect(self.connection).get_table_names()

    def stream(self, name: str, afresh: bool = False) -> sa.Table:
        """Return a stream's table, with the columns that it has in this database."""
        if afresh or name not in self._streams:
            with self._explained():
                found = self.connection.execute(_text(f"SELECT * FROM {name} LIMIT 0"))
                self._streams[name] = tables.of_stream(name, found.keys())
                found.close()
        return self._streams[name]

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sa.exc.SQLAlchemyError, OSError) as error:
            cause = getattr(error, "orig", None) or error
            said = cause.args[0] if cause.args else None
            reason = said.get("M") if isinstance(said, dict) else str(cause).partition(" (")[0]
            other = ", PVPUMP_DB_PASSWORD and the server" if self.shared else " and the disk"
            raise DatabaseError(
                f"Cannot use the database {self.address}: {reason}. Check --db{other}."
            ) from None
