"""Resting a dry pump, with the firmware on the rig's pins and a flash that outlasts a cut."""

import itertools

import pytest

from firmware.storage.files import Document
from tests.support import sites
from tests.support.running import HOT, Running

WATTMETER = {"type": "current", "ads1115": "A0", "range": [0, 2000]}
RELEASED_REST = {"verdict": 256, "rests": 2, "resting_ms": 2_520_000, "waited_ms": 0}
RELEASED_REST |= {"sunny_ms": 0, "full_ms": 0, "contradicted": False}


@pytest.fixture(autouse=True)
def flash(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pumping(restart_minutes=10, sensors=None, **changes):
    """Return a board that has seen half an hour of a healthy pump."""
    sensors = sites.THREE_CHANNELS | (sensors or {})
    changes |= {"pump_enable": {"pin": 14}, "pump": {"restart_minutes": restart_minutes}}
    board = Running(
        HOT | {"pump_power": 1300, "tank_level": 1}, True, sensors=sensors, i2c=sites.I2C, **changes
    )
    minutes(board, 30)
    return board


def minutes(board, count, **values):
    """Return whether the pump was enabled, for each minute."""
    enabled = []
    for minute in range(count):
        board.run(60, 20, poa_global=940 + 20 * (minute % 2), temp_air=34 + minute % 2, **values)
        enabled.append(board.bench.relay("pump_enable"))
    return enabled


def spells(enabled):
    return [len(list(run)) for _, run in itertools.groupby(enabled)]


def test_each_retry_outlasts_the_drives_delay_and_the_rests_lengthen():
    board = pumping()
    found = spells(minutes(board, 400, flow=0))
    assert found[1:8:2] == pytest.approx([30, 60, 120, 120], abs=1)
    assert all(12 <= retry <= 16 for retry in found[0:8:2])
    assert all(minutes(board, 150, flow=5)[-20:]) and board.alarms == []
    assert spells(minutes(board, 60, flow=0))[1] == pytest.approx(30, abs=1)


def test_a_wattmeter_stops_a_dry_pump_without_waiting_for_the_delay():
    board = pumping(sensors={"pump_power": WATTMETER})
    assert spells(minutes(board, 20, flow=0, pump_power=600))[0] <= 4
    assert board.alarms == ["dry_run"]


def test_normal_power_with_no_flow_blames_the_meter_and_lets_the_pump_run():
    board = pumping(sensors={"pump_power": WATTMETER})
    assert all(minutes(board, 120, flow=0))
    assert board.alarms == ["flow_sensor"] and board.ask()["faults"] == {"flow": "stuck"}
    assert not minutes(board, 6, pump_power=600)[-1] and board.alarms == ["dry_run"]


def test_a_tank_that_fills_blames_the_meter():
    board = pumping(tank={"pin": 13})
    minutes(board, 8, flow=0)
    minutes(board, 5, tank_full=True)
    assert all(minutes(board, 120, tank_full=False)) and board.alarms == ["flow_sensor"]


def test_a_blip_of_the_tanks_level_does_not_excuse_a_dry_pump():
    board = pumping(sensors={"tank_level": WATTMETER | {"range": [0, 4]}})
    minutes(board, 2, flow=0)
    board.run(5, tank_level=1.06).run(5, tank_level=1)
    assert not minutes(board, 20)[-1] and board.alarms == ["dry_run"]


def test_a_level_that_returns_after_a_boot_or_a_fault_is_no_rise():
    board = pumping(restart_minutes=0, sensors={"tank_level": WATTMETER | {"range": [0, 4]}})
    board.values["flow"] = 0
    board.boot()
    board.bench.wires["tank_level"].fault = "open"
    board.run(10)
    board.bench.wires["tank_level"].fault = None
    assert not minutes(board, 10)[-1] and board.alarms == ["dry_run"]


def test_a_pulse_meter_protects_the_pump_in_safe_mode_too():
    meter = {"type": "pulse", "pin": 9, "pulses_per_litre": 1}
    board = pumping(restart_minutes=0, sensors={"flow": meter})
    resets = Document("resets")
    resets.content |= {"crashes": 2, "note": "crash"}
    resets.save()
    board.boot()
    minutes(board, 10)
    assert not minutes(board, 7, flow=0)[-1] and board.alarms == ["dry_run", "safe_mode"]


def test_a_dead_drive_is_found_behind_a_jammed_meter():
    board = pumping(sensors={"pump_power": WATTMETER})
    minutes(board, 20, flow=0)
    assert all(minutes(board, 25, pump_power=0)) and board.alarms == ["no_start"]


@pytest.mark.parametrize("wattmeter", [False, True])
@pytest.mark.parametrize("sensor", ["poa_global", "flow"])
def test_with_a_cut_cable_a_wattmeter_protects_the_pump_or_an_alarm_says_that_nothing_does(
    sensor, wattmeter
):
    board = pumping(sensors={"pump_power": WATTMETER} if wattmeter else None)
    board.bench.wires[sensor].fault = "open"
    assert all(minutes(board, 30)) and ("unprotected" in board.alarms) != wattmeter
    assert minutes(board, 10, flow=0, pump_power=600)[-1] != wattmeter


def test_a_rest_outlasts_a_learner_that_cannot_be_restored():
    board = pumping(restart_minutes=0)
    minutes(board, 10, flow=0)
    state = Document("state")
    state.content["learned"]["flow"]["model"] = None
    state.save()
    board.boot()
    assert not any(minutes(board, 15)) and board.alarms == ["dry_run", "learning_fault"]


def test_after_six_crashes_an_alarm_says_that_the_pump_is_unprotected():
    board = pumping()
    resets = Document("resets")
    resets.content |= {"crashes": 5, "note": "crash"}
    resets.save()
    board.boot()
    assert all(minutes(board, 1)) and board.alarms == ["safe_mode", "unprotected"]


@pytest.mark.parametrize(
    ("name", "content", "resting"),
    [
        ("state", {"learned": {"flow": {"alarms": 256}}}, 0),
        ("pump", RELEASED_REST, 42),
    ],
    ids=["6c66178", "82972e6"],
)
def test_a_released_programs_dry_run_and_rest_survive_the_upgrade(name, content, resting):
    document = Document(name)
    document.content = content
    document.save()
    board = Running(HOT | {"flow": 0}, True, pump_enable={"pin": 14})
    assert "dry_run" in board.alarms
    assert minutes(board, 45).index(True) == pytest.approx(resting, abs=1)


def test_a_float_stuck_at_full_is_an_alarm_and_no_longer_excuses_a_dry_pump():
    board = pumping(tank={"pin": 13})
    minutes(board, 30, tank_full=True)
    board.boot()
    assert not minutes(board, 30, flow=0)[-1] and board.alarms == ["dry_run", "tank_sensor"]


def test_a_float_that_reads_full_for_days_is_an_alarm_though_the_board_sleeps_at_night():
    board, found = pumping(tank={"pin": 13}), []
    for _ in range(3):
        minutes(board, 420, tank_full=True, flow=0)
        found.append(board.alarms)
        board.boot()
    assert found == [[], [], ["tank_sensor"]]


def test_a_flickering_board_rests_a_dry_pump_as_long_as_a_steady_one():
    board = pumping(restart_minutes=0)
    minutes(board, 45, flow=0)
    enabled = []
    for _ in range(180):
        board.boot()
        enabled.append(board.run(40, 5).bench.relay("pump_enable"))
    assert 100 < enabled.count(False) * 40 / 60 < 118 and any(enabled)


def test_check_warns_that_a_meter_alone_may_stop_a_healthy_pump():
    relay = {"pump_enable": {"pin": 14}, "i2c": sites.I2C}
    assert "jammed meter" in " ".join(sites.inspect(**relay).warnings)
    assert "jammed" not in " ".join(
        sites.inspect(sensors={"pump_power": WATTMETER}, **relay).warnings
    )


def test_check_asks_for_the_rating_that_a_wattmeter_needs_on_the_first_day():
    changes = {"pump_enable": {"pin": 14}, "i2c": sites.I2C, "sensors": {"pump_power": WATTMETER}}
    assert "rated_power" in " ".join(sites.inspect(pump={"rated_power": None}, **changes).warnings)
    assert "rated_power" not in " ".join(sites.inspect(**changes).warnings)


@pytest.mark.parametrize("hours", [[12, 13], [[12]], [[12, 12]], [[1230, 1330]], [[24, 25]]])
def test_check_refuses_off_hours_that_are_no_pairs_of_hours(hours):
    assert "pump.off_hours must be" in " ".join(sites.inspect(pump={"off_hours": hours}).errors)


def test_check_warns_that_off_hours_need_a_clock():
    assert "DS3231" in " ".join(sites.inspect(pump={"off_hours": [[22, 6]]}).warnings)
