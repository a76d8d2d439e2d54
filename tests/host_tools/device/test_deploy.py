"""The commands for the well, through mpremote, against MicroPython's unix port."""

import io
import json
import os
import socket
import sys

import pandas as pd
import pytest
import serial
from mpremote.transport import TransportError

from host_tools.common import asking
from host_tools.common.errors import UserError
from host_tools.device.image import compiler, program_image
from host_tools.device.usb import backup, deploy, port
from tests.support import scripts, sites
from tests.support.unix_board import UnixBoard, wait_for

pytestmark = [pytest.mark.slow, scripts.needs_micropython]


def test_a_bare_board_is_deployed_watched_and_deployed_again(pvpump, tmp_path):
    sites.write(tmp_path)
    with UnixBoard(tmp_path / "board", sites.settings(), installed=False, speed=5) as board:
        assert "pvpump deploy" in pvpump("status", "--port", board.port, fails=True).text
        first = pvpump("deploy", "--port", board.port, "--json").data
        assert first["fan"] and first["temp_cell"] > 40 and first["time"] and not first["on_trial"]

        assert "The fan is on. No alarms." in pvpump("status", "--port", board.port).text
        lines = pvpump("monitor", "--port", board.port, "--count", 2, "--json").out.splitlines()
        earlier, later = map(json.loads, lines)
        assert later["time"] > earlier["time"]
        assert " on " in pvpump("monitor", "--port", board.port, "--count", 1).text
        assert "learning again" in pvpump("relearn", "flow", "--port", board.port).text
        assert board.boots == 2, "looking at the board restarted it"

        sites.write(tmp_path, fan={"on_above": 85})
        second = pvpump("deploy", "--port", board.port, "--json").data
        assert second["build"] != first["build"] and not second["fan"]
        pvpump("logs", "--port", board.port, "--stream", "events", "--out", "log.csv", "--force")
    events = list(pd.read_csv("log.csv").event)
    assert events.count("deploy") == 2 and "relearn_flow" in events
    assert {"program.img", "program.old"} < {path.name for path in board.folder.iterdir()}


def test_another_wells_file_is_not_deployed_unasked_and_a_new_well_inherits_nothing(
    pvpump, tmp_path, monkeypatch
):
    with UnixBoard(tmp_path / "board", sites.settings(), backlog=300, speed=5) as board:
        litres = wait_for(lambda: board.ask()["litres"])
        sites.write(tmp_path, name="north")
        said = pvpump("deploy", "--port", board.port, fails=True).text
        assert all(words in said for words in ("the well demo", "--same-well", "--new-well"))
        renamed = pvpump("deploy", "--port", board.port, "--same-well", "--json").data
        assert renamed["site"] == "north" and renamed["litres"] >= litres > 1000

        sites.write(tmp_path, name="south")
        monkeypatch.setattr(asking, "at_a_terminal", lambda: True)
        monkeypatch.setattr(sys, "stdin", io.StringIO("\nnew\nnew\n"))
        assert "Nothing was changed" in pvpump("deploy", "--port", board.port, fails=True).text
        with monkeypatch.context() as patch:
            patch.setattr(deploy, "upload", pull_the_cable)
            assert "same command" in pvpump("deploy", "--port", board.port, fails=True).text
        moved = pvpump("deploy", "--port", board.port, "--json").data
    assert moved["site"] == "south" and moved["litres"] < 100
    assert not (board.folder / "program.old").exists()
    (saved,) = tmp_path.glob("north-*.zip")
    assert backup.read(saved).status["litres"] >= litres


def pull_the_cable(*arguments):
    raise TransportError


def test_a_program_that_fails_is_reported_and_the_old_one_runs(tmp_path):
    settings = sites.settings()
    modules = compiler.compile_all(["firmware.startup"])  # without the sensors' drivers
    with UnixBoard(tmp_path, settings, speed=5) as board:
        before = board.ask()
        with pytest.raises(UserError, match="went back to its old one"):
            deploy.install(*program_image.build(settings, modules), "pico", board.port)
        after = board.ask()
    assert after["build"] == before["build"] and after["fan"] and "rolled_back" in after["alarms"]


def test_the_log_is_fetched_in_order_past_damage_and_replays(pvpump, tmp_path):
    with UnixBoard(tmp_path / "board", sites.settings(), backlog=300, speed=5) as board:
        wait_for(lambda: board.ask()["fan_seconds"])
        with (board.folder / "data/intervals/1").open("r+b") as file:
            file.seek(5 * 32 + 9)
            file.write(b"rot")
        result = pvpump("logs", "--port", board.port, "--json", "--out", "log.csv", "--force").data
    assert (result["records"], result["damaged"], result["without_true_time"]) == (299, [133], 299)
    log = pd.read_csv("log.csv", parse_dates=["time"])
    assert list(log.seq) == [n for n in range(300) if n != 133] and set(log.clock) == {"unset"}
    assert log.time.is_monotonic_increasing and log.poa_global.between(945, 955).all()
    assert pvpump("replay", "log.csv", "--json").data["rows"] == 299


def test_the_wrong_board_is_named_and_left_alone(pvpump, tmp_path):
    sites.write(tmp_path)
    other = "Generic ESP32 module with ESP32"
    with UnixBoard(tmp_path / "board", sites.settings(), installed=False, machine=other) as board:
        assert 'Set board = "esp32"' in pvpump("deploy", "--port", board.port, fails=True).text
    assert not (board.folder / "main.py").exists()


def test_no_board_and_a_busy_port_each_get_their_remedy(pvpump, tmp_path, monkeypatch):
    sites.write(tmp_path)
    monkeypatch.setattr(port.list_ports, "comports", list)
    assert "USB cable" in pvpump("deploy", fails=True).text
    assert "Check --port" in pvpump("status", "--port", tmp_path / "absent", fails=True).text
    name = os.ttyname(os.openpty()[1])
    with serial.Serial(name, exclusive=True):
        assert "is busy" in pvpump("deploy", "--port", name, fails=True).text


def test_a_pico_with_no_micropython_is_told_how_to_reach_its_bootloader(
    pvpump, tmp_path, monkeypatch
):
    sites.write(tmp_path)
    monkeypatch.setattr(deploy, "PATIENCES_S", (0.2,))
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"socket://127.0.0.1:{silent.getsockname()[1]}"
        assert "BOOTSEL" in pvpump("deploy", "--port", address, fails=True).text


def test_secrets_come_from_the_environment(pvpump, tmp_path, monkeypatch):
    monkeypatch.delenv("PVPUMP_WIFI_PASSWORD", raising=False)
    sites.write(tmp_path, board="pico_w", mqtt={"wifi": "farm", "host": "127.0.0.1"})
    assert "Set PVPUMP_WIFI_PASSWORD" in pvpump("deploy", "--port", "none", fails=True).text


@pytest.mark.parametrize("base", ["demo", "tunis", "coimbatore"])
def test_a_site_is_given_only_the_modules_that_it_uses(base):
    settings = sites.settings(base)
    files = program_image.modules_of(settings)
    assert not [
        name for name in files if "modbus" in name or "mqtt" in name or "host_tools" in name
    ]
    assert ("shared_model/laminate.mpy" in files) == (base == "coimbatore")
    assert ("firmware/sensors/pulse.mpy" in files) == (base == "demo")
