"""The stock MicroPython image on an emulated ESP32: its ADC, pins, UARTs, watchdog and heaps."""

import os
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient

from host_tools.device.blank import flashing
from host_tools.device.image import program_image
from host_tools.device.usb import deploy as deploying
from tests.benchmarks import on_esp32
from tests.support import esp32, sites
from tests.support.unix_board import wait_for

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(bool(esp32.missing()), reason=esp32.missing() or ""),
]
FAN = 25
HOT, COOL = (950, 35, 5), (100, 15, 0)


@pytest.fixture
def board(tmp_path):
    with esp32.Esp32(tmp_path / "board") as running:
        running.show(*HOT)
        yield running


def deploy(pvpump, board, tmp_path, **changes):
    sites.write(tmp_path, "esp32", **changes)
    return pvpump("deploy", "--port", board.port, "--json").data


def test_it_is_deployed_follows_its_adc_and_survives_a_power_cut_and_a_hang(
    pvpump, board, tmp_path
):
    status = deploy(pvpump, board, tmp_path, modbus={"uart": 2, "tx": 19, "rx": 18})
    assert [status[name] for name in ("poa_global", "temp_air", "flow")] == pytest.approx(HOT, 0.01)
    assert board.is_high(FAN) and status["alarms"] == []
    with ModbusTcpClient("127.0.0.1", port=board.uarts[2], framer=FramerType.RTU) as client:
        assert client.read_input_registers(6).registers[0] == pytest.approx(9500, rel=0.01)

    board.show(*COOL)
    board.power_cycle()
    assert board.ask()["reset_cause"] == "power_on" and not board.is_high(FAN)

    with board.repl() as repl:  # the laptop then goes, in the middle of a hung loop
        assert board.is_high(FAN), "an interruption leaves the fan safe"
        repl.transport.exec_raw_no_follow("while True: pass")
    wait_for(lambda: not board.is_high(FAN), 30)
    assert board.ask()["source"] == "model" and not board.is_high(FAN)
    pvpump("logs", "--port", board.port, "--stream", "events", "--out", "log.csv", "--force")
    events = [event for event in pd.read_csv("log.csv").event if event != "clock_set"]
    assert events == ["deploy", "power_on", "interrupted"]


def test_an_update_is_taken_and_a_broken_one_is_rolled_back(pvpump, board, tmp_path):
    first = deploy(pvpump, board, tmp_path)
    second = deploy(pvpump, board, tmp_path, fan={"on_above": 85})
    assert first["fan"] and second["build"] != first["build"] and not board.is_high(FAN)
    settings = sites.settings("esp32")
    lacking = program_image.modules_of(settings)
    del lacking["firmware/control/fan.mpy"]
    with board.repl() as repl:
        repl.prepare(watchdog=True)
        repl.write("program.new", program_image.build(settings, lacking)[0])
    board.power_cycle()
    status = board.ask()
    assert status["build"] == second["build"] and "rolled_back" in status["alarms"]


def test_each_missing_part_is_its_own_alarm(pvpump, board, tmp_path):
    parts = {
        "temp_module": {"type": "ds18b20", "pin": 4},
        "tank_level": {"type": "current", "ads1115": "A0", "range": [0, 4]},
    }
    buses = {"i2c": {"sda": 21, "scl": 22}, "clock": {"ds3231": True}}
    status = deploy(pvpump, board, tmp_path, sensors=parts, **buses)
    assert status["fan"] and status["time"]
    assert status["alarms"] == ["module_sensor", "tank_level_sensor", "clock_chip"]


def test_a_chip_with_no_adc_calibration_keeps_its_fan_safe_and_says_why(pvpump, tmp_path):
    with esp32.Esp32(tmp_path / "board", calibrated=False) as board:
        status = deploy(pvpump, board, tmp_path)
        assert board.is_high(FAN) and "safe_mode" not in status["alarms"]
    assert status["faults"] == dict.fromkeys(("poa_global", "temp_air", "flow"), "driver_error")


def test_a_site_with_wifi_that_check_passes_leaves_the_driver_its_memory(pvpump, tmp_path):
    name = "the fan and MQTT by Wi-Fi"
    sites.write(tmp_path, "esp32", **on_esp32.SITES[name])
    assert pvpump("check", "--json").data["ok"]
    _, visited, faults = on_esp32.measure(name, tmp_path / "board")
    assert faults == {"link_fault": "MQTT: OSError('the driver has started',)"}
    assert visited.used + visited.free < 112 and visited.system > 39  # and the reporter's UART


ERASED = b"\xff" * (4 << 20)
# The meter is a slow one, because the emulator faults on the hardware counter of a fast one.
ANSWERS = "--board esp32 --name well-7 --modules 8 --module-power 300 --pump-power 1500 --head 40"
ANSWERS += " --sensor poa_global=0-5V:1500 --sensor temp_air=ntc --sensor flow=pulse:1 --fan 40"


def shine(board, poa, air):
    """Set the inputs as the circuit of `check --report` would, by its three resistors."""
    board.show(poa, air, 0)
    board.set_volts(34, np.average([poa / 300, 0, 3.3], weights=[1 / 56, 1 / 43, 1 / 300]))


def test_an_erased_board_runs_after_init_and_deploy_whatever_cuts_them(
    pvpump, tmp_path, monkeypatch
):
    cuts = [12]  # s into the first flashing
    real = flashing.esptool

    def esptool(*arguments):
        """A TCP port has no DTR and RTS, by which esptool restarts a real board."""
        board.power_cycle(into_bootloader=True)
        if cuts:
            threading.Timer(cuts.pop(), board.power_cycle).start()
            return real(*arguments)
        said = real(*arguments)
        board.power_cycle()
        return said

    monkeypatch.setattr(flashing, "esptool", esptool)
    monkeypatch.setattr(deploying, "PATIENCES_S", (4, 4))
    pvpump("init", *ANSWERS.split())
    with esp32.Esp32(tmp_path / "board", flash=ERASED) as board:
        shine(board, 950, 35)
        command = ["deploy", "--port", board.port, "--micropython", os.environ["ESP32_BIN"]]
        assert "same command again" in pvpump(*command, "--erase", fails=True).text
        status = pvpump(*command, "--erase", "--json").data
        assert status["poa_global"] == pytest.approx(950, 0.01) and board.is_high(FAN)

        board.damage(0x200000, bytes(8192))  # as a cut in the first boot can leave it
        assert "file system is damaged" in pvpump(*command, fails=True).text


@pytest.mark.parametrize("megabytes", [4, 8])
def test_images_one_file_runs_on_any_size_of_flash(pvpump, tmp_path, megabytes):
    pvpump("init", *ANSWERS.split())
    pvpump("image", "--micropython", os.environ["ESP32_BIN"])
    flash = Path("well-7.bin").read_bytes().ljust(megabytes << 20, b"\xff")
    with esp32.Esp32(tmp_path / "board", flash=flash) as board:
        shine(board, 950, 35)
        wait_for(lambda: board.is_high(FAN) and not board.ask()["on_trial"], 60)
        shine(board, 0, 15)
        board.power_cycle()
        status = board.ask()
        assert not board.is_high(FAN) and status["alarms"] == []
    assert status["site"] == "well-7" and status["poa_global"] == pytest.approx(0, abs=10)
