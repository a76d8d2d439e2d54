"""The first release's database, made larger, and brought to this version."""

import contextlib
import json
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

from host_tools.fleet.store import migrations, records

RELEASED = Path(__file__).parents[3] / "released" / "6c66178" / "fleet.db"
# Opens the database, and dies before a statement that begins so, after letting so many pass.
DYING = """
import os, sys, sqlalchemy
from host_tools.fleet.store import migrations
left = int(sys.argv[1])
@sqlalchemy.event.listens_for(sqlalchemy.Engine, "before_cursor_execute")
def die(connection, cursor, statement, *more):
    global left
    cursor.connection.execute("PRAGMA cache_size = 5")  # so that unfinished work reaches the disk
    left -= statement.strip().startswith(sys.argv[2])
    if left < 0:
        os._exit(9)
with migrations.opened("fleet.db"):
    pass
"""


@pytest.fixture
def old(pvpump):
    """Return its records, by log and number, each with the time at which it came."""
    shutil.copy(RELEASED, "fleet.db")
    with contextlib.closing(sqlite3.connect("fleet.db")) as file, file:
        record = json.loads(file.execute("SELECT record FROM records").fetchone()[0])
        for seq in range(100, 5400):
            more = {"seq": seq, "time": 1_750_700_000 + 900 * seq, "flow": seq / 7}
            more |= {"temp_glass": 40.5, "salinity": 3} if seq % 50 == 0 else {}
            more |= {"alarms": ["dry_run", "link_fault"], "time": None} if seq == 200 else {}
            text = json.dumps({"seq": seq, "damaged": True} if seq == 300 else record | more)
            file.execute(
                "INSERT INTO records VALUES (1, ?, NULL, ?, ?)", (seq, 1_760_000_000, text)
            )
        file.execute("INSERT INTO rejected VALUES (7, 1, 'topic', x'ff', 'why')")
        rows = file.execute("SELECT log, seq, received, record FROM records").fetchall()
        ((client_id,),) = file.execute("SELECT client_id FROM collector")
    found = {(log, seq): (received, json.loads(text)) for log, seq, received, text in rows}
    for _, record in found.values():
        record.pop("log", None), record.pop("version", None)
    return found, client_id


def assert_whole(url, old):
    with migrations.opened(url) as database:
        found = {
            (log, record["seq"]): (received, record)
            for log, stream in database.run("SELECT id, stream FROM logs")
            for received, record in records.read(database, stream, log)
        }
        assert (found, database.value("SELECT client_id FROM collectors")) == old
        assert database.value("SELECT count(temp_glass) FROM intervals") == 105
        assert bytes(database.value("SELECT payload FROM rejected")) == b"\xff"
        ((online, contact, state),) = database.run("SELECT online, last_contact, state FROM sites")
        assert (online, contact, json.loads(state)["litres"]) == (True, 1_750_615_200, 96_469)


def test_it_migrates_whole_though_it_is_killed_at_each_stage(old):
    for count, statement in (
        (2, "CREATE"),
        (2, "INSERT INTO intervals"),
        (0, "COMMIT"),
        (0, "VACUUM INTO"),
        (1, "VACUUM"),
    ):
        assert subprocess.call([sys.executable, "-c", DYING, str(count), statement]) == 9
        with contextlib.closing(sqlite3.connect("fleet.db")) as file:
            version = 4 if statement == "VACUUM" else 1
            assert file.execute("PRAGMA user_version").fetchone() == (version,)
    assert_whole("fleet.db", old)


def test_it_moves_to_postgresql_whole(old, postgresql, pvpump):
    url = postgresql.new_database()
    assert pvpump("fleet", "--db", url, "--copy-from", "fleet.db", "--json").data["records"] == len(
        old[0]
    )
    assert_whole(url, old)
    again = pvpump("fleet", "--db", url, "--copy-from", "fleet.db", fails=True)
    assert "already has sites" in again.text
