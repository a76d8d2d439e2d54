"""Updates, crashes and full flash, through the real loader on littlefs."""

import re

import pytest

from host_tools.device.image import compiler, program_image
from tests.support import scripts, sites

pytestmark = [pytest.mark.slow, scripts.needs_micropython]
OLD_FAN, NEW_FAN = 15, 16


@pytest.fixture
def scenario(tmp_path):
    def run(name, **changes):
        old, new = (
            sites.settings(
                board="pico_w", sensors={"wind_speed": None}, fan={"pin": pin}, **changes
            )
            for pin in (OLD_FAN, NEW_FAN)
        )
        # With both links, for the largest program that a Pico W can be given.
        mqtt = {"wifi": "farm", "host": "127.0.0.1"}
        linked = sites.settings(
            board="pico_w", sensors={"wind_speed": None}, modbus=sites.MODBUS, mqtt=mqtt
        )
        modules = program_image.modules_of(linked) | program_image.modules_of(old)
        lacking = {
            path: code for path, code in modules.items() if path != "firmware/control/fan.mpy"
        }
        files = {
            "old.img": program_image.build(old, modules)[0],
            "new.img": program_image.build(new, modules)[0],
            "broken.img": program_image.build(new, lacking)[0],
        }
        return scripts.run("recovery", tmp_path, {"site": old, "scenarios": [name]}, files)[name]

    return run


def test_an_update_keeps_the_totals_and_the_learning(scenario):
    before, trial, after = scenario("good_update")
    assert (before["pins"], trial["pins"], after["pins"]) == ([OLD_FAN], [NEW_FAN], [NEW_FAN])
    assert (trial["reset_cause"], after["reset_cause"]) == ("deploy", "power_on")
    assert after["litres"] == before["litres"] > 0
    assert after["learned_hours"]["flow"] >= before["learned_hours"]["flow"] - 0.25 > 2
    assert after["learned_hours"]["temperature"] > 0


@pytest.mark.parametrize(
    "name", ["update_that_cannot_start", "update_that_hangs", "damaged_program"]
)
def test_a_program_that_fails_is_rolled_back(scenario, name):
    _, after = scenario(name)
    assert after["pins"] == [OLD_FAN] and after["source"] == "model"
    assert "rolled_back" in after["alarms"]


def test_with_no_program_that_runs_the_fan_is_left_safe(scenario):
    (only,) = scenario("nothing_to_fall_back_on")
    assert only["pins"] == [NEW_FAN] and only["ending"] == "reset"


def test_three_crashes_lead_to_a_safe_mode_that_still_controls(scenario):
    *crashed, hot, cool = scenario("repeated_crashes")
    assert [boot["ending"] for boot in crashed] == ["reset"] * 3
    assert hot["reset_cause"] == "crash" and "injected" in hot["reset_detail"]
    assert hot["alarms"] == cool["alarms"] == ["safe_mode"]
    assert (hot["pins"], cool["pins"]) == ([OLD_FAN], [])
    assert hot["learned_hours"] == {"temperature": None, "flow": None}


def test_the_traceback_of_a_crash_names_the_source_line(scenario):
    traceback = scenario("repeated_crashes")[-1]["traceback"]
    number = re.search(r'"firmware.startup", line (\d+), in main', traceback)[1]
    source = (compiler.ROOT / "firmware/startup.py").read_text("utf-8").splitlines()
    assert source[int(number) - 1].strip() == "app.idle()" and "MemoryError: injected" in traceback


def test_safe_mode_still_protects_a_dry_pump(scenario):
    (dry,) = scenario("dry_in_safe_mode", pump_enable={"pin": 14})
    assert dry["alarms"] == ["dry_run", "safe_mode"] and dry["pins"] == [OLD_FAN]


def test_safe_mode_ends_after_a_quiet_hour(scenario):
    (later,) = scenario("safe_mode_ends")
    assert later["alarms"] == [] and later["learned_hours"]["flow"] == 0


def test_if_reading_the_sensors_crashes_the_fan_runs_and_the_console_answers(scenario):
    last = scenario("crashing_sensors")[-1]
    assert last["ending"] == "off" and last["pins"] == [OLD_FAN]
    assert last["source"] == "none" and "safe_mode" in last["alarms"]


def test_an_interruption_leaves_the_fan_safe_and_saves_the_interval(scenario):
    left, after = scenario("interrupted")
    assert left["pins"] == [OLD_FAN]
    assert after["reset_cause"] == "interrupted" and after["pins"] == []
    assert after["intervals"] == 1


def test_a_pico_w_keeps_115_days_and_5_years_beside_its_programs(scenario):
    least, flash, after = scenario("full_log")
    print(least, flash)
    assert least["intervals"] >= 115 * 96 and least["days"] >= 5 * 366
    assert flash["free_blocks"] > 0 and "log_fault" not in after["alarms"]


def test_a_flash_filled_by_others_does_not_stop_the_fan(scenario):
    (after,) = scenario("flash_taken_by_others")
    assert after["ending"] == "off" and after["pins"] == [OLD_FAN]
