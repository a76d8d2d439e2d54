"""The technician's commands, through a real console, against MicroPython's unix port."""

import contextlib
import tomllib
import types
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from host_tools.cli.commands import commission
from host_tools.common.errors import UserError
from host_tools.device.commissioning import calibration, kept_calibrations
from host_tools.device.image import program_image, site_copy
from host_tools.device.remote import remote_deploy
from host_tools.device.usb import clock
from host_tools.site import file, for_board
from tests.support import scripts, sites
from tests.support.unix_board import UnixBoard, wait_for

pytestmark = [pytest.mark.slow, scripts.needs_micropython]
COMMENTS = "# Behind the school. Wi-Fi password: hunter2\n"


@pytest.fixture
def well(pvpump, tmp_path, monkeypatch):
    """Yield a running board, and a way to give it commands."""
    monkeypatch.setattr(calibration, "_SAMPLES", 1)

    def start(speed=20, **given):
        relay = {"pin": 14, "active_high": False}
        source = sites.source(sensors=sites.THREE_CHANNELS, pump_enable=relay, tank={"pin": 13})
        Path("site.toml").write_text(COMMENTS + source)
        site = file.load("site.toml")
        settings = for_board.settings(site)
        board = UnixBoard(tmp_path / "board", settings, speed=speed, **given)
        program, _ = program_image.build(settings, site_file=site_copy.packed(site))
        (board.folder / "program.img").write_bytes(program)
        board.handle()
        stack.enter_context(board)
        return board, lambda *words, **how: pvpump(*words, "--port", board.port, **how)

    with contextlib.ExitStack() as stack:
        yield start


def test_a_tested_relay_switches_at_once_and_goes_back_by_itself(well):
    board, run = well()
    run("test", "fan", "--state", "off", "--seconds", 40)
    run("test", "pump", "--seconds", 40)
    wait_for(lambda: not board.ask()["fan"] and board.ask()["flow"] < 0.1, 20)
    wait_for(lambda: board.ask()["fan"] and board.ask()["flow"] > 4)
    assert board.ask()["alarms"] == [] and board.boots == 1


def test_a_rest_can_be_released_and_water_ends_it(well):
    board, run = well(speed=300)
    wait_for(lambda: board.ask()["uptime"] > 300)
    board.handle(flow=0)
    wait_for(lambda: not board.ask()["pump_enabled"])
    board.handle()
    run("release", "--minutes", 1)
    wait_for(lambda: board.ask()["pump_override"] is None)
    assert board.ask()["pump_enabled"] and board.ask()["alarms"] == []


def test_monitor_shows_what_is_on_each_wire(well):
    board, run = well()
    board.handle(poa_global=750, temp_air=25, unplugged="flow")
    wait_for(lambda: board.ask()["faults"])
    words = run("monitor", "--raw", "--count", 1).out.split()
    assert float(words[2]) == pytest.approx(12, abs=0.05) and words[3] == "mA"  # mid-range
    assert float(words[5].replace(",", "")) == pytest.approx(10_000, rel=0.005)  # an NTC at 25 °C
    assert words[-1] == "(open)"


def test_calibration_reaches_the_board_and_the_file_and_outlasts_a_cut(well):
    def shown(name, **hands):
        board.handle(**hands)
        start = board.ask()["uptime"]
        return wait_for(lambda: (now := board.ask())["uptime"] > start + 5 and now)[name]

    board, run = well()
    shown("flow", flow=0.2)
    run("calibrate", "flow", "--zero")
    shown("flow", flow=5.2)
    run("calibrate", "flow", "--bucket", 20, "--seconds", 16)  # 4.5 m³/h
    run("calibrate", "temp_air", "--reading", 33.5)
    board.cut_power()
    assert shown("flow", flow=2.7) == pytest.approx(2.25, abs=0.02)
    assert shown("temp_air", temp_air=33) == pytest.approx(31.5, abs=0.1)
    written = Path("site.toml").read_text()
    points = tomllib.loads(written)["sensors"]["flow"]["calibration"]
    assert written.startswith(COMMENTS)
    assert points == [pytest.approx([0.2, 0], abs=0.02), pytest.approx([5.2, 4.5], abs=0.02)]
    run("calibrate", "flow", "--clear")
    assert shown("flow") == pytest.approx(5, abs=0.02)


def test_deploying_the_offices_older_file_keeps_the_wells_calibration(well):
    board, run = well(speed=5, installed=False)
    older = Path("site.toml").read_text()
    run("deploy")
    run("calibrate", "temp_air", "--reading", 32)
    Path("site.toml").write_text(older)
    assert "calibration of temp_air is kept" in run("deploy").text
    board.cut_power()
    assert board.ask()["temp_air"] == pytest.approx(32, abs=0.1)
    assert "calibration" in Path("site.toml").read_text()

    Path("site.toml").write_text(site_copy.with_calibration(older, "temp_air", [[0, 1], [50, 51]]))
    assert "different calibrations of temp_air" in run("deploy", fails=True).text
    wait_for(lambda: board.ask()["temp_air"] == pytest.approx(32, abs=0.1))
    assert run("deploy", "--calibration", "file", "--json").data["temp_air"] == pytest.approx(
        36, abs=0.1
    )


def test_a_calibration_that_came_through_a_broker_is_never_taken_or_dropped_unasked():
    site, points = sites.site(sensors=sites.THREE_CHANNELS), [[0, 1], [50, 51]]
    on_board = {"temp_air": (None, points)}
    with pytest.raises(UserError, match="--calibration board"):
        kept_calibrations.to_keep(site | {"path": "site.toml"}, on_board, None, by_usb=False)
    assert kept_calibrations.to_keep(site, on_board, "board", False) == {"temp_air": points}
    assert kept_calibrations.to_keep(site, on_board, "file", False) == {}
    older_board = types.SimpleNamespace(site=site, greet=lambda: {"version": 1, "build": "old"})
    with pytest.raises(UserError, match="does not report its calibrations"):
        remote_deploy.send(older_board, None)


def test_a_log_that_the_new_firmware_has_no_room_for_is_saved_first(well, monkeypatch, pvpump):
    board, run = well(backlog=300)
    wait_for(lambda: board.ask()["litres"], 60)
    monkeypatch.setattr(program_image, "interval_files", lambda *_: 2)
    assert "less room for the log" in run("deploy").text
    (saved,) = Path().glob("demo-backup-*.zip")
    pvpump("fleet", "--import", saved)
    pvpump("fleet", "--export", "demo", "--out", "saved.csv")
    assert len(Path("saved.csv").read_text().splitlines()) > 300


def test_no_record_of_a_well_is_replaced_unasked_or_open_to_other_users(well):
    board, run = well()
    wait_for(lambda: board.ask()["uptime"] > 30)
    for words in (["logs"], ["logs", "--stream", "days"], ["logs", "--visit"], ["backup"]):
        before = set(Path().glob("demo-*"))
        run(*words)
        run(*words)
        first, _ = sorted(set(Path().glob("demo-*")) - before)
        content = first.read_bytes()
        assert "--force" in run(*words, "--out", first, fails=True).text
        assert first.read_bytes() == content
        assert first.suffix == ".csv" or first.stat().st_mode & 0o077 == 0
    kinds = {path.name.split("-")[1] for path in Path().glob("demo-*")}
    assert kinds == {"intervals", "days", "visit", "backup"}
    Path("report.html").write_text(
        '<!doctype html>\n<html lang="en">\n<meta >\n<div class="verdict">'
    )
    assert "--force" in run("commission", "--report", "report.html", fails=True).text


def test_a_laptop_with_a_wrong_date_leaves_a_right_clock_unless_its_user_insists(well, monkeypatch):
    board, run = well(speed=1)
    right = run("status", "--json").data["time"]
    monkeypatch.setattr(clock, "time", types.SimpleNamespace(time=lambda: right + 30 * 86_400))
    assert "clock was not changed" in run("status").text and board.ask()["time"] < right + 600
    assert run("status", "--set-clock", "--json").data["time"] >= right + 30 * 86_400


def test_a_hand_thermometer_teaches_a_board_with_no_probe(well):
    board, run = well()
    board.handle(poa_global=400, temp_air=20)
    wait_for(lambda: not board.ask()["fan"] and board.ask()["uptime"] > 30)
    before = board.ask()["coefficients"][0]
    predicted = run("calibrate", "panel", "--reading", 45, "--json").data["predicted"]
    board.cut_power()
    assert predicted < 40 and board.ask()["coefficients"][0] < 0.9 * before  # it loses less heat


def test_bad_input_gets_its_reason_and_changes_nothing(well, tmp_path):
    board, run = well()
    sites.write(tmp_path / "board", name="elsewhere", sensors=sites.THREE_CHANNELS)
    Path("notes.zip").write_text("not a backup")
    before = Path("site.toml").read_text()
    for words, said in [
        (["calibrate", "flw", "--zero"], "Did you mean flow"),
        (["calibrate", "flow", "--zero"], "stop the pump"),
        (["calibrate", "flow", "--reading", 83], "Check the unit"),
        (["calibrate", "temp_air", "--reading", 95], "Check the unit"),
        (["calibrate", "flow", "--bucket", 20], "needs both"),
        (["calibrate", "flow", "--reading", 5, "--site", "board/site.toml"], "does not match"),
        (["calibrate", "panel", "--reading", 130], "Measure the back sheet"),
        (["commission", "--no-prompts", "--reading", "air=hot"], "as in temp_air=31.5"),
        (["commission", "--no-prompts", "--reading", "air=3"], "has no air"),
        (["backup", "--out", "notes.zip"], "may be the only copy"),
        (["restore", "notes.zip"], "not a complete backup"),
    ]:
        assert said in run(*words, fails=True).text, words
    assert Path("site.toml").read_text() == before and board.ask("calibrations") == {}
    assert Path("notes.zip").read_text() == "not a backup" and board.boots == 1


@pytest.mark.parametrize("wired_right", [True, False])
def test_commissioning_judges_each_step_from_the_readings(well, monkeypatch, wired_right):
    board, run = well(speed=40)
    actions = {
        "Cover": {"poa_global": 2},
        "Unplug": {"unplugged": "temp_air"},
        "Hold the": {"tank_full": True},
        "Disconnect": {"relay_off_runs": wired_right},
    }

    def technician(line):
        board.handle(**next((does for words, does in actions.items() if words in line), {}))
        answers = {"Air temperature:": "34,5" if wired_right else "29", "running": "y"}
        return next((answer for words, answer in answers.items() if words in line), "")

    monkeypatch.setattr(commission, "_prompt", technician)
    data = run("commission", "--by", "<b>", "--json", fails=not wired_right).data
    others = [step["step"] for step in data["steps"] if step["result"] != "passed"]
    assert others == (
        [] if wired_right else ["Air temperature", "The pump runs if the board fails"]
    )
    (page,) = Path().glob("demo-commissioning-*.html")
    assert len(data["steps"]) == 11 and "by &lt;b&gt;" in page.read_text("utf-8")


def test_with_no_prompts_what_needs_a_hand_is_not_passed(well):
    _, run = well(speed=40)
    steps = run("commission", "--no-prompts", "--reading", "flow=5.1", "--json").data["steps"]
    assert [step["result"] for step in steps].count("not done") == 5
    assert "reference 5.1" in steps[2]["found"] and steps[-2]["result"] == "passed"


def test_a_backup_brings_a_new_board_back_with_no_other_file(well, pvpump, tmp_path):
    board, run = well(speed=5, backlog=200)
    wait_for(lambda: board.ask()["litres"])
    run("calibrate", "temp_air", "--reading", 33)
    run("logs", "--out", "before.csv")
    saved = run("backup", "--out", "well.zip", "--json").data
    Path("site.toml").unlink()
    with zipfile.ZipFile("well.zip") as archive:
        source = archive.read("site.toml").decode()
    assert "Behind the school" in source and "hunter2" not in source and "calibration" in source
    assert board.boots == 1 and "already has a log" in run("restore", "well.zip", fails=True).text

    wiring = sites.settings(sensors=sites.THREE_CHANNELS)
    with UnixBoard(tmp_path / "new", wiring, installed=False, speed=5) as new:
        status = pvpump("restore", "well.zip", "--port", new.port, "--json").data
        pvpump("logs", "--out", "after.csv", "--port", new.port)
    assert status["litres"] == saved["litres"] > 200_000 and status["alarms"] == []
    assert status["temp_air"] == pytest.approx(33, abs=0.1)
    before, after = (
        pd.read_csv(name)[["seq", "flow", "temp_air"]] for name in ("before.csv", "after.csv")
    )
    assert len(before) == 200 and after[:200].equals(before)
