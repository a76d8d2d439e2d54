"""The stock MicroPython image on an emulated RP2040: float32, and real ADC, GPIO and watchdog."""

import os
from pathlib import Path

import pandas as pd
import pytest

from firmware.storage import records
from host_tools.device import pico
from host_tools.device.commissioning import calibration
from host_tools.device.image import compiler, program_image
from host_tools.validation import claims, parity, published
from tests.support import bootrom, emulate, sites, weather
from tests.support.unix_board import wait_for

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(bool(pico.missing()), reason=pico.missing() or ""),
]
FAN, LED = 15, 25


def running(settings):
    program = program_image.build(settings)[0]
    return emulate.preloaded({"program.img": program, "main.py": program_image.LOADER.read_bytes()})


def test_deploy_commission_calibrate_backup_and_restore_to_a_second_pico(pvpump, monkeypatch):
    monkeypatch.setattr(calibration, "_SAMPLES", 1)
    monkeypatch.setenv("PVPUMP_EMULATED", "1")
    first, second = pico.Pico(), pico.Pico()
    for board in (first, second):
        emulate.show(board, 950, 35, 5)
    pvpump("init")
    with emulate.plugged_in(first) as port:
        status = pvpump("deploy", "--port", port, "--json").data
        assert (status["poa_global"], status["temp_air"]) == pytest.approx((950, 35), abs=1)
        pvpump("commission", "--no-prompts", "--reading", "flow=5", "--port", port)
        pvpump("calibrate", "temp_air", "--reading", 33, "--port", port)
        wait_for(lambda: pvpump("status", "--port", port, "--json").data["uptime"], 900)
        saved = pvpump("backup", "--out", "well.zip", "--port", port, "--json").data
    Path("site.toml").unlink()
    with emulate.plugged_in(second) as port:
        status = pvpump("restore", "well.zip", "--port", port, "--json").data
        pvpump("logs", "--port", port, "--stream", "events", "--out", "log.csv", "--force")
    assert status["temp_air"] == pytest.approx(33, abs=0.1) and second.is_high(FAN)
    assert status["litres"] == saved["litres"] > 0 and status["alarms"] == []
    events = [event for event in pd.read_csv("log.csv").event if event != "clock_set"]
    assert events == ["deploy", "test_fan", "calibrate", "deploy"]


def test_images_one_file_makes_a_used_pico_switch_its_fan(pvpump):
    pvpump("init")
    pvpump("image", "--micropython", os.environ["PICO_UF2"])
    board = emulate.preloaded({"main.py": b"print('another program')"})
    board.mcu.flash[:0xA0000] = bytes(0xA0000)  # nothing of its own MicroPython may be left
    assert bootrom.burn(Path("site.uf2").read_bytes(), board.mcu.flash)
    for shown, on in (((950, 35, 5), True), ((100, 15, 0), False)):
        emulate.show(board, *shown)
        board.power_cycle()
        assert board.run_until(lambda: board.is_high(LED), 15) and board.is_high(FAN) == on


def test_the_first_step_sets_the_fan_and_the_watchdog_ends_an_interruption():
    board = running(sites.settings(sensors=sites.THREE_CHANNELS, modbus=sites.MODBUS))
    emulate.show(board, 950, 35, 5)
    assert board.run_until(lambda: board.is_high(FAN), 3), "no fan in the heat"
    assert board.run_until(lambda: board.is_high(LED), 6), "no LED, or the UART hangs it"
    emulate.show(board, 100, 15, 0)
    board.power_cycle()
    assert not board.run_until(lambda: board.is_high(FAN), 4), "a fan in the cool"

    # An interruption leaves the fan safe. The laptop then goes, in the middle of a hung loop.
    boots = board.boots
    board.repl().transport.exec_raw_no_follow("while True: __import__('time').sleep(1)")
    assert board.is_high(FAN)
    assert board.run_until(lambda: board.boots > boots, 10), "the watchdog did not bite"
    assert not board.run_until(lambda: board.is_high(FAN), 3)


def test_a_control_loop_that_hangs_is_reset_and_resumes():
    # Once, four seconds after the boot, a callback takes the processor and never gives it back.
    hang = (
        "import machine, os, time\nos.remove('boot.py')\n"
        "timer = machine.Timer(period=4000, hard=False, callback=lambda t: time.sleep(1000))"
    )
    program = program_image.build(sites.settings(sensors=sites.THREE_CHANNELS))[0]
    files = {"program.img": program, "main.py": program_image.LOADER.read_bytes()}
    board = emulate.preloaded(files | {"boot.py": hang.encode()})
    emulate.show(board, 100, 15, 0)
    board.run_until(lambda: False, 5)
    boots = board.boots
    emulate.show(board, 950, 35, 5)
    assert not board.run_until(lambda: board.boots > boots or board.is_high(FAN), 5)
    assert board.run_until(lambda: board.is_high(FAN), 8) and board.boots == boots + 1
    board.write(b"#status\r")
    assert board.run_until(lambda: b'"reset_cause": "watchdog"' in board.received, 3)


def test_a_logged_value_just_under_a_power_of_two_keeps_its_size():
    repl = pico.Pico().repl()
    repl.prepare(watchdog=False)
    repl.write("image", program_image.pack(compiler.compile_all(["firmware.storage.records"]), {}))
    repl.write("loader.py", program_image.LOADER.read_bytes())
    values = [511.9, 31.995, 1.9996, -7.999, 127.99, 0.49995, 0.0, 0.99995]
    record = {"time": 0, "alarms": 0, "seconds": 0, "tank_full": 0}
    record |= dict(zip(records.MEANS, values, strict=True))
    repl.run("import loader; loader.Image('image').attach(); from firmware.storage import records")
    data = bytes.fromhex(repl.run(f"print(records.pack('intervals', 0, {record}).hex())"))
    found = records.unpack("intervals", 0, data)
    assert [found[name] for name in records.MEANS] == pytest.approx(values, rel=5e-4)


def test_the_models_agree_with_numpy_and_the_studies():
    rows = claims.judge([*published.claims()[:7], *parity.claims(2)], "pico")
    assert [row["check"] for row in rows if row["status"] == "MISS"] == []


def test_a_replay_with_learning_agrees_with_cpython(pvpump):
    rows = weather.rows(180, 2, 1800)
    rows = rows.assign(
        temp_module=rows.temp_air + rows.poa_global / 30, flow=(rows.poa_global / 200).clip(0, 4)
    )
    rows.to_csv("log.csv")
    for runtime in ("cpython", "pico"):
        pvpump("replay", "log.csv", "--runtime", runtime, "--out", f"{runtime}.csv")
    host, board = pd.read_csv("cpython.csv"), pd.read_csv("pico.csv")
    assert host.fan.equals(board.fan) and (host.temp_cell - board.temp_cell).abs().max() < 0.01
    assert list(board.flow_expected) == pytest.approx(
        list(host.flow_expected), abs=0.005, nan_ok=True
    )


def test_simulate_runs_on_it(pvpump):
    weather.rows(180, 1)[9:13].to_csv("weather.csv")
    results = [
        pvpump("simulate", "weather.csv", "--runtime", r, "--step", 600, "--json").data
        for r in ("cpython", "pico")
    ]
    assert results[1]["water_m3"] == pytest.approx(results[0]["water_m3"], rel=0.005)
    assert results[1]["fan_hours"] == results[0]["fan_hours"] > 0
