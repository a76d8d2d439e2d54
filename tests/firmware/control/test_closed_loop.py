"""Random wells in closed loop. The limits are those of docs/control.md."""

import sys
from dataclasses import replace

import numpy as np
import pytest

from tests.support.closed_well import DAY, Well, random_pump, run
from tests.support.real_pump import Pump

pytestmark = pytest.mark.slow

LONGEST_DRY, LONGEST_UNDER_POWER = 40, 6  # minutes, in steps of one
BAD_SENSORS = [
    *(("poa_global", lie) for lie in ("cut", "zero", "frozen", "a quarter", "low", "high")),
    *(("temp_air", lie) for lie in ("cut", "frozen")),
    *(("tank_level", lie) for lie in ("cut", "frozen", "blips")),
    ("tank_full", "full"),
]
BAD_WATTMETERS = [
    ("pump_power", lie) for lie in ("cut", "zero", "frozen", "a quarter", "high", "full power")
]
BAD_METERS = [("flow", lie) for lie in ("cut", "zero", "frozen", "a quarter", "high")]


def random_well(seed, bad, wattmeter):
    """Return a healthy well, and the same well as it runs dry on its third day."""
    dice = np.random.default_rng(seed)
    lie = (*bad, int(dice.choice([0, dice.integers(DAY, 2 * DAY + 840)])))
    dry_from = dice.integers(2 * DAY, 2 * DAY + 840)
    well = Well(random_pump(dice, wattmeter), seed, lie=lie, dry_load=dice.uniform(0.35, 0.55))
    return well, replace(well, water=lambda minute: float(minute < dry_from))


def hour(minute):
    return minute % DAY / 60


@pytest.mark.parametrize(
    ("seed", "bad", "wattmeter"),
    [(n, bad, n % 3 == 0) for n, bad in enumerate(2 * BAD_SENSORS)]
    + [(n, bad, True) for n, bad in enumerate(2 * BAD_WATTMETERS)],
    ids=str,
)
def test_a_dry_pump_is_rested_whatever_is_learned_whichever_sensor_lies_and_through_reboots(
    tmp_path, seed, bad, wattmeter
):
    reboots = (0, 0.01, 0.08, 0.4)[seed % 4]
    well = replace(random_well(seed, bad, wattmeter)[1], scrambled=True, reboots=reboots)
    found, unprotected = run(well, tmp_path), run(well)
    assert unprotected.longest_dry() > 2 * LONGEST_DRY >= 2 * found.longest_dry()
    assert sum(found.dry) < 0.75 * sum(unprotected.dry)


@pytest.mark.parametrize("wattmeter", [False, True])
@pytest.mark.parametrize("dry_from", [0, 2 * DAY + 660])
def test_the_limits_hold_with_no_diagnosis_at_all(tmp_path, monkeypatch, wattmeter, dry_from):
    monkeypatch.setitem(sys.modules, "firmware.diagnosis.learners", None)
    well = Well(Pump(delay=3, wattmeter=wattmeter), days=5, water=lambda at: float(at < dry_from))
    found = run(well, tmp_path)
    assert set(found.alarms) == {"learning_fault", "dry_run"}
    assert found.longest_dry() <= (LONGEST_UNDER_POWER if wattmeter else LONGEST_DRY)
    assert sum(found.dry) < (0.12 if wattmeter else 0.5) * sum(run(well).dry)


@pytest.mark.parametrize(("seed", "bad"), enumerate(BAD_SENSORS + BAD_METERS), ids=str)
def test_with_a_wattmeter_one_bad_sensor_costs_little_water_and_hides_no_dry_pump(
    tmp_path, seed, bad
):
    healthy, dry = random_well(seed, bad, True)
    found, unprotected = run(dry, tmp_path / "dry"), run(dry)
    assert sum(found.dry) < sum(unprotected.dry) / 5 and found.longest_dry() <= 25
    # A jammed meter is believed until the pump takes full power, which may be hours away.
    kept = 0.9 if bad[0] == "flow" else 0.97
    assert run(healthy, tmp_path / "wet").lifted > kept * run(healthy).lifted > 10


HABITS = {
    "a float": {"is_on": lambda minute, today: today < 12},
    "a hand switch": {"is_on": lambda minute, today: 9.5 <= hour(minute) < 15},
    "a wall": {"array": lambda minute: 1 if hour(minute) < 14 else 0.15},
    "a tree": {"array": lambda minute: np.interp(hour(minute), [13.3, 13.7], [1, 0.15])},
    "morning shade": {"array": lambda minute: 0.15 if hour(minute) < 10 else 1},
    "a generator": {"generator": lambda minute: 700 * (3 <= hour(minute) < 4.5)},
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("habit", HABITS)
def test_a_new_board_learns_a_habit_in_a_few_alarms_and_still_tells_of_a_dry_well(
    tmp_path, habit, seed
):
    pump = random_pump(np.random.default_rng(seed), wattmeter=seed == 1)
    well = Well(pump, seed, 14, water=lambda minute: float(minute < 12 * DAY), **HABITS[habit])
    found = run(well, tmp_path)
    assert len([day for day in found.alarm_days() if day < 12]) <= 4
    assert found.alarms["dry_run"][-1] > 13.7 * DAY and found.lifted > 0.95 * run(well).lifted


@pytest.mark.parametrize(
    ("habit", "key"),
    [
        ("a float", "stops_when_full"),
        ("a hand switch", "hand_switch"),
        ("a generator", "backup_power"),
    ],
)
def test_a_habit_that_the_site_file_names_raises_nothing(tmp_path, habit, key):
    assert run(Well(site={"pump": {key: True}}, **HABITS[habit]), tmp_path).alarms == {}


def test_a_stop_that_costs_most_of_the_days_water_never_becomes_a_habit(tmp_path):
    well = Well(days=14, water=lambda minute: float(minute < 5 * DAY or hour(minute) < 11))
    assert run(well, tmp_path).alarm_days() == list(range(5, 14))


def test_a_sudden_stop_is_told_and_rested_within_minutes(tmp_path):
    stop = 3 * DAY + 12 * 60 + 10
    found = run(Well(water=lambda minute: float(minute < stop)), tmp_path)
    assert stop < found.alarms["dry_run"][0] <= stop + 7 and not found.dry[stop + 8]


@pytest.mark.parametrize("wattmeter", [False, True])
@pytest.mark.parametrize(
    ("changes", "most_lost"),
    # Each rest that a cloud brings costs this slow drive its whole delay again.
    [({"delay": 30}, 0.1), ({"delay": 3, "increment": 1.0}, 0.01)],
    ids=str,
)
def test_a_slow_drive_or_a_bulk_meter_locks_no_pump_out(tmp_path, changes, most_lost, wattmeter):
    well = Well(Pump(wattmeter=wattmeter, **changes), days=6)
    found = run(well, tmp_path)
    assert found.alarms == {} and found.lifted > (1 - most_lost) * run(well).lifted


def test_one_wild_flow_reading_teaches_nothing(tmp_path):
    well = Well(days=6, lie=("flow", "wild once", 0))
    found = run(well, tmp_path)
    assert found.alarms == {} and found.lifted > 0.99 * run(well).lifted


def test_a_dry_well_is_told_through_restarts_though_the_pyranometer_reads_a_quarter(tmp_path):
    lie = ("poa_global", "a quarter", 3 * DAY)
    well = Well(days=10, lie=lie, water=lambda minute: float(minute < 3 * DAY), reboots=0.005)
    assert "dry_run" in run(well, tmp_path).alarms
