"""A well with no clock, whose phones may lie, against the water that it truly gave."""

import datetime
import itertools
from pathlib import Path

import pandas as pd
import pytest

from host_tools.fleet.report import overview, service
from host_tools.fleet.store import importing, migrations, visits
from tests.support.fleet import Unclocked

DAY = 86_400
JULY = 1_782_864_000  # the first, in 2026
pytestmark = pytest.mark.usefixtures("pvpump")  # for its folder


def bring(database, name, now, site=None):
    importing.store(database, visits.read([Path(name)], site, now)[0], site, now)


def figures(database, days):
    first = datetime.date(2026, 7, 1)
    total = service.of(database, first, first + datetime.timedelta(days - 1)).total
    return total["litres"], total["uptime"], total["breakdowns"]


def truth(well, days, down=0):
    litres = sum(well.litres.get(JULY + n * DAY, 0) for n in range(days))
    return pytest.approx(litres, abs=days), pytest.approx(1 - down / days), int(down > 0)


def exported(pvpump, stream, database="fleet.db"):
    name = f"{database}-{stream}.csv"
    pvpump("fleet", "--db", database, "--export", "a", "--stream", stream, "--out", name)
    return pd.read_csv(name)


@pytest.mark.parametrize("installed", [True, False], ids=["set when installed", "never set"])
@pytest.mark.parametrize("wrong_days", [-400, -30, -10, 10, 30])
@pytest.mark.parametrize("order", [(0, 1), (1, 0), (1,)])
def test_one_wrong_phone_spoils_no_figure(database, pvpump, installed, wrong_days, order):
    well = Unclocked("a", JULY)
    if installed:
        well.visit(hour=9)
    well.run(8).run(5, dry=True).run(7).visit(wrong_days * DAY)
    files = [(well.save("wrong.txt"), well.now + 3600)]
    files.append((well.run(10).visit().save("right.txt"), well.now + 3600))
    now = 0
    for at in order:
        now = max(now, files[at][1])
        bring(database, files[at][0], now)
    assert figures(database, 30) == truth(well, 30, down=5)
    days = exported(pvpump, "days")
    assert list(days.time.str[:10]) == [f"2026-07-{n:02}" for n in range(1, 31)]
    assert list(days.clock).count("moved") == 1
    intervals = exported(pvpump, "intervals")
    by_date = (250 * intervals.flow).groupby(intervals.time.str[:10]).sum()
    assert list(by_date) == list(well.litres.values())


@pytest.mark.parametrize("late_days", [0, 12])
@pytest.mark.parametrize(("phone", "file"), [(-30, 0), (30, 0), (0, -30), (0, 30), (0, 5)])
def test_a_wrong_last_visit_gives_way_to_an_earlier_one(database, phone, file, late_days):
    well = Unclocked("a", JULY).run(3).visit().run(17).visit(phone * DAY)
    bring(database, well.save("a.txt", file * DAY), well.now + late_days * DAY + 60)
    assert figures(database, 20) == truth(well, 20)


def test_a_fast_phone_whose_file_came_late_is_mended_by_the_next(database):
    well = Unclocked("a", JULY).visit().run(10).visit(30 * DAY)
    bring(database, well.save("fast.txt"), well.now + 40 * DAY)
    bring(database, well.run(45).visit().save("right.txt"), well.now + 20 * DAY)
    assert figures(database, 55) == truth(well, 55)


def test_a_true_outage_between_good_visits_stays(database):
    well = Unclocked("a", JULY).visit().run(9).visit().run(1)
    well.midnight += 30 * DAY
    bring(database, well.run(10).visit().save("a.txt"), well.now + 60)
    assert figures(database, 50) == (truth(well, 50)[0], 20 / 50, 0)


def test_undoing_a_wrong_file_puts_the_dates_back(database, pvpump):
    well = Unclocked("a", JULY).run(10).visit()
    bring(database, well.save("right.txt"), well.now + 60)
    bring(database, well.run(5).visit(30 * DAY).save("fast.txt"), well.now + 31 * DAY)
    pvpump("fleet", "--undo-import", "a")
    assert figures(database, 10) == truth(well, 10)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_a_restored_board_counts_no_hour_twice_in_any_order(database, order):
    old = Unclocked("a", JULY, "old").visit().run(5).visit()
    files, new = [old.save("backup.txt")], old.restored("new", JULY + 10 * DAY)
    files.append(old.run(4).visit(hour=18).save("old.txt"))
    # The next day, the new board goes on with the half day that the backup holds.
    files.append(new.visit().run(5).visit().save("new.txt"))
    old.litres |= new.litres
    for at in order:
        bring(database, files[at], new.now + 60)
    assert figures(database, 15) == truth(old, 15)
    assert overview.of(database, new.now).rows[0]["problems"] == []


def test_csv_logs_with_no_clock_give_the_same_in_either_order(pvpump):
    well = Unclocked("a", JULY).run(6).until(12)
    for name, days in (("early", 6), ("late", 0)):
        with migrations.opened(f"{name}.db", create=True) as database:
            bring(database, well.save(f"{name}.txt"), well.now)
        exported(pvpump, "intervals", f"{name}.db")
        well.run(days).until(12)
    late = Path("late.db-intervals.csv").read_text().splitlines()
    # The board has since deleted all that the first file has.
    Path("late.db-intervals.csv").write_text("\n".join([late[0], *late[1 + 6 * 48 + 24 :]]))
    for number, order in enumerate(itertools.permutations(["early", "late"])):
        with migrations.opened(f"{number}.db", create=True) as database:
            for name in order:
                bring(database, f"{name}.db-intervals.csv", well.now + DAY, "a")
            assert figures(database, 12) == truth(well, 12)
            assert database.value("SELECT count(*) FROM logs") == 1
