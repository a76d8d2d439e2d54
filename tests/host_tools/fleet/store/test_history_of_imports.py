"""What an import may change and take back: records, the design and demand, and memory."""

import datetime
import tracemalloc
from pathlib import Path

import pytest

from host_tools.common.errors import UserError
from host_tools.fleet.report import service
from host_tools.fleet.store import importing, migrations, records, visits
from tests.support.fleet import Unclocked, about, day, hear, state

HOUR, DAY = 3600, 86_400
JULY = 1_782_864_000  # the first, in 2026
pytestmark = pytest.mark.usefixtures("pvpump")  # for its folder


def bring(database, *names, now=JULY + 40 * DAY):
    return importing.store(database, visits.read([*map(Path, names)], None, now)[0], None, now)


def share_of_demand(database, first, last):
    dates = (datetime.date(2026, 7, first), datetime.date(2026, 7, last))
    return service.of(database, *dates).total["share_of_demand"]


def seqs(database):
    return [seq for (seq,) in database.run("SELECT seq FROM intervals ORDER BY seq")]


def as_version_3(database):
    for statement in (
        *(f"DROP TABLE {name}" for name in ("visits", "descriptions")),
        *(
            f"ALTER TABLE {stream} DROP COLUMN {name}"
            for stream in ("intervals", "days", "events")
            for name in ("estimate", "imported")
        ),
        "UPDATE facts SET value = 3 WHERE name = 'version'",
        "SELECT 1" if database.shared else "PRAGMA user_version = 3",
    ):
        database.run(statement)


@pytest.mark.parametrize("broker_first", [True, False])
def test_undoing_keeps_what_the_broker_also_delivered(either, pvpump, broker_first):
    path = Unclocked("a", JULY).run(2).save("a.txt")
    steps = [
        lambda: hear(either, JULY + DAY, day("a", None, first=10)),
        lambda: bring(either, path),
    ]
    for step in steps if broker_first else steps[::-1]:
        step()
    hear(either, JULY + 2 * DAY, [state("a", None, sent=96)])
    removed = pvpump("fleet", "--db", either.url, "--undo-import", "a", "--json").data["records"]
    assert seqs(either) == list(range(10, 50)) and removed == 56 + 1 + 2  # a day, and two boots
    # The board is asked for those that are gone.
    ((_, request),) = hear(either, JULY + 2 * DAY + 900, [state("a", None, sent=96)]).requests
    assert '"from": 0, "to": 10' in request


def test_a_new_demand_leaves_past_days_as_they_were(either):
    for n in range(10):  # 40 m³ a day
        said = about("a", utc_offset_s=0, daily_demand=50 if n < 6 else 100)
        hear(
            either,
            JULY + n * DAY + 17 * HOUR,
            [said, *day("a", JULY + n * DAY + 17 * HOUR, 4, 40 * n)],
        )
    assert [share_of_demand(either, *days) for days in ((1, 6), (7, 10))] == [0.8, 0.4]
    assert share_of_demand(either, 1, 10) == 400 / 700
    with either.writing():
        importing.describe(either, "a", {"daily_demand": 10}, JULY + 9 * DAY)  # a slip
        importing.describe(either, "a", {"daily_demand": 80}, JULY + 8 * DAY)
    hear(either, JULY + 9 * DAY, [said], since=None, retained=True)
    assert [share_of_demand(either, *days) for days in ((1, 6), (9, 10))] == [0.8, 0.5]
    assert either.value("SELECT daily_demand FROM sites") == 80


@pytest.mark.parametrize("order", [(0, 1), (1, 0), (0, 1, 0)])
def test_an_old_file_changes_nothing_back(database, order):
    well = Unclocked("a", JULY).run(4).visit()
    files = [well.save("old.txt", title="Old", daily_demand=20)]
    files.append(
        well.run(4).visit().run(1).visit(hour=7).save("new.txt", title="New", daily_demand=40)
    )
    for at in order:
        bring(database, files[at])
    assert database.run("SELECT title, daily_demand FROM sites") == [("New", 40)]
    litres = list(well.litres.values())
    assert share_of_demand(database, 1, 10) == pytest.approx(sum(litres) / 220_000, 1e-4)


def test_undoing_takes_back_what_the_file_said_of_the_well(database):
    well = Unclocked("a", JULY).run(2).visit()
    bring(database, well.save("old.txt", daily_demand=20))
    bring(database, well.run(2).visit().save("new.txt", daily_demand=40))
    importing.undo(database, "a")
    assert database.value("SELECT daily_demand FROM sites") == 20


def test_version_3_opens_whole_and_its_imports_can_be_mended_and_undone(either):
    well = Unclocked("a", JULY).run(5).visit(-30 * DAY)
    bring(either, well.save("slow.txt", daily_demand=20), now=well.now)
    before = [
        records.read(either, s, log)
        for log, s in either.run("SELECT id, stream FROM logs ORDER BY id")
    ]
    as_version_3(either)
    with migrations.opened(either.url) as database:
        logs = database.run("SELECT id, stream FROM logs ORDER BY id")
        assert [records.read(database, stream, log) for log, stream in logs] == before
        bring(database, well.run(5).visit().save("right.txt"), now=well.now)
        litres = sum(list(well.litres.values())[:10])
        assert share_of_demand(database, 1, 10) == pytest.approx(litres / 200_000, 1e-4)
        importing.undo(database, "a"), importing.undo(database, "a")
        assert seqs(database) == []


def test_a_copy_has_the_dates_the_demands_and_the_imports(database, postgresql, pvpump):
    well = Unclocked("a", JULY).run(3).visit(-30 * DAY)
    bring(database, well.save("old.txt", daily_demand=20))
    bring(database, well.run(3).visit().save("new.txt", daily_demand=40))
    url = postgresql.new_database()
    pvpump("fleet", "--db", url, "--copy-from", "fleet.db")
    with migrations.opened(url) as target:
        assert share_of_demand(target, 1, 7) == pytest.approx(
            sum(well.litres.values()) / 160_000, 1e-4
        )
        assert target.value("SELECT count(*) FROM visits") == 2
        importing.undo(target, "a")
        assert seqs(target) == list(range(3 * 48 + 24))


def test_more_wells_take_no_more_memory_and_a_late_refusal_stores_none(database):
    def peak(names):
        files = [Unclocked(name, JULY, name).run(8).visit().save(f"{name}.txt") for name in names]
        tracemalloc.start()
        bring(database, *files)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak("a")  # which fills the caches
    assert peak("defghijklm") < 1.5 * peak("bc")
    files = [Unclocked(name, JULY, log).run(1).save(f"{name}.txt") for name, log in ("yy", "za")]
    with pytest.raises(UserError, match="already has"):
        bring(database, *files)
    assert database.value("SELECT max(site) FROM sites") == "m"


def test_two_wells_whose_daily_totals_are_alike_are_two_wells(database):
    one, other = (Unclocked(name, JULY, name).run(3) for name in "ab")
    other.streams["days"] = one.streams["days"]
    assert set(bring(database, one.save("a.txt"), other.save("b.txt"))) == {"a", "b"}
