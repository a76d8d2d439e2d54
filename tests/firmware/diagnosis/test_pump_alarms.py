"""A datasheet's pump under real weather, with 3 % of meter noise and no site file."""

import numpy as np
import pytest

from tests.support import pumps, sites, weather
from tests.support.pumps import DAY, raised
from tests.support.running import Running

SITE = pumps.site_of(modules=8)


def scenario(first_day, days, step=900, **options):
    rows = weather.rows(first_day, days, step, **options)
    return (
        rows,
        pumps.healthy_flow(SITE, rows),
        pumps.days_since(rows, rows.index[0].normalize() + 14 * DAY),
    )


@pytest.mark.parametrize("path", [weather.MIAMI, weather.GREENSBORO], ids=lambda path: path.stem)
@pytest.mark.parametrize("modules", [4, 8, 16])
def test_a_healthy_year_raises_no_alarm_and_is_predicted(path, modules):
    rows = weather.rows(path=path)
    flow = pumps.healthy_flow(pumps.site_of(modules=modules), rows)
    steps = pumps.replay(rows, flow)
    assert not steps.alarms.any()
    assert steps.flow_expected[-4000:].sum() == pytest.approx(flow[-4000:].sum(), rel=0.03)


@pytest.mark.parametrize("step", [60, 900, 3600])
def test_one_wild_row_of_a_logs_first_day_raises_nothing(step):
    rows, flow, _ = scenario(90, 4, step)
    first_noon = flow[: 86_400 // step].idxmax()
    assert not pumps.replay(rows, flow.mask(flow.index == first_noon, 20 * flow)).alarms.any()


@pytest.mark.parametrize(("step", "most_rows"), [(60, 5), (900, 2), (3600, 2)])
def test_a_dry_run_is_flagged_at_once_and_cleared_by_water(step, most_rows):
    rows, flow, age = scenario(90, 17, step)
    start = rows.index[(age > 0) & (rows.poa_global > 700)][0]
    dry = (rows.index >= start) & (age < 1)
    alarm = raised(pumps.replay(rows, flow * ~dry), "dry_run")
    assert (
        not alarm[rows.index < start].any()
        and alarm[start:].iloc[most_rows - 1]
        and not alarm.iloc[-1]
    )


def test_a_full_tank_explains_a_stopped_pump():
    rows, flow, age = scenario(90, 16)
    steps = pumps.replay(rows, flow * (age < 0), tank_full=(age >= 0).astype(float))
    assert not steps.alarms.any() and not steps.flow_expected[age >= 0].any()


@pytest.mark.parametrize("first_day", [0, 90, 180, 270])
def test_a_fifth_lost_is_flagged_within_two_sunny_days_and_not_learned(first_day):
    rows, flow, age = scenario(first_day, 55)
    steps = pumps.replay(rows, flow * np.where(age > 0, 0.8, 1))
    alarm = raised(steps, "low_flow")
    sunny = (rows.poa_global[age > 0].resample("D").sum() / 4000 > 3).cumsum()
    assert not alarm[age <= 0].any() and alarm[sunny.index[sunny >= 2][0] + DAY :].all()
    assert steps.flow_expected[age > 30].sum() == pytest.approx(flow[age > 30].sum(), rel=0.05)


@pytest.mark.parametrize("first_day", [0, 180])
def test_slow_wear_is_flagged_before_it_reaches_a_fifth(first_day):
    rows, flow, age = scenario(first_day, 154, 3600, path=weather.GREENSBORO)
    alarm = raised(pumps.replay(rows, flow * (1 - age.clip(lower=0) / 700)), "low_flow")
    assert 5 < age[alarm].iloc[0] / 7 < 20


def test_a_leak_shows_at_night():
    rows, flow, age = scenario(90, 17)
    alarm = raised(pumps.replay(rows, flow.where((flow > 0) | (age < 0.5), 0.3)), "night_flow")
    assert not alarm[age < 0.5].any() and alarm[age > 1].all()


def test_relearning_takes_the_repaired_pump_as_healthy():
    def sunny_hours(count, flow):
        for n in range(count):
            board.run(3600, 60, poa_global=930 + 20 * (n % 2), temp_air=34 + n % 2, flow=flow)
        return board.alarms

    board = Running(sensors=sites.THREE_CHANNELS)
    assert sunny_hours(30, 5) == [] and sunny_hours(12, 3.8) == ["low_flow"]
    assert board.ask("relearn flow")["done"]
    assert sunny_hours(12, 3.8) == [] and board.ask()["flow_expected"] == pytest.approx(3.8, 0.02)


def test_status_gives_the_water_as_shares_of_the_design_and_the_demand():
    board = Running(sensors=sites.THREE_CHANNELS, tank={"daily_demand": 40})
    rows = weather.rows(120, 5, 600)
    flow = 0.8 * pumps.healthy_flow(sites.site(), rows)
    for row in rows.assign(flow=flow).to_dict("records"):
        board.run(600, 600, **row)
    status = board.ask()
    assert status["design_share"] == pytest.approx(0.8, abs=0.04)
    assert status["demand_share"] == pytest.approx(flow.sum() / 6 / 5 / 40, rel=0.1)


@pytest.mark.parametrize(("truth", "kept"), [(4, False), (4.95, True)])
def test_calibrating_the_meter_raises_no_low_flow(tmp_path, monkeypatch, truth, kept):
    monkeypatch.chdir(tmp_path)
    board = Running(flash=True, sensors=sites.THREE_CHANNELS)
    for hour in range(42):
        if hour == 30:
            assert board.ask(f"calibrate flow 0 0 5 {truth}") == {
                "request": f"calibrate flow 0 0 5 {truth}"
            }
        if hour == 31:
            board.boot()
        assert (
            board.run(3600, 60, poa_global=930 + 20 * (hour % 2), temp_air=34 + hour % 2).alarms
            == []
        )
    assert (board.ask()["learned_hours"]["flow"] > 30) == kept
