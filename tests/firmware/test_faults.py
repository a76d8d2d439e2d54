"""What an exception beside control may cost: an alarm, with its cause, and nothing else."""

import pytest

from host_tools.device import display
from host_tools.simulation.rig.world import world
from tests.support import sites
from tests.support.running import HOT, Running


@pytest.fixture(autouse=True)
def flash(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fail(*arguments):
    return 1 / 0


class BrokenLink:
    def __init__(self, error):
        self.error = error

    def poll(self, left_ms):
        raise self.error


@pytest.mark.parametrize("alarm", ["learning_fault", "log_fault", "link_fault"])
def test_an_exception_costs_an_alarm_and_not_the_fan(alarm):
    board = Running(flash=True, sensors=sites.THREE_CHANNELS)
    parts = board.app.parts
    if alarm == "learning_fault":
        parts.learners.by_name["flow"].observe = fail
    elif alarm == "log_fault":
        parts.recorder.sample = fail
    else:
        board.app.links["other"] = BrokenLink(ZeroDivisionError())
    board.app.idle()
    assert board.run(10).alarms == [alarm] and "ZeroDivision" in board.ask()["faults"][alarm]
    assert board.seconds_until(False, poa_global=500, temp_air=15) < 200


@pytest.mark.parametrize("learner", ["temperature", "flow"])
def test_a_dry_pump_rests_through_a_learners_exception(learner):
    board = Running(HOT | {"flow": 0}, pump_enable={"pin": 14})
    for minute in range(180):
        board.run(60, 5, poa_global=940 + 20 * (minute % 2), temp_air=34 + minute % 2)
        if "dry_run" in board.alarms:
            break
    board.app.parts.learners.by_name[learner].observe = fail
    assert not board.run(600, 5).bench.relay("pump_enable")
    assert {"dry_run", "learning_fault"} <= set(board.alarms)


def test_each_link_has_its_own_fault_text():
    board = Running(sensors=sites.THREE_CHANNELS)
    board.app.links |= {"MQTT": BrokenLink(OSError("no route")), "Modbus": BrokenLink(KeyError(7))}
    board.app.idle()
    assert board.ask()["faults"] == {"link_fault": "MQTT: OSError('no route'); Modbus: KeyError(7)"}


def test_status_shows_the_last_traceback_after_a_power_cut():
    board = Running(flash=True, sensors=sites.THREE_CHANNELS)
    board.app.parts.recorder.sample = fail
    board.run(10).boot()
    lines = [row["line"] for row in display.outcome(board.ask()).sections[-1].rows]
    assert any("in fail" in line for line in lines) and "ZeroDivisionError" in lines[-1]


def test_only_a_whole_cycle_feeds_the_watchdog():
    board = Running(sensors=sites.THREE_CHANNELS)
    feeds = world.feeds
    board.app.idle()
    assert world.feeds == feeds and board.run(3) and world.feeds == feeds + 3
    board.app.parts.controller.step = fail
    with pytest.raises(ZeroDivisionError):
        board.run(1)
    assert world.feeds == feeds + 3
