"""The pump watch in `replay`, on pumps that wait, saturate, fill tanks and have coarse meters."""

import numpy as np
import pytest
from pvlib import temperature

from firmware import alarms
from host_tools.readers.weather_record import Weather
from host_tools.simulation import replaying
from host_tools.site import file
from tests.support import real_pump
from tests.support.pumps import raised
from tests.support.real_pump import Pump, logged

pytestmark = pytest.mark.slow

ROWS = real_pump.cloudy_days(14)
DAY = real_pump.day_number(ROWS)
HOUR = DAY % 1 * 24
# Ten minutes into half an hour of full sun, on the tenth day or soon after.
NOON = DAY[(DAY > 9) & (ROWS.poa_global.rolling(30).min().shift(-15) > 700)].iloc[0]


def replay(log, **drive):
    site = file.ordinary() | {"drive": drive}
    return replaying.run(site, Weather(None, "", log), "cpython")


def names(steps):
    return alarms.names(int(np.bitwise_or.reduce(steps.alarms.to_numpy())))


def sunny_minutes_until(steps, alarm, since):
    first = raised(steps, alarm).idxmax()
    return int((ROWS.poa_global[since <= DAY][:first] > 600).sum())


@pytest.mark.parametrize(
    "pump",
    [
        Pump(delay=10),
        Pump(delay=30, wattmeter=True),
        Pump(start=480, stop=170, delay=3),
        Pump(start=450, stop=150, limit=1000, peak=2),  # which trickles before it stops
        Pump(start=90, stop=70, limit=400),
        Pump(peak=1.2, increment=0.1, delay=5),
        Pump(peak=20, increment=1.0),
    ],
    ids=repr,
)
def test_a_healthy_pump_raises_nothing(pump):
    assert names(replay(logged(pump, ROWS))) == []


@pytest.mark.parametrize("wattmeter", [False, True])
def test_a_float_valve_needs_its_setting(wattmeter):
    log = logged(Pump(daily_need=15, wattmeter=wattmeter), ROWS)
    steps = replay(log, stops_when_full=True)
    assert names(steps) == [] and names(replay(log)) == ["no_start" if wattmeter else "dry_run"]
    assert steps.flow_expected[DAY > 7].sum() < 1.25 * log.flow[DAY > 7].sum()


def spells(steps, alarm):
    return (raised(steps, alarm).astype(int).diff() > 0).sum()


@pytest.mark.parametrize("wattmeter", [False, True])
@pytest.mark.parametrize(
    "left",
    [
        np.where(HOUR < 9.5 + DAY / 30, 0.15, 1),
        np.interp(HOUR + DAY / 30, [14.3, 14.7], [1, 0.15]),
        np.interp(HOUR, [10.9, 11.1, 11.9, 12.1], [1, 0.15, 0.15, 1]),
        np.where(HOUR.between(12, 13), 0, 1),
    ],
    ids=["morning", "afternoon", "mast", "lunch"],
)
def test_a_daily_shade_or_pause_costs_two_alarms_and_hides_no_dry_well(left, wattmeter):
    pump = Pump(wattmeter=wattmeter)
    steps = replay(logged(pump, ROWS, array=left))
    assert spells(steps, "dry_run") + spells(steps, "no_start") <= 2
    assert not steps.alarms[DAY > 7].any()
    steps = replay(logged(pump, ROWS, array=left, water=np.where(DAY > 10, 0, 1)))
    assert raised(steps, "dry_run")[DAY > 11].all()


def test_a_probe_in_a_learned_shade_is_not_taken_for_a_loose_one():
    left = np.interp(HOUR, [13.3, 13.7], [1, 0.15])
    probe = temperature.faiman(ROWS.poa_global * left, ROWS.temp_air, ROWS.wind_speed)
    log = logged(Pump(), ROWS, array=left).assign(temp_module=probe.ewm(halflife=4).mean())
    assert names(replay(log)[DAY > 7]) == []


@pytest.mark.parametrize("wattmeter", [False, True])
def test_a_well_that_is_pumped_dry_each_afternoon_is_never_learned(wattmeter):
    # With no wattmeter and no normal day before it, this looks just like a float or a hand switch.
    water = np.where((HOUR > 11.5) & ((0 if wattmeter else 4) < DAY), 0, 1)
    alarm = raised(replay(logged(Pump(wattmeter=wattmeter), ROWS, water=water)), "dry_run")
    assert alarm[DAY > 7].resample("D").max().sum() >= 6


def test_declared_off_hours_raise_nothing_and_expect_no_water():
    off = HOUR.between(13, 20)
    log = logged(Pump(), ROWS, array=np.where(off, 0, 1))
    steps = replay(log, off_hours=[[13, 20]])
    assert names(steps) == [] and not steps.flow_expected[off & (HOUR > 13.2)].any()
    assert names(replay(log)) == ["dry_run"]


def test_washing_an_array_that_was_dirty_at_first_is_no_burst_pipe():
    dirt = np.where(DAY < 9, 0.8, 1)
    assert names(replay(logged(Pump(wattmeter=True), ROWS, array=dirt))) == []


@pytest.mark.parametrize(
    ("pump", "since", "factors", "alarm", "within"),
    [
        (Pump(delay=10), NOON, {"water": 0}, "dry_run", 6),
        (Pump(), 10, {"water": 0}, "dry_run", 20),
        (Pump(delay=10), 10, {"water": 0}, "dry_run", 40),
        (Pump(delay=10, wattmeter=True), 10, {"water": 0}, "dry_run", 6),
        (Pump(peak=1.2, increment=0.1), NOON, {"water": 0}, "dry_run", 90),
        (Pump(wattmeter=True), 10, {"array": 0}, "no_start", 20),
        (Pump(delay=10), NOON, {"water": 0.85}, "low_flow", 600),
        (Pump(wattmeter=True), NOON, {"water": 0.9}, "low_flow", 300),
        (Pump(wattmeter=True), NOON, {"array": 0.75}, "low_power", 300),
        (Pump(), NOON, {"water": 1.3}, "high_flow", 300),
    ],
    ids=repr,
)
def test_a_fault_raises_its_own_alarm_soon_and_is_never_learned(
    pump, since, factors, alarm, within
):
    factors = {name: np.where(since <= DAY, factor, 1) for name, factor in factors.items()}
    steps = replay(logged(pump, ROWS, **factors))
    found = raised(steps, alarm)
    assert names(steps) == [alarm] and not found[since > DAY].any()
    assert sunny_minutes_until(steps, alarm, since) <= within and found[found.idxmax() :].all()


def test_a_well_that_is_dry_from_the_first_day_is_flagged():
    assert raised(replay(logged(Pump(), ROWS, water=0)), "dry_run")[DAY > 1].all()


def test_a_well_that_keeps_failing_for_minutes_is_not_taken_for_a_tripping_drive():
    gasping = np.where((DAY > 9) & (np.arange(len(ROWS)) % 30 < 15), 0, 1)
    alarm = raised(replay(logged(Pump(), ROWS, water=gasping)), "dry_run")
    assert alarm[DAY > 12].any()


@pytest.mark.parametrize("wattmeter", [False, True])
def test_a_mended_pyranometer_leaves_no_alarm_behind(wattmeter):
    log = logged(Pump(wattmeter=wattmeter), ROWS, array=np.where(DAY.between(9.4, 10), 0.7, 1))
    log["poa_global"] = log.poa_global.mask(DAY.between(9.4, 11.4), 950)  # frozen, under a cloud
    steps = replay(log)
    assert "irradiance_sensor" in names(steps) and names(steps[DAY > 11.42]) == []


def test_a_dirty_pyranometer_shows_as_high_flow():
    log = logged(Pump(), ROWS)
    assert names(replay(log.assign(poa_global=log.poa_global * np.where(DAY > 9, 0.75, 1)))) == [
        "high_flow"
    ]


def test_rows_that_the_logger_missed_are_gaps():
    log, dice = logged(Pump(delay=3, wattmeter=True), ROWS), np.random.default_rng(3)
    missed = np.repeat(dice.random(len(log) // 4) < 0.2, 4)
    log[missed] = np.nan
    log.loc[np.roll(missed, 1), "flow"] = np.nan  # it comes from a total, so it needs two rows
    assert names(replay(log)) == []


def test_a_generator_is_excused_by_its_setting_or_a_wattmeter_and_a_leak_is_not():
    log = logged(Pump(wattmeter=True), ROWS)
    log.loc[(DAY > 3) & HOUR.between(20, 22), ["flow", "pump_power"]] = 6.5, 1500
    meter_only = log.drop(columns="pump_power")
    assert names(replay(meter_only)) == ["night_flow"]
    assert names(replay(log)) == names(replay(meter_only, backup_power=True)) == []
    leaking = meter_only.assign(flow=log.flow.clip(lower=0.5 * (DAY > 9)))
    assert names(replay(leaking, backup_power=True)) == ["night_flow"]


def test_a_leak_is_found_at_dawn_and_dusk_by_a_board_that_is_off_at_night():
    log = logged(Pump(), ROWS)
    log = log.assign(flow=log.flow.clip(lower=0.6 * (DAY > 9)))[log.poa_global > 15]
    steps = replay(log)
    assert names(steps) == ["night_flow"] and raised(steps, "night_flow")[DAY > 11].all()


def test_a_site_file_may_say_no_more_than_how_the_drive_behaves(pvpump, tmp_path):
    text = 'board = "pico"\n[fan]\npin = 15\n[pump]\nstops_when_full = true\n'
    (tmp_path / "site.toml").write_text(text)
    logged(Pump(daily_need=15), ROWS[DAY < 5]).to_csv("log.csv")
    assert pvpump("replay", "log.csv", "--site", "site.toml", "--json").data["alarms"] == []
    for command in ("check", "deploy"):
        assert "sensors.temp_air is missing" in pvpump(command, fails=True).text
