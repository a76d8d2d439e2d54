"""Trials and rests, and what the pump's state and alarm say. The values are in docs/control.md."""

import contextlib
import itertools

import pytest

from firmware.storage.files import Document
from host_tools import VirtualBoard
from tests.support import sites

WATTMETER = {"pump_power": {"type": "current", "ads1115": "A0", "range": [0, 2000]}}
LEVEL = {"tank_level": {"type": "current", "ads1115": "A0", "range": [0, 4]}}
RELEASED_REST = {"verdict": 256, "rests": 2, "resting_ms": 2_520_000, "waited_ms": 0}
RELEASED_REST |= {"sunny_ms": 0, "full_ms": 0, "contradicted": False}


@pytest.fixture(autouse=True)
def flash(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def new_board(restart_minutes=10, sensors=None, pump=None, **changes):
    changes |= {"pump_enable": {"pin": 14, "active_high": False}, "i2c": sites.I2C}
    changes["pump"] = {"restart_minutes": restart_minutes} | (pump or {})
    return VirtualBoard(sites.site(sensors=sites.THREE_CHANNELS | (sensors or {}), **changes), ".")


def pumping(restart_minutes=10, sensors=None, **changes):
    """Return a board that has seen half an hour of a healthy pump."""
    board = new_board(restart_minutes, sensors, **changes)
    healthy = {"pump_power": 1300, "tank_level": 1}
    minutes(
        board, 30, flow=5, **{name: healthy[name] for name in healthy if name in (sensors or ())}
    )
    return board


def minutes(board, count, sun=940, watts=None, **values):
    """Return whether the pump was enabled, for each minute. It takes `watts` only while it is."""
    enabled = []
    for step in range(3 * count):
        light = sun and sun * (1 + step // 3 % 2 / 20)
        power = {} if watts is None else {"pump_power": watts * board.pump_enabled}
        board.step(20, poa_global=light, temp_air=34 + step // 3 % 2, **values | power)
        enabled.append(board.pump_enabled)
    return enabled[2::3]


def spells(enabled):
    return [len(list(run)) for _, run in itertools.groupby(enabled)]


@contextlib.contextmanager
def edited(board, name):
    board.power_off()
    document = Document(name)
    yield document.content
    document.save()


@pytest.mark.parametrize(("delay", "trial"), [(None, 35), (10, 15), (0, 5)])
def test_a_trial_outlasts_the_drives_delay_and_the_rests_double_twice_with_no_alarm(delay, trial):
    board = new_board(delay)
    found = spells(minutes(board, 500, sun=150, flow=0))
    assert found[0:8:2] == pytest.approx([trial] * 4, abs=1) and board.alarms == []
    assert found[1:8:2] == pytest.approx([30, 60, 120, 120], abs=1)


def test_five_minutes_of_water_shorten_the_rests_and_one_gush_does_not():
    for gush, rest in ((3, 120), (6, 30)):
        board = new_board(0)
        minutes(board, 102, sun=150, flow=0)
        assert all(minutes(board, gush, sun=150, flow=2))
        assert spells(minutes(board, 140, sun=150, flow=0))[1] == pytest.approx(rest, abs=1)
        with edited(board, "pump") as saved:
            saved.clear()


@pytest.mark.parametrize(("sun", "rest"), [(200, 30), (230, 3)])
def test_a_clearly_brighter_sun_ends_a_rest_but_not_within_three_minutes(sun, rest):
    board = new_board()
    assert not minutes(board, 16, sun=150, flow=0)[-1]
    assert minutes(board, 40, sun=sun).index(True) == pytest.approx(rest - 1, abs=1)


def test_a_rest_ends_when_the_tank_is_no_longer_full():
    board = pumping(tank={"pin": 13})
    assert not minutes(board, 65, flow=0, tank_full=True)[-1] and board.alarms == []
    assert minutes(board, 1, tank_full=False) == [True]


def test_a_bulk_meter_adds_one_increment_at_a_quarter_of_the_best_flow():
    meter = {"type": "pulse", "pin": 9, "pulses_per_litre": 0.01, "timeout": 600}
    board = pumping(0, {"flow": meter}, pump={"max_flow": 2})  # 100 L at 0.5 m³/h take 12 minutes
    minutes(board, 20, sun=150, flow=2)
    assert spells(minutes(board, 30, sun=150, flow=0))[0] == pytest.approx(17 - 1.5, abs=2)


def test_a_learned_delay_shortens_five_trials_in_a_row_and_no_more():
    board = pumping(None)
    with edited(board, "state") as saved:
        saved["learned"]["flow"]["stops"][2] = 120_000
    trials = spells(minutes(board, 800, flow=0))[2:14:2]
    assert trials == pytest.approx([5, 5, 5, 5, 35, 5], abs=1)


def test_with_a_wattmeter_a_dry_pump_turns_for_four_minutes():
    board = pumping(sensors=WATTMETER)
    assert max(spells(minutes(board, 150, flow=0, watts=600))[::2]) <= 4
    assert board.alarms == ["dry_run"]


def test_an_idling_drive_is_not_taken_to_turn_and_gets_its_whole_delay():
    board = new_board(20, WATTMETER)
    assert spells(minutes(board, 30, flow=0, watts=180))[0] == pytest.approx(25, abs=1)


def test_full_power_with_no_flow_blames_the_meter_after_one_short_rest():
    board = pumping(sensors=WATTMETER)
    assert minutes(board, 120, flow=0, watts=1300).count(False) == 3
    assert board.alarms == ["flow_sensor"] and board.status()["faults"] == {"flow": "stuck"}
    board.power_off()
    assert all(minutes(board, 60, sun=450, watts=620))
    assert not minutes(board, 6, watts=600)[-1] and board.alarms == ["dry_run"]


def test_a_wattmeter_that_reads_full_power_in_a_rest_keeps_no_pump_running():
    board = pumping(sensors=WATTMETER)
    assert minutes(board, 120, flow=0, pump_power=1300).count(True) < 15


def test_a_tank_that_fills_blames_the_meter_but_the_pump_still_rests():
    board = pumping(tank={"pin": 13})
    minutes(board, 8, flow=0)
    minutes(board, 5, tank_full=True)
    assert not all(minutes(board, 30, tank_full=False)) and board.alarms == ["flow_sensor"]


def test_a_blip_of_the_tanks_level_does_not_excuse_a_dry_pump():
    board = pumping(sensors=LEVEL)
    minutes(board, 2, flow=0)
    board.step(5, tank_level=1.06)
    assert not minutes(board, 20, tank_level=1)[-1] and board.alarms == ["dry_run"]


def test_a_level_that_returns_after_a_boot_or_a_fault_is_no_rise():
    board = pumping(0, LEVEL)
    board.power_off()
    board.step(10, flow=0, tank_level=None)
    assert not minutes(board, 45, tank_level=1)[-1] and board.alarms == ["dry_run"]


def test_a_pulse_meter_protects_the_pump_in_safe_mode_too():
    board = pumping(0, {"flow": {"type": "pulse", "pin": 9, "pulses_per_litre": 1}})
    with edited(board, "resets") as saved:
        saved |= {"crashes": 2, "note": "crash"}
    minutes(board, 10)
    assert not minutes(board, 7, flow=0)[-1] and board.alarms == ["dry_run", "safe_mode"]


def test_a_dead_drive_is_found_behind_a_jammed_meter():
    board = pumping(sensors=WATTMETER)
    minutes(board, 20, flow=0, watts=1300)
    minutes(board, 120, watts=0)
    assert board.alarms == ["no_start"]


@pytest.mark.parametrize("wattmeter", [False, True])
def test_with_the_meters_wire_cut_a_wattmeter_protects_the_pump_or_an_alarm_says_that_nothing_does(
    wattmeter,
):
    board = pumping(sensors=WATTMETER if wattmeter else None)
    assert all(minutes(board, 60, flow=None)) and ("unprotected" in board.alarms) != wattmeter
    assert minutes(board, 10, watts=600 if wattmeter else None)[-1] != wattmeter


def test_with_the_pyranometers_wire_cut_the_pump_is_still_protected():
    board = pumping()
    assert all(minutes(board, 30, sun=None)) and board.alarms == ["irradiance_sensor"]
    assert spells(minutes(board, 40, sun=None, flow=0))[0] == pytest.approx(15, abs=1)


def test_a_rest_outlasts_a_learner_that_cannot_be_restored():
    board = pumping(0)
    minutes(board, 10, flow=0)
    with edited(board, "state") as saved:
        saved["learned"]["flow"]["fit"] = "nonsense"
    assert not any(minutes(board, 15)) and board.alarms == ["dry_run", "learning_fault"]


def test_after_six_crashes_an_alarm_says_that_the_pump_is_unprotected():
    board = pumping()
    with edited(board, "resets") as saved:
        saved |= {"crashes": 5, "note": "crash"}
    assert all(minutes(board, 1)) and board.alarms == ["safe_mode", "unprotected"]


def test_a_released_programs_dry_run_and_rest_survive_the_upgrade():
    board = new_board()
    with edited(board, "pump") as saved:
        saved |= RELEASED_REST
    assert minutes(board, 45, flow=0).index(True) == pytest.approx(42, abs=1)
    assert board.alarms == ["dry_run"]


def test_a_float_stuck_at_full_is_an_alarm_and_no_longer_excuses_a_dry_pump():
    board = pumping(tank={"pin": 13})
    minutes(board, 30, tank_full=True)
    board.power_off()
    minutes(board, 70, flow=0)
    assert board.alarms == ["dry_run", "tank_sensor"]


def test_a_float_that_reads_full_for_days_is_an_alarm_though_the_board_sleeps_at_night():
    board, found = pumping(tank={"pin": 13}), []
    for _ in range(3):
        minutes(board, 420, tank_full=True, flow=0)
        found.append(board.alarms)
        board.power_off()
    assert found == [[], [], ["tank_sensor"]]


@pytest.mark.parametrize("seconds", [5, 40, 660])
def test_a_board_that_keeps_restarting_keeps_its_trial_and_its_rest(seconds):
    board, enabled = new_board(None), []
    for step in range(12 * 80):
        if not 5 * step % seconds:
            board.power_off()
        board.step(5, poa_global=150 + step % 9, temp_air=30 + step % 2, flow=0)
        enabled.append(board.pump_enabled)
    trial, rest = (count / 12 for count in spells(enabled)[:2])
    assert 15 < trial <= 1.1 * 35 and 15 < rest <= 1.1 * 30  # a real boot takes seconds, too


def test_check_warns_that_a_meter_alone_may_stop_a_healthy_pump():
    relay = {"pump_enable": {"pin": 14, "active_high": False}, "i2c": sites.I2C}
    assert "jammed meter" in " ".join(sites.inspect(**relay).warnings)
    assert "jammed" not in " ".join(sites.inspect(sensors=WATTMETER, **relay).warnings)


def test_check_asks_for_the_rating_that_a_wattmeter_needs():
    changes = {"pump_enable": {"pin": 14, "active_high": False}, "i2c": sites.I2C}
    changes["sensors"] = WATTMETER
    assert "rated_power" in " ".join(sites.inspect(pump={"rated_power": None}, **changes).warnings)
    assert "rated_power" not in " ".join(sites.inspect(**changes).warnings)


@pytest.mark.parametrize("hours", [[12, 13], [[12]], [[12, 12]], [[1230, 1330]], [[24, 25]]])
def test_check_refuses_off_hours_that_are_no_pairs_of_hours(hours):
    assert "pump.off_hours must be" in " ".join(sites.inspect(pump={"off_hours": hours}).errors)


def test_check_warns_that_off_hours_need_a_clock():
    assert "DS3231" in " ".join(sites.inspect(pump={"off_hours": [[22, 6]]}).warnings)
