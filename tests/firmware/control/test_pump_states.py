"""Each row of the pump's table, and each change of state. The values are in docs/control.md."""

import pytest

from firmware import alarms
from firmware.control import evidence as e
from firmware.control.learned import Learned
from firmware.control.pump import TABLE, Pump
from tests.support import sites

DELAY, TRIP, REST = 10, 12, 30
GOOD, STRONG = e.GOOD_SUN, e.GOOD_SUN | e.STRONG_SUN
# Each row's evidence includes some for a later row, which must not win.
ROWS = [
    (e.RELAY_OPEN | e.LOW_LOAD | STRONG, "switched_off", None, None),
    (e.WATER | e.TANK_FULL, "lifting", None, None),
    (e.FULL_LOAD | e.TANK_FULL, "full_load", 0, "flow_sensor"),
    (e.LOW_LOAD | e.TANK_FULL | e.BLIND | e.SHADED, "low_load", 0, "dry_run"),
    (e.TANK_FULL | e.OFF_HOURS | STRONG, "tank_full", None, None),
    (e.OFF_HOURS | e.BLIND | STRONG, "switched_off", None, None),
    (e.BLIND | e.WEAK_SUN, "unknown", None, None),
    (e.WEAK_SUN | e.SHADED, "weak_sun", None, None),
    (e.SHADED | e.NO_LOAD | STRONG, "shaded", None, None),
    (e.NO_LOAD | STRONG | e.TANK_RISES, "no_power", DELAY + 7, "no_start"),
    (e.NO_LOAD | GOOD, "no_power", DELAY + 90, "no_start"),
    (e.NO_LOAD | e.SUDDEN_STOP, "no_power", None, None),
    (e.TANK_RISES | e.SUDDEN_STOP | STRONG, "tank_rises", 0, "flow_sensor"),
    (e.SUDDEN_STOP | e.WAS_DRY | STRONG, "no_water", TRIP + 4, "dry_run"),
    (e.WAS_DRY | STRONG, "no_water", DELAY + 3, "dry_run"),
    (STRONG, "no_water", DELAY + 7, "dry_run"),
    (GOOD, "no_water", DELAY + 60, "dry_run"),
    (e.WAS_DRY, "no_water", None, None),
]


def new_pump(relay=True):
    learned = Learned()
    pump = Pump(sites.settings(pump_enable={"pin": 14} if relay else None), learned)
    learned.delay_ms, learned.trip_ms = 60_000 * DELAY, 60_000 * TRIP
    return pump


def run(pump, found, minutes):
    for _ in range(round(6 * minutes)):
        pump.advance(found, 10_000)
    return pump.state


def minutes_until(pump, found, happened):
    for step in range(6 * 300):
        pump.advance(found, 10_000)
        if happened():
            return pytest.approx(step / 6, abs=0.2)
    return None


def rest(pump):
    """Dry the well, and return the minutes for which the pump rests."""
    assert run(pump, e.LOW_LOAD, 1 / 6) == "resting"
    return minutes_until(pump, e.RELAY_OPEN, lambda: pump.state != "resting")


def test_these_are_all_the_rows():
    chosen = [next(row for row in TABLE if found & row[0] == row[0]) for found, *_ in ROWS]
    assert chosen == list(TABLE)


@pytest.mark.parametrize(("found", "state", "wait", "alarm"), ROWS)
def test_a_row_gives_its_state_and_after_its_wait_its_alarm(found, state, wait, alarm):
    pump = new_pump(relay=False)
    assert minutes_until(pump, found, lambda: pump.fault) == wait
    assert pump.state == state and alarms.names(pump.fault) == ([alarm] if alarm else [])


@pytest.mark.parametrize(("found", "state", "wait", "alarm"), ROWS)
def test_only_dry_run_leads_to_a_rest(found, state, wait, alarm):
    pump = new_pump()
    rests_after = minutes_until(pump, found, lambda: pump.state == "resting")
    assert rests_after == (wait if alarm == "dry_run" else None)


def test_any_state_but_a_rest_follows_the_evidence_at_once_and_waits_afresh():
    for before, left, *_ in ROWS:
        for after, state, *_ in ROWS:
            pump = new_pump(relay=False)
            run(pump, before, 5)
            pump.advance(after, 0)
            assert pump.state == state and (state == left or pump.waited in (0, 1))


def test_a_thin_cloud_pauses_the_wait_and_a_thick_one_starts_it_again():
    for cloud, left in ((0, 7), (e.WEAK_SUN, DELAY + 7)):
        pump = new_pump()
        run(pump, STRONG, DELAY)
        run(pump, cloud, 20)
        assert minutes_until(pump, STRONG, lambda pump=pump: pump.fault) == left


def test_one_long_row_of_a_log_is_not_enough():
    pump = new_pump(relay=False)
    pump.advance(STRONG, 3_600_000)
    assert not pump.fault
    pump.advance(STRONG, 3_600_000)
    assert pump.fault


def test_rests_double_twice_and_only_a_quarter_hour_of_water_shortens_them():
    pump = new_pump()
    assert [rest(pump) for _ in range(4)] == [REST, 2 * REST, 4 * REST, 4 * REST]
    run(pump, e.WATER, 14)
    assert not pump.fault and rest(pump) == 4 * REST
    run(pump, e.WATER, 16)
    assert rest(pump) == REST


def test_a_rest_ends_early_only_if_a_released_pump_lifts_water():
    pump = new_pump()
    run(pump, e.LOW_LOAD, 1)
    assert {run(pump, found | e.RELAY_OPEN, 1) for found, *_ in ROWS} == {"resting"}
    assert run(pump, e.WATER, 1) == "lifting" and not pump.fault


@pytest.mark.parametrize(
    ("first", "then", "alarm"),
    [
        (e.FULL_LOAD, e.NO_LOAD | STRONG, "no_start"),
        (e.FULL_LOAD, e.LOW_LOAD, "dry_run"),
        (e.TANK_RISES, STRONG, "dry_run"),
        (e.LOW_LOAD, e.FULL_LOAD, "flow_sensor"),
        (e.LOW_LOAD, e.NO_LOAD | STRONG, "dry_run"),
        (e.LOW_LOAD, e.WEAK_SUN, "dry_run"),
    ],
)
def test_newer_evidence_replaces_a_fault(first, then, alarm):
    pump = new_pump(relay=False)
    run(pump, first, 1)
    run(pump, then, 20)
    assert alarms.names(pump.fault) == [alarm]


def test_a_rest_and_a_trial_go_on_after_a_power_cut():
    pump, rebooted = new_pump(), new_pump()
    run(pump, e.LOW_LOAD, 10)
    rebooted.restore(pump.save())
    assert minutes_until(rebooted, e.RELAY_OPEN, lambda: rebooted.state != "resting") == REST - 10
    run(rebooted, e.WAS_DRY | GOOD, 5)
    learned = Learned()
    pump = Pump(sites.settings(pump_enable={"pin": 14}), learned)
    pump.restore(rebooted.save())
    learned.delay_ms = 60_000 * DELAY  # the learners load later
    assert minutes_until(pump, e.WAS_DRY | GOOD, lambda: pump.state == "resting") == DELAY + 3 - 5
