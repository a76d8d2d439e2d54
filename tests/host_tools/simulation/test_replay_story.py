"""What `replay` says of a log, and what it does not."""

from pathlib import Path

import numpy as np
import pytest

from tests.support import clear_days

ROWS = clear_days.days(count=7, minutes=15)[["poa_global", "temp_air"]]
POWER = (1.2 * ROWS.poa_global).where(ROWS.poa_global > 120, 0)


def replayed(pvpump, rows, *flags):
    rows.to_csv("log.csv")
    return pvpump("replay", "log.csv", "--json", *flags).data


def test_it_leads_with_each_spell_of_an_alarm_and_speaks_of_no_fan(pvpump):
    flow = POWER / 200
    for day in ("17", "18"):
        flow[f"2023-02-{day} 09:00" : f"2023-02-{day} 12:45"] = 0
    data = replayed(pvpump, ROWS.assign(flow=flow), "--report", "r.html")
    periods = next(each["periods"] for each in data["alarms"] if each["alarm"] == "dry_run")
    assert [(each["start"][:10], each["end"][:13]) for each in periods] == [
        (f"2023-02-{day}", f"2023-02-{day} 13") for day in ("17", "18")
    ]
    assert data["verdict"][0].startswith(f"Alarm dry_run, from {periods[0]['start']} to ")
    assert "fan" not in " ".join(data["verdict"])
    page = Path("r.html").read_text("utf-8")
    assert page.index("<h2>Alarms") < page.index("Shaded while an alarm") < page.index("<h2>Cell")


def test_it_says_how_much_water_rests_on_missing_rows(pvpump):
    rows = clear_days.days(minutes=1)[["poa_global", "temp_air"]].assign(flow=2.0)
    assert replayed(pvpump, rows[:1000])["missing_share"] == 0
    kept = rows[:1000][np.arange(1000) % 10 < 8]
    for missing in (kept, kept.reindex(rows.index[:1000])):
        assert replayed(pvpump, missing)["missing_share"] == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize("dead", [False, True])
def test_power_alone_shows_a_dead_drive_and_a_sleeping_one_is_no_fault(pvpump, dead):
    power = POWER.where(ROWS.poa_global > 60)
    power["2023-02-18":] *= not dead
    data = replayed(pvpump, ROWS.assign(pump_power=power))
    assert [each["alarm"] for each in data["alarms"]] == ["no_start"] * dead
    assert "cannot raise dry_run" in " ".join(data["verdict"])


def test_power_alone_shows_a_lost_string(pvpump):
    power = POWER.copy()
    power["2023-02-18":] *= 0.7
    (found,) = replayed(pvpump, ROWS.assign(pump_power=power))["alarms"]
    assert found["alarm"] == "low_power" and found["periods"][0]["start"] >= "2023-02-18"


def test_a_drive_that_reports_the_flow_too_may_wake_late(pvpump):
    awake = POWER.where(ROWS.poa_global > 160)
    assert replayed(pvpump, ROWS.assign(pump_power=awake, flow=awake / 200))["alarms"] == []


@pytest.mark.parametrize(("air", "alarms"), [(-6, []), (3, []), (15, ["probe_detached"])])
def test_snow_is_no_loose_probe(pvpump, air, alarms):
    temp_air = ROWS.temp_air - ROWS.temp_air.mean() + air
    probe = temp_air + ROWS.poa_global / 500
    rows = ROWS.assign(temp_air=temp_air, temp_module=probe if alarms else probe.clip(upper=0.2))
    assert [each["alarm"] for each in replayed(pvpump, rows)["alarms"]] == alarms
