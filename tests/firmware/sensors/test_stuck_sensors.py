"""A frozen sensor on a site with no flow meter, where the fan is all that is at stake."""

import itertools

import pytest

from host_tools.simulation.rig.world import world
from tests.support import clear_days, sites
from tests.support.running import HOT, Running

ROWS = clear_days.days("2025-06-10", 2, minutes=2, mean=30)
LOCATED = {
    "location": dict(zip(("latitude", "longitude"), clear_days.PLACE, strict=True)),
    "clock": {"ds3231": True},
    "i2c": sites.I2C,
}


@pytest.fixture(autouse=True)
def flash(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def two_days(frozen, sensors=sites.THREE_CHANNELS, off_at_night=True, **changes):
    """Return the fan and the alarms of each row in which the board has power."""
    board = Running(HOT | frozen, True, sensors=sensors | {"flow": None}, **changes)
    seen, awake = {}, False
    for time, row in ROWS.iterrows():
        if off_at_night and row.poa_global < 5:
            awake = False
            continue
        board.values |= row.to_dict() | frozen
        if 0x68 in world.i2c:
            world.i2c[0x68].show(int(time.timestamp()) - 3600 * clear_days.OFFSET)
        if not awake:
            board.boot()
        awake, seen[time] = True, (board.run(120, 120).fan, board.alarms)
    return seen


@pytest.mark.parametrize("off_at_night", [True, False])
@pytest.mark.parametrize(
    ("changes", "by_hour"),
    [({"sensors": {"wind_speed": None}}, 10), ({}, 13)],
    ids=["a probe", "the air"],
)
def test_a_pyranometer_frozen_at_30_is_found_and_the_fan_runs(changes, by_hour, off_at_night):
    seen = two_days({"poa_global": 30}, off_at_night=off_at_night, **changes)
    later = {time: row for time, row in seen.items() if time.day > 10 or time.hour >= by_hour}
    assert all(alarms == ["irradiance_sensor"] for _, alarms in later.values())
    hot = [fan for time, (fan, _) in later.items() if ROWS.temp_module[time] > 45]
    assert len(hot) > 250 and all(hot)


@pytest.mark.parametrize("off_at_night", [True, False])
def test_a_stuck_air_sensor_raises_its_alarm_once(off_at_night):
    seen = two_days({"temp_air": 28}, off_at_night=off_at_night)
    spells = [alarms for alarms, _ in itertools.groupby(alarms for _, alarms in seen.values())]
    assert spells == [[], ["air_sensor"]]


def test_a_sensor_that_moves_again_is_used_again():
    two_days({"temp_air": 28})
    board = Running(HOT | {"temp_air": 28}, True, sensors=sites.THREE_CHANNELS | {"flow": None})
    assert board.run(10).ask()["faults"] == {"temp_air": "stuck"}
    assert board.run(10, temp_air=29).alarms == []
    board.boot()
    assert board.run(10, temp_air=28).alarms == []


def test_sound_sensors_raise_nothing():
    assert not any(alarms for _, alarms in two_days({}, **LOCATED).values())
