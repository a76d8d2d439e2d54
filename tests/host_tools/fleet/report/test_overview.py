"""Which sites need attention."""

import json
import time

import pytest

from host_tools.cli.fleet_report import page
from host_tools.fleet.report import overview
from tests.support.fleet import about, day, hear, interval, state

HOUR, DAY = 3600, 86_400
NOW = int(time.time()) // 900 * 900


def rows(database, now=NOW):
    return {row["site"]: row for row in overview.of(database, now).rows}


def week(site, flows):
    return [m for n, flow in enumerate(flows) for m in day(site, NOW - DAY * (6 - n), flow, 40 * n)]


def test_little_water_and_a_long_absence_need_attention_with_no_alarm(either, pvpump):
    hear(
        either, NOW - 30 * HOUR, [state("away", NOW - 30 * HOUR), ("pvpump/away/online", "offline")]
    )
    flows = {"weak": [0.64] * 7, "fine": [3.8] * 7, "stopped": [4] * 6 + [0]}
    for site in flows:
        hear(either, NOW, [*week(site, flows[site]), state(site, NOW)])
    result = pvpump("fleet", "--db", either.url, "--check", "--json", fails=True).data
    assert [(r["site"], r["problems"], r["water_lost_m3"]) for r in result["sites"]] == [
        ("stopped", ["low_water"], 40),
        ("away", ["silent"], None),
        ("weak", ["low_water"], pytest.approx(0.84 * 280)),
        ("fine", [], pytest.approx(14)),
    ]
    assert result["verdict"][0] == "3 of 4 sites need attention."
    pvpump("fleet", "--db", either.url)


def test_check_passes_only_a_fleet_that_is_well(database, pvpump):
    pvpump("fleet", "--check", fails=True)
    hear(database, NOW, [*day("a", NOW), state("a", NOW)])
    assert "The site is OK" in pvpump("fleet", "--check").text


@pytest.mark.parametrize("wrong_by", [-400 * DAY, -3 * DAY, 3 * DAY, None])
def test_a_wrong_clock_makes_no_site_silent_and_keeps_none_alive(database, wrong_by):
    stamp = wrong_by and NOW + wrong_by
    hear(database, NOW, [*day("a", stamp), state("a", stamp)])
    assert (rows(database)["a"]["problems"], rows(database)["a"]["water_m3"]) == ([], 40)
    # The collector starts again, and is given the retained state once more.
    hear(database, NOW + 2 * DAY, [state("a", stamp)], since=None, retained=True)
    assert rows(database, NOW + 2 * DAY)["a"]["silent_hours"] == 48


def test_a_state_that_waited_at_the_broker_is_dated_by_the_boards_corrected_clock(database):
    hear(database, NOW, [("pvpump/a/online", "online"), state("a", NOW - 9 * DAY)])
    hear(database, NOW + 3 * DAY, [state("a", NOW - 9 * DAY + HOUR)], since=NOW + 60)
    assert rows(database, NOW + 3 * DAY)["a"]["silent_hours"] == 71


def test_an_old_state_from_another_collector_does_not_undo_a_new_one(database):
    hear(database, NOW, [("pvpump/a/online", "online"), state("a", NOW, ["dry_run"])])
    late = [state("a", NOW - 60), state("a", None), ("pvpump/a/online", "offline")]
    hear(database, NOW + 5, late, since=NOW - 100, in_order=False)
    assert (rows(database)["a"]["problems"], rows(database)["a"]["online"]) == (["dry_run"], True)


def test_a_board_that_speaks_rarely_is_waited_for(database):
    hear(database, NOW, [about("a", state_seconds=DAY), state("a", NOW)])
    assert [rows(database, NOW + hours * HOUR)["a"]["problems"] for hours in (47, 51)] == [
        [],
        ["silent"],
    ]


def test_two_boards_with_one_name_are_not_summed_and_hide_no_alarm(either):
    hear(either, NOW, [*day("site", NOW, 4, log="one"), *day("site", NOW, 0.5, log="two")])
    row = rows(either)["site"]
    assert (row["problems"], row["water_m3"]) == (["low_water", "shared_name"], 5)
    for minute in range(5):
        alarms, board = (["dry_run"], "two") if minute % 2 else ([], "one")
        hear(either, NOW + 60 * minute, [state("site", NOW, alarms, board=board)])
    assert rows(either)["site"]["problems"] == ["dry_run", "shared_name"]
    # The dry one is given a name of its own.
    later = NOW + 2 * DAY
    hear(
        either, later, [*day("site", later, first=40, log="one"), state("site", later, board="one")]
    )
    row = rows(either, later)["site"]
    assert (row["problems"], row["water_m3"]) == ([], 80)


def test_a_spare_board_that_is_tried_and_taken_away_is_no_twin(database):
    for minute, board in enumerate(["old", "spare", "spare", "old", "old"]):
        hear(database, NOW + 60 * minute, [state("a", NOW, board=board)])
        assert rows(database)["a"]["problems"] == []


def test_a_week_of_short_intervals_is_whole(database):
    sent = [interval("a", n, NOW - 300 * (2499 - n), seconds=300) for n in range(2500)]
    hear(database, NOW, sent)
    assert rows(database)["a"]["water_m3"] == pytest.approx(7 * 24 * 4)


def test_the_office_is_told_of_its_own_troubles(database, pvpump):
    hear(database, NOW, [state("a", NOW), state("b", NOW)])
    database.run("UPDATE sites SET retired = :then WHERE site = 'b'", then=NOW - 2 * DAY)
    database.run("INSERT INTO collectors VALUES (0, 'x', :then)", then=NOW - 2 * HOUR)
    said = pvpump("fleet").text
    assert "No collector has run since" in said and "Retired, but still sending: b" in said
    assert pvpump("fleet", "--check", "--json", fails=True).data["collector_stopped"]


def test_the_list_goes_by_what_is_happening_now(either):
    def well(site, flows, alarms=(), at=NOW, **changes):
        for n, flow in enumerate(flows):
            marks = {"alarms": list(alarms) * (flow < 4), **changes}
            hear(either, at, day(site, at - DAY * (len(flows) - 1 - n), flow, 40 * n, **marks))
        hear(either, at, [state(site, at, alarms)])

    well("fine", [4] * 7)
    well("repaired", [1] * 6 + [4])
    well("fading", [3.2] * 7)
    well("thermometer", [3.9] * 7, ["air_sensor"])
    well("worn", [3.1] * 7, ["low_flow"])
    well("jammed", [4] * 6 + [0], ["flow_sensor"])
    well("silent", [4] * 7, at=NOW - 20 * DAY)
    well("this_afternoon", [4] * 7, ["dry_run"])
    well("two_days", [4] * 5 + [0, 0], ["dry_run"])
    found = rows(either)
    assert [(site, row["state"]) for site, row in found.items()] == [
        *(("two_days", "no_water"), ("this_afternoon", "no_water")),
        *(("silent", "unknown"), ("jammed", "unknown")),
        *(("worn", "less_water"), ("thermometer", "other")),
        *(("repaired", "ok"), ("fading", "ok"), ("fine", "ok")),
    ]
    assert found["silent"]["since"] == overview.format_time(NOW - 20 * DAY)
    assert found["this_afternoon"]["since"] == overview.format_time(NOW)
    for name in ("share_of_expected", "water_lost_m3"):
        assert found["jammed"][name] is found["silent"][name] is None
    assert "only 80% of the expected water" in found["fading"]["says"]


def test_old_news_is_not_taken_for_now(database):
    then = NOW - 26 * DAY
    hear(database, then, [*day("gone", then, 0), state("gone", then, ["dry_run"])])
    hear(database, then, day("logless", then, 1))
    hear(database, NOW, [state("logless", NOW), *day("stopped", NOW, 0)])
    hear(database, NOW, [state("stopped", NOW, ["low_flow"])])
    found = rows(database)
    assert [row["state"] for row in found.values()] == ["no_water", "unknown", "unknown"]
    assert found["logless"]["share_of_expected"] is None and "no recent" in found["logless"]["says"]


def test_the_first_hour_of_a_new_well_is_too_short_to_judge(database):
    hear(database, NOW, [*day("a", NOW, 2)[-4:], state("a", NOW)])
    assert rows(database)["a"]["problems"] == []


def test_low_water_is_dated_from_its_start(database):
    hear(database, NOW, [*week("a", [4] * 4 + [1] * 3), state("a", NOW)])
    assert rows(database)["a"]["since"] == overview.format_time(NOW - 2 * DAY - 10 * HOUR)


def test_a_visit_is_due_before_the_log_fills(database):
    hear(database, NOW, [*day("a", NOW - DAY), *day("a", NOW, 0, 40, alarms=["low_flow"])])
    database.run("UPDATE sites SET last_contact = NULL, silent_at = NULL")
    assert rows(database)["a"]["since"] == overview.format_time(NOW - 10 * HOUR)
    states = [rows(database, NOW + days * DAY)["a"]["state"] for days in (50, 60, 370)]
    assert states == ["no_water", "unknown", "unknown"]


@pytest.mark.parametrize("clock", [True, False])
def test_a_state_that_comes_two_hours_late_clears_nothing(database, clock):
    hear(database, NOW, [state("a", NOW if clock else None, ["dry_run"], sent=20)])
    hear(database, NOW + 60, [state("a", NOW - 2 * HOUR if clock else None, sent=12)])
    row = rows(database)["a"]
    assert row["problems"] == ["dry_run"] and not row["clock_lag_s"]
    # A clock that is set back is believed when the board has logged more.
    hear(database, NOW + 900, [state("a", NOW - 2 * HOUR if clock else None, sent=21)])
    assert rows(database)["a"]["problems"] == []


@pytest.mark.parametrize("junk", [{"flow": 9e11}, {"flow_expected": -9e9}, {"seconds": 2**31}])
def test_an_impossible_record_hides_no_failing_well_and_warns_for_a_week(database, junk):
    hear(database, NOW, [*day("a", NOW - 900, 1), interval("a", 40, NOW, **junk), state("a", NOW)])
    assert (rows(database)["a"]["problems"], rows(database)["a"]["water_m3"]) == (["low_water"], 10)
    database.run("UPDATE intervals SET flow = 9e11 WHERE seq = 3")  # as an old release stored it
    assert rows(database)["a"]["problems"] == ["low_water"]
    assert [len(overview.of(database, NOW + n * DAY).warnings) for n in (1, 40)] == [1, 0]


def test_a_well_whose_water_is_not_known_is_not_ok(database):
    hear(database, NOW, [("pvpump/hello/online", "online"), state("mute", NOW)])
    hear(database, NOW, [*day("unmetered", NOW, None), state("unmetered", NOW)])
    found = overview.of(database, NOW)
    assert [(row["state"], row["problems"]) for row in found.rows] == [("unknown", [])] * 3
    assert "OK" not in str([found.verdict(), [row["says"] for row in found.rows]])
    hear(database, NOW, [*week("weak", [1] * 7), state("weak", NOW)])
    assert next(iter(rows(database))) == "weak"


def daily_total(seq, midnight, litres, alarms):
    fields = {"litres": litres, "litres_expected": 40_000, "seconds": 36_000, "boots": 1}
    fields |= {"fan_hours": 0, "sun_kwh": 8, "peak_temp_cell": 50, "alarms": alarms}
    return "pvpump/a/log/days", interval("a", seq, midnight, **fields)[1]


@pytest.mark.parametrize("only_totals", [False, True])
@pytest.mark.parametrize(("flow", "alarms"), [(0, []), (0, ["dry_run"]), (1, [])])
def test_a_well_that_stopped_20_days_ago_says_so(database, flow, alarms, only_totals):
    first = NOW // DAY * DAY - 30 * DAY
    for n in range(30):
        flow_then, marks = (flow, alarms) if n >= 10 else (4, [])
        sent = day("a", first + n * DAY + 17 * HOUR, flow_then, 40 * n, alarms=marks)
        if only_totals and n < 27:
            sent = [daily_total(n, first + n * DAY, 10_000 * flow_then, marks)]
        hear(database, NOW, sent)
    hear(database, NOW, [state("a", NOW, alarms)])
    assert rows(database)["a"]["since"][:10] == overview.format_time(first + 10 * DAY)[:10]


def test_the_page_has_the_alarms_that_only_daily_totals_hold(database):
    first = NOW // DAY * DAY - 200 * DAY
    alarms = {3: ["dry_run"], 4: ["dry_run"], 9: ["dry_run"], 199: ["low_flow"]}
    hear(database, NOW, [daily_total(n, first + n * DAY, 0, alarms[n]) for n in alarms])
    hear(database, NOW, day("a", first + 199 * DAY + 17 * HOUR, alarms=["low_flow"]))
    assert json.loads(page.of_site(database, "a", NOW))["spells"] == [
        ["low_flow", first + 199 * DAY + 7 * HOUR, first + 199 * DAY + 17 * HOUR],
        ["dry_run", first + 9 * DAY, first + 10 * DAY],
        ["dry_run", first + 3 * DAY, first + 5 * DAY],
    ]


def test_a_stopped_collector_is_not_the_wells_fault(database):
    for site, then in (("fine", NOW - 3 * DAY), ("dead", NOW - 9 * DAY)):
        hear(database, then, [*day(site, then), state(site, then)])
    database.run("INSERT INTO collectors VALUES (0, 'x', :then)", then=NOW - 3 * DAY + 60)
    assert rows(database)["dead"]["problems"] == ["silent"]
    shown = json.loads(page.of_site(database, "fine", NOW))
    assert (shown["state"], shown["problems"]) == ("unknown", ["no_collector"])
    assert "pvpump collect" in shown["advice"]["no_collector"][1]
