"""The service report, against wells whose days are known."""

import csv
import datetime
import json
import re
import time
from pathlib import Path

import openpyxl
import pytest

from host_tools.cli.fleet_report import page
from host_tools.fleet import demo
from host_tools.fleet.report.service import DEFINITIONS
from tests.support.fleet import about, day, hear, interval, state

HOUR, DAY = 3600, 86_400
JULY = 1_782_864_000  # the first, in 2026
TEN_DAYS = ("--from", "2026-07-01", "--to", "2026-07-10")
# Ten hours at this flow, with 4 m³/h expected unless it says otherwise.
KINDS = {
    "w": {"flow": 4.0},
    "D": {"flow": 0.0, "alarms": ["dry_run"]},
    "s": {"flow": 3.0, "alarms": ["dry_run"]},  # it stopped late in the day
    "f": {"flow": 0.0, "flow_expected": 0.0, "tank_full": 1},
    "k": {"flow": 0.0, "flow_expected": 0.0, "poa_global": 40.0},  # dark
    "j": {"flow": 0.0, "alarms": ["flow_sensor"]},
    "m": {"flow": None},
    "z": {"flow": 0.0},  # with no alarm
    "n": {"flow": 0.0, "flow_expected": 0.0, "poa_global": 0.0},  # only the night was logged
}


def live(database, site, story, before=0, totals=False, offset=0, **changes):
    """`story` has a letter for each day, from `before` days ahead of July. A dot is a gap."""
    hear(database, JULY, [about(site, utc_offset_s=offset)])
    for number, kind in enumerate(story):
        midnight = JULY + (number - before) * DAY - offset
        if kind == ".":
            continue
        fields = KINDS[kind] | changes
        sent = day(site, midnight + 17 * HOUR, first=40 * number, **fields)
        if totals:
            total = {"litres": round(10_000 * (fields["flow"] or 0)), "seconds": 36_000}
            total |= {"litres_expected": round(10_000 * fields.get("flow_expected", 4))}
            total |= {
                "fan_hours": 0,
                "sun_kwh": fields.get("poa_global", 800) / 100,
                "peak_temp_cell": 50,
                "boots": 1,
            }
            _, payload = interval(site, number, midnight, **total | fields)
            sent = [*sent[:1], (f"pvpump/{site}/log/days", payload)]
        hear(database, midnight + DAY, sent)


def figures(pvpump, database, *period):
    return pvpump("fleet", "--db", getattr(database, "url", "fleet.db"), *period, "--json").data


@pytest.mark.parametrize("totals", [False, True], ids=["intervals", "totals"])
def test_each_kind_of_day_counts_as_the_definitions_say(either, pvpump, totals):
    stories = {  # the days before July; its m³, uptime, data, breakdowns, days down and to repair
        "wwwwwwwwww": (0, 400, 1, 1, 0, 0, None),
        "wffkkwwwww": (0, 240, 1, 1, 0, 0, None),
        "ww....wwww": (0, 240, 0.6, 0.6, 0, 0, None),
        "wjjjwwwwww": (0, 280, 0.7, 0.7, 0, 0, None),
        "wsDkDwwDDD": (0, 150, 0.4, 1, 2, 6, 3),
        "wD..Dwwwww": (0, 240, 0.6, 0.8, 1, 2, 4),
        "wDDDDDwwwwwwww": (4, 320, 0.8, 1, 1, 2, 5),
        "DDwwwwwwwwww": (2, 400, 1, 1, 0, 0, 2),
        "wzzwnnwwww": (0, 240, 0.6, 0.8, 1, 2, 2),
        "wDffffwwww": (0, 200, 0.9, 1, 1, 1, 1),
        "mmmmmmmmmm": (0, None, 0, 0, None, None, None),
    }
    for number, (story, (before, *_)) in enumerate(stories.items()):
        live(either, f"s{number:02}", story, before, totals, offset=HOUR * (2 * number - 11))
    found = figures(pvpump, either, *TEN_DAYS)
    names = ("uptime", "data_share", "breakdowns", "days_down", "days_to_repair")
    for well, (story, (_, m3, *truth)) in zip(found["wells"], stories.items(), strict=True):
        assert [well[name] for name in ("litres", *names)] == [m3 and 1000 * m3, *truth], story
    total = found["total"]
    assert (total["litres"], total["breakdowns"]) == (2_710_000, 6)
    assert total["days_to_repair"] == pytest.approx(17 / 6)
    assert total["uptime"] == pytest.approx(76 / 110)
    assert total["uptime_with_data"] == pytest.approx(76 / 89)


@pytest.mark.parametrize("totals", [False, True], ids=["intervals", "totals"])
def test_records_that_a_restored_board_sends_again_count_once(database, pvpump, totals):
    live(database, "a", "wwwww", totals=totals, log="old")
    live(database, "a", "wwwwwwwwww", totals=totals, log="new")
    assert figures(pvpump, database, *TEN_DAYS)["total"]["litres"] == 400_000


def test_a_silent_well_counts_in_the_total_and_a_retired_one_only_until_then(database, pvpump):
    live(database, "a", "wwwww")
    hear(database, JULY, [about("a", daily_design=40), about("b", daily_design=20)])
    database.run("UPDATE sites SET retired = :time WHERE site = 'a'", time=JULY + 5 * DAY - HOUR)
    found = figures(pvpump, database, *TEN_DAYS)
    assert (found["wells"][0]["uptime"], found["total"]["share_of_design"]) == (1, 0.5)


def test_the_demos_year_is_reported_as_it_was_made(pvpump):
    pvpump("fleet", "--demo", "--db", "year.db")
    assert "already has sites" in pvpump("fleet", "--demo", "--db", "year.db", fails=True).text
    today = datetime.datetime.now(datetime.UTC).date()
    first, last = (today - datetime.timedelta(days) for days in (360, 5))
    found = pvpump("fleet", "--db", "year.db", "--from", first, "--to", last, "--json").data
    assert "This fleet is simulated." in found["notes"]
    for well, made in zip(found["wells"], demo.WELLS, strict=True):
        days = range(5, 361)
        down = {n for start, length in made.breakdowns for n in range(start, start - length, -1)}
        gaps = {n for start, length in made.gaps for n in range(start, start - length, -1)}
        gaps |= {n for n in days if made.visited and n < made.days_ago}
        slack = 1.01 * made.visited / len(days)  # the day of the visit may be whole or not
        assert well["uptime"] == pytest.approx(1 - len(down | gaps) / len(days), abs=slack + 1e-9)
        assert (well["breakdowns"], well["days_down"]) == (len(made.breakdowns), len(down - gaps))
    repairs = [length for made in demo.WELLS for _, length in made.breakdowns]
    assert found["total"]["days_to_repair"] == pytest.approx(sum(repairs) / len(repairs))
    assert len(found["notes_of_work"]) == len(repairs)


def test_the_workbook_and_the_csv_keep_numbers_as_numbers_and_names_as_text(either, pvpump):
    live(either, "a", "wwDDwwwwww")
    live(either, "b", "wwwwwwwwww")
    hear(either, JULY, [about("a", title="=1+1 بئر", daily_design=40, daily_demand=16)])
    pvpump("fleet", "--db", either.url, "--note", "a", "=HYPERLINK(1)", "--on", "2026/7/5")
    for name in ("q.xlsx", "q.csv"):
        pvpump("fleet", "--db", either.url, *TEN_DAYS, "--out", name)
    book = openpyxl.load_workbook("q.xlsx")
    assert book.sheetnames == ["Wells", "Breakdowns", "Work done", "Definitions"]
    wells = [[cell.value for cell in row] for row in book["Wells"]]
    assert wells[1][:8] == ["a", "=1+1 بئر", 320_000, 0.8, 0.8, 2, 1, 0.8]
    assert wells[3][:6] == ["total", None, 720_000, 0.9, 0.8, 2]
    assert book["Work done"]["C2"].value == datetime.datetime(2026, 7, 5)
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    row = next(csv.DictReader(Path("q.csv").read_text("utf-8-sig").splitlines()))
    assert (row["title"], row["litres"], row["uptime"]) == ("'=1+1 بئر", "320000", "0.8")
    book.properties.lastModifiedBy = "someone"
    book.save("q.xlsx")
    refusal = pvpump("fleet", "--db", either.url, *TEN_DAYS, "--out", "q.xlsx", fails=True)
    assert "--force" in refusal.text


def test_a_board_with_no_clock_has_its_days(database, pvpump):
    for seq in range(3 * 96):
        light = 800.0 * (24 <= seq % 96 < 64)
        record = interval("a", seq, None, light / 200, poa_global=light, flow_expected=light / 200)
        hear(database, JULY + 900 * (seq + 1), [record])
    total = figures(pvpump, database, *TEN_DAYS)["total"]
    assert (total["litres"], total["uptime"]) == (120_000, 0.3)


def test_a_period_is_whole_days_that_are_over(database, pvpump):
    hear(database, int(time.time()), [state("a", None)])
    found = figures(pvpump, database, "--quarter", "2024q1")
    assert (found["from"], found["to"], found["total"]["uptime"]) == ("2024-01-01", "2024-03-31", 0)
    assert "not over" in json.dumps(figures(pvpump, database, *TEN_DAYS[:3], "2029-12-31")["notes"])
    for flags, said in (
        (("--to", "2026-07-01"), "Add --from"),
        (("--from", "2099-01-01"), "over yet"),
        (("--from", "2026-07-02", "--to", "2026-07-01"), "on or after"),
        (("--quarter", "2026-Q3", *TEN_DAYS), "either"),
        (("--check", *TEN_DAYS), "--check"),
    ):
        assert said in pvpump("fleet", *flags, fails=True).text
    with pytest.raises(SystemExit):
        pvpump("fleet", "--from", "01/07/2026")


@pytest.mark.parametrize("totals", [False, True], ids=["intervals", "totals"])
def test_a_well_counts_from_its_first_day(database, pvpump, totals):
    for site, installed in (("late", 8), ("later", 20)):
        live(database, site, "ww", -installed, totals)
    live(database, "older", "........ww", totals=totals)  # whose first records are lost
    hear(database, JULY, [about(site, daily_design=50) for site in ("late", "later")])
    found = figures(pvpump, database, *TEN_DAYS)
    late, later, older = found["wells"]
    assert (late["uptime"], late["data_share"], late["share_of_design"]) == (1, 1, 0.8)
    assert later["uptime"] is later["share_of_design"] is None and older["uptime"] < 0.5
    assert found["total"]["share_of_design"] == 0.8


@pytest.mark.parametrize("board_stays_on", [False, True])
def test_a_well_that_is_switched_on_only_in_the_mornings_is_up(database, pvpump, board_stays_on):
    for n, quarters in enumerate([8, 12, 22, 10, 12, 0, 0, 14, 8, 21]):  # it is dry for two days
        end = JULY + n * DAY + 17 * HOUR
        working = day("a", end, 4, 40 * n)[:quarters]
        stopped = day("a", end, 0, 40 * n, alarms=["no_start"])[quarters:]
        hear(database, end, working + stopped[: 40 if board_stays_on else 0 if quarters else 12])
    total = figures(pvpump, database, *TEN_DAYS)["total"]
    assert (total["litres"], total["uptime"], total["breakdowns"]) == (107_000, 0.8, 1)


def test_unknown_water_is_no_share_of_the_design(database, pvpump):
    live(database, "unmetered", "m" * 10)
    hear(
        database, JULY, [about(s, daily_design=50, daily_demand=50) for s in ("unmetered", "mute")]
    )
    found = figures(pvpump, database, *TEN_DAYS)
    for row in (*found["wells"], found["total"]):
        assert row["litres"] is row["share_of_design"] is row["share_of_demand"] is None
    live(database, "mute", "w" * 10)
    assert figures(pvpump, database, *TEN_DAYS)["total"]["share_of_design"] == 0.8


def total_of(site, seq, midnight, litres, **changes):
    fields = {"litres": litres, "litres_expected": litres, "seconds": litres * 9 // 10, "boots": 1}
    fields |= {"fan_hours": 0, "sun_kwh": litres / 5000, "peak_temp_cell": 50}
    return f"pvpump/{site}/log/days", interval(site, seq, midnight, **fields | changes)[1]


def on_the_page(database, site):
    water = json.loads(page.of_site(database, site, JULY + 10 * DAY))["days"]["series"]["water"]
    return [value and pytest.approx(value * water["unit"]) for value in water["values"]]


def test_the_half_day_in_a_backup_counts_once_in_the_report_and_on_the_page(database, pvpump):
    live(database, "a", "www", totals=True, log="old")
    # The backup is of noon on the second day, and the new board closes that day on the fourth.
    sent = [total_of("a", 1, JULY + DAY, 20_000, log="new")]
    hear(database, JULY + 4 * DAY, sent + day("a", JULY + 3 * DAY + 17 * HOUR, 4, 60, log="new"))
    assert figures(pvpump, database, *TEN_DAYS)["total"]["litres"] == 160_000
    assert on_the_page(database, "a") == [40] * 4


@pytest.mark.parametrize("wrong_days", [-30, -3, 3, 30])
def test_a_linked_boards_day_with_a_wrong_clock_stays_on_its_date(database, pvpump, wrong_days):
    for n in range(10):
        midnight = JULY + n * DAY
        wrong_by = wrong_days * DAY * (n == 5)
        for at, message in enumerate(day("a", midnight + 17 * HOUR + wrong_by, 4, 40 * n), 1):
            hear(database, midnight + 7 * HOUR + 900 * at, [message])
        hear(database, midnight + DAY, [total_of("a", n, midnight + wrong_by, 40_000)])
    total = figures(pvpump, database, "--from", "2026-06-01", "--to", "2026-07-10")["total"]
    assert (total["litres"], total["uptime"]) == (400_000, 1)
    assert on_the_page(database, "a") == [40] * 10


def test_the_definitions_are_in_a_funders_words():
    assert not re.search("[`_]|site file", " ".join([*DEFINITIONS, *DEFINITIONS.values()]))
