"""Opens a database: makes a new one, or brings an old one to this version."""

import contextlib
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import sqlalchemy as sa

from firmware.storage.records import STREAMS
from host_tools.common import progress, text
from host_tools.common.errors import UserError
from host_tools.fleet.collect import messages
from host_tools.fleet.store import descriptions, records, tables, views
from host_tools.fleet.store.address import Address
from host_tools.fleet.store.database import APPLICATION_ID, Database, DatabaseError, Row
from host_tools.fleet.store.site_state import Site

_CHUNK = 5000  # rows in memory at once


@contextlib.contextmanager
def opened(where: Address | Path | str, create: bool = False) -> Iterator[Database]:
    address = where if isinstance(where, Address) else Address(where)
    missing = UserError(
        f"There is no database {address}. Run `pvpump collect` first, or give --db."
    )
    if address.path and not create and not address.path.is_file():
        raise missing
    with contextlib.closing(Database(address)) as database:
        version = _version(database)
        if not version and not create:
            raise missing
        if version < tables.VERSION:
            _upgrade(database, version)
        yield database


def _version(database: Database) -> int:
    """Return 0 for a database with none of our tables yet."""
    names = set(database.table_names())
    if database.shared:
        names &= {*tables.METADATA.tables, *STREAMS}  # it may have others, such as Grafana's
        ours = names >= {"facts", "collectors"}
        version = ours and database.value("SELECT value FROM facts WHERE name = 'version'")
    else:
        ours = database.value("PRAGMA application_id") == APPLICATION_ID
        version = database.value("PRAGMA user_version")
    if names and not (ours and version):
        raise UserError(f"{database.address} is not a pvpump database. Give another with --db.")
    if names and version > tables.VERSION:
        raise UserError(f"A newer pvpump wrote {database.address}. Upgrade pvpump.")
    return version if names else 0


def _upgrade(database: Database, version: int) -> None:
    """It is one transaction, so a kill leaves the database as it was."""
    if version:
        print(f"Upgrading {database.address}. It is safe to stop.", file=sys.stderr, flush=True)
    if path := database.address.path:
        if version:
            _keep_a_copy(database, path.with_name(f"{path.name}.version-{version}"))
        database.run("PRAGMA journal_mode = WAL")  # so that `fleet` can read while `collect` writes
    with database.changing_tables():
        version = _version(database)  # again, now that no other process can change it
        if version == tables.VERSION:
            return
        if version == 1:
            database.run("ALTER TABLE sites RENAME TO sites_1")
        tables.METADATA.create_all(database.connection)
        for table in (tables.sites, *map(tables.of_stream, STREAMS)):
            table.create(database.connection, checkfirst=True)
            _add_new_columns(database, table)
        if version == 1:
            _from_version_1(database)
        _from_version_3(database)
        views.create(database)
        database.add(tables.facts, [{"name": "version", "value": tables.VERSION}], replace=True)
        if not database.shared:
            database.run(f"PRAGMA application_id = {APPLICATION_ID}")
            database.run(f"PRAGMA user_version = {tables.VERSION}")
    if version == 1:
        with contextlib.suppress(DatabaseError):  # with no room for this, new rows use the old room
            database.run("VACUUM")
            database.run("PRAGMA wal_checkpoint(TRUNCATE)")


def _add_new_columns(database: Database, table: sa.Table) -> None:
    held = {column["name"] for column in sa.inspect(database.connection).get_columns(table.name)}
    for column in table.c:
        if column.name not in held:
            kind = column.type.compile(database.connection.dialect)
            database.run(f"ALTER TABLE {table.name} ADD COLUMN {column.name} {kind}")


def _keep_a_copy(database: Database, path: Path) -> None:
    """An older pvpump cannot open the upgraded file."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.unlink(missing_ok=True)
        text.make_private(partial)
        database.run("VACUUM INTO :path", path=str(partial))
        partial.replace(path)
    except (OSError, DatabaseError):
        with contextlib.suppress(OSError):
            partial.unlink()
        raise UserError(
            f"Cannot copy {database.address} to {path} before its upgrade. Check that the folder "
            "can be written, and has room for a second copy. Nothing was changed."
        ) from None
    print(f"The old version is kept as {path}.", file=sys.stderr, flush=True)


def _from_version_1(database: Database) -> None:
    """`logs` and `rejected` stay as they are."""
    database.run("INSERT INTO collectors SELECT 0, client_id, NULL FROM collector LIMIT 1")
    for old in database.dicts("SELECT * FROM sites_1"):
        site = Site(old["site"], online=None if old["online"] is None else bool(old["online"]))
        site.heard(old["last_contact"])
        if old["state"]:
            site.set_state(json.loads(old["state"]), old["last_contact"] or 0)
        database.add(tables.sites, [vars(site)])
        database.add(tables.alerts, site.alerts_after({}, old["last_contact"] or 0))
    query = "SELECT seq, received, record FROM records WHERE log = :log AND seq > :seq ORDER BY seq"
    query += f" LIMIT {_CHUNK}"
    with progress.bar(database.value("SELECT count(*) FROM records"), "Upgrading", "record") as bar:
        for log, stream in database.run("SELECT id, stream FROM logs ORDER BY id"):
            seq = -1
            while rows := database.run(query, log=log, seq=seq):
                found = [(log, received, json.loads(record)) for _, received, record in rows]
                records.add_columns(database, stream, [record for _, _, record in found])
                records.add(database, stream, found)
                seq = rows[-1].seq
                bar.update(len(rows))
    for name in ("records", "sites_1", "collector"):
        database.run(f"DROP TABLE {name}")


def _from_version_3(database: Database) -> None:
    """It kept only a site's newest description, and did not note which way a record came."""
    for row in database.dicts(tables.sites.select()):
        about = {name: row[name] for name in messages.about({})}
        descriptions.add(database, Site(**row), about, round(time.time()))
    query = "SELECT imports.*, complete_below FROM imports JOIN logs ON logs.id = imports.log"
    for run in database.dicts(query):
        # The broker may have brought whatever a board says that it has sent.
        added = "log = :log AND seq BETWEEN :first_seq AND :last_seq AND seq >= :complete_below"
        database.run(f"UPDATE {run['stream']} SET imported = true WHERE {added}", [run])
    database.run("""
        INSERT INTO visits SELECT imports.log, last_seq + 1, received, made, number
        FROM imports JOIN intervals ON intervals.log = imports.log AND seq = last_seq
    """)


def copy(source: Database, target: Database) -> int:
    """Fill an empty database from another, all or nothing. Return the number of records."""
    count = 0
    with target.changing_tables():
        if target.value("SELECT count(*) FROM sites"):
            raise UserError(f"{target.address} already has sites. Copy into a new database.")
        keyed = (tables.collectors, tables.sites, tables.alerts, tables.facts, tables.descriptions)
        for table in keyed:
            target.add(table, source.dicts(table.select()), replace=True)
        for table in (tables.rejected, tables.notices, tables.notes):
            rows = source.dicts(table.select().order_by(table.c.id))
            target.add(table, [_unnumbered(row) for row in rows])
        for stream in STREAMS:
            records.add_columns(target, stream, [dict.fromkeys(source.stream(stream).c.keys())])
        logs = source.dicts(tables.logs.select().order_by(tables.logs.c.id))
        number = sa.insert(tables.logs).returning(tables.logs.c.id)
        with progress.bar(len(logs), "Copying", "log") as bar:
            for log in logs:
                new = {"log": target.value(number, **_unnumbered(log))}
                for table in (tables.imports, tables.visits, source.stream(log["stream"])):
                    rows = source.dicts(table.select().where(table.c.log == log["id"]))
                    into = target.stream(table.name) if table.name in STREAMS else table
                    target.add(into, [row | new for row in rows])
                count += len(rows)
                bar.update()
    return count


def _unnumbered(row: Row) -> Row:
    return {name: value for name, value in row.items() if name != "id"}
