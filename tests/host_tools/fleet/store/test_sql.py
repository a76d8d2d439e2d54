"""Users' SQL on each release's tables keeps giving the same rows."""

import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import pytest

from host_tools.fleet.store import migrations
from tests.support.fleet import hear, interval

RELEASED = Path(__file__).parents[3] / "released"


def everything(path):
    """Return each table's columns and rows."""
    with contextlib.closing(sqlite3.connect(path)) as file:
        query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
        found = {name: file.execute(f"SELECT * FROM {name}") for (name,) in file.execute(query)}
        return {name: ([c[0] for c in got.description], [*got]) for name, got in found.items()}


def comparable(rows):
    """JSON may be spelt otherwise, and SQLite writes its numbers with 15 digits."""

    def value(cell):
        if isinstance(cell, str) and cell.startswith("{"):
            return json.dumps(
                json.loads(cell, parse_float=rounded, parse_int=rounded), sort_keys=True
            )
        return rounded(cell) if isinstance(cell, int | float) else cell

    def rounded(number):
        return f"{float(number) + 0.0:.13g}"

    return sorted((tuple(map(value, row)) for row in rows), key=repr)


@pytest.mark.parametrize(("release", "version"), [("6c66178", 1), ("82972e6", 2)])
@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_each_table_of_a_release_has_its_columns_and_rows(pvpump, request, release, version, kind):
    shutil.copy(RELEASED / release / "fleet.db", ".")
    before, url = everything("fleet.db"), "fleet.db"
    pvpump("fleet")
    assert everything(f"fleet.db.version-{version}") == before
    if kind == "postgresql":
        url = request.getfixturevalue("postgresql").new_database()
        pvpump("fleet", "--db", url, "--copy-from", "fleet.db")
    before.pop("facts", None)  # which has the version
    with migrations.opened(url) as database:
        for table, (columns, rows) in before.items():
            listed = ", ".join(f'"{column}"' for column in columns)
            assert comparable(database.run(f"SELECT {listed} FROM {table}")) == comparable(rows)


def test_records_comes_back_to_a_database_that_had_lost_it_and_follows_new_columns(either):
    sent = [
        interval("a", 0, 1_790_000_100, alarms=["dry_run", "link_fault"], salinity=3),
        interval("a", 1, None, pump_power=410.5),
    ]
    hear(either, 1_790_000_200, sent[:1])
    for statement in (
        *(f"DROP VIEW {name}" for name in ("records", "collector", "json_records")),
        *(f"DROP TABLE {name}" for name in ("imports", "office_notes")),
        *(f"ALTER TABLE sites DROP COLUMN daily_{name}" for name in ("design", "demand")),
        "UPDATE facts SET value = 2 WHERE name = 'version'",
        "SELECT 1" if either.shared else "PRAGMA user_version = 2",
    ):
        either.run(statement)
    with migrations.opened(either.url) as database:
        hear(database, 1_790_000_200, [*sent[1:], interval("a", 2, None, damaged=True)])
        found = [json.loads(r) for (r,) in database.run("SELECT record FROM records ORDER BY seq")]
    assert found[:2] == [json.loads(payload) for _, payload in sent] and found[2]["damaged"] is True


def test_a_users_own_view_of_that_name_is_kept(pvpump):
    shutil.copy(RELEASED / "82972e6" / "fleet.db", ".")
    with contextlib.closing(sqlite3.connect("fleet.db")) as file:
        file.execute("CREATE VIEW records AS SELECT 7")
    with migrations.opened("fleet.db") as database:
        assert database.value("SELECT * FROM records") == 7


def test_a_file_that_cannot_be_copied_is_not_upgraded(pvpump):
    shutil.copy(RELEASED / "6c66178" / "fleet.db", ".")
    before = everything("fleet.db")
    Path("fleet.db.version-1").mkdir()
    assert "Nothing was changed" in pvpump("fleet", fails=True).text
    assert everything("fleet.db") == before
