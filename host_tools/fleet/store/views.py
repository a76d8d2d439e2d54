"""The first release's tables, as views, so that users' SQL on them keeps working."""

import sqlalchemy as sa

from firmware.storage.records import LAYOUTS, STREAMS, VERSION
from host_tools.fleet.store import tables
from host_tools.fleet.store.database import Database

_NAMES = """CASE alarms WHEN '' THEN '[]' ELSE '["' || replace(alarms, ';', '","') || '"]' END"""
_KEPT = {
    "records": "SELECT * FROM json_records",
    "collector": "SELECT client_id FROM collectors WHERE slot = 0",
}


def create(database: Database) -> None:
    """A table or a view that a user has made under one of the old names is left alone."""
    refresh(database)
    taken = {*database.table_names(), *sa.inspect(database.connection).get_view_names()}
    for name, query in _KEPT.items():
        if name not in taken:
            database.run(f"CREATE VIEW {name} AS {query}")


def refresh(database: Database) -> None:
    """Call it when a stream has gained a column."""
    query = " UNION ALL ".join(_rows_of(database, stream) for stream in STREAMS)
    if database.shared:
        database.run(f"CREATE OR REPLACE VIEW json_records AS {query}")
    else:
        database.run("DROP VIEW IF EXISTS json_records")
        database.run(f"CREATE VIEW json_records AS {query}")


def _rows_of(database: Database, stream: str) -> str:
    def pairs(names: list[str]) -> str:
        return ", ".join(f"'{name}', \"{name}\"" for name in names)

    columns = database.stream(stream, afresh=True).c
    fields = LAYOUTS[stream][1]
    optional = pairs([n for n in tables.OPTIONAL[stream] if n in columns and n not in fields])
    base = pairs([name for name in fields if name != "alarms"])
    key = f"'version', {VERSION}, 'log', logs.log, 'seq', seq"
    if database.shared:
        damaged = f"CAST(jsonb_build_object({key}, 'damaged', true) AS text)"
        valid = f"""CAST(
            jsonb_strip_nulls(jsonb_build_object({optional}))
            || jsonb_build_object({key}, 'alarms', CAST({_NAMES} AS jsonb), {base})
            || CAST(coalesce(extra, '{{}}') AS jsonb) AS text)"""
    else:  # json_patch leaves out what is NULL
        damaged = f"json_object({key}, 'damaged', json('true'))"
        valid = f"""json_patch(json_patch(
            json_object({key}, 'alarms', json({_NAMES}), {base}),
            json_patch('{{}}', json_object({optional}))), coalesce(extra, '{{}}'))"""
    return f"""
        SELECT {stream}.log, seq, time, received,
            CASE WHEN alarms IS NULL THEN {damaged} ELSE {valid} END AS record
        FROM {stream} JOIN logs ON logs.id = {stream}.log"""
