"""Figures that are allowed, but are likely mistakes."""

import pytest

from host_tools.site import boards, file
from host_tools.site.writing import template
from tests.support import sites

METER = {"type": "pulse", "pin": 9}
LOOP = {"type": "current", "pin": 27}
SOUTH = {"latitude": -28, "longitude": 25}


def sensor(name, **settings):
    return {"sensors": {name: settings}}


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        (sensor("poa_global", range=[4, 20]), "poa_global.range", "the signal"),
        (sensor("flow", range=[4, 20]), "flow.range", "the signal"),
        (sensor("poa_global", range=[0, 2]), "poa_global.range", "kW/m²"),
        (sensor("poa_global", range=[0, 200_000]), "poa_global.range", "its unit"),
        (sensor("flow", range=[0, 200]), "flow.range", "L/min"),
        (sensor("flow", range=[0, 3]), "flow.range", "L/s"),
        (sensor("temp_air", **LOOP, range=[-40, 140]), "temp_air.range", "°F"),
        (sensor("temp_air", **LOOP, range=[233, 333]), "temp_air.range", "kelvin"),
        (sensor("flow", **METER, pulses_per_litre=0.001), "flow.timeout", "Set timeout"),
        (
            sensor("flow", **METER, pulses_per_litre=60, debounce_ms=10),
            "debounce_ms",
            "miss pulses",
        ),
        (sensor("wind_speed", debounce_ms=100), "wind_speed.debounce_ms", "miss pulses"),
        (sensor("flow", calibration=[[0, 0], [1, 3.6]]), "flow.calibration", "units"),
        ({"pump": {"start_power": 0.2}}, "start_power", "kW"),
        (
            {"pump": {"rated_power": 7.5, "start_power": 0}, "sensors": {"flow": None}},
            "rated_power",
            "kW",
        ),
        ({"pump": {"start_power": 1800, "rated_power": 3000}}, "start_power", "never start"),
        ({"fan": {"power": 0.12}}, "fan.power", "kW"),
        ({"array": {"losses": 0.05}}, "array.losses", "in %"),
        ({"tank": {}}, "tank", "does nothing"),
        ({"tank": {"daily_demand": 20_000}}, "daily_demand", "litres"),
        ({"location": SOUTH, "array": {"azimuth": 170}}, "azimuth", "the pole"),
        ({"location": SOUTH, "clock": {"utc_offset": -2}}, "longitude", "UTC+2"),
        ({"board": "pico_w", "mqtt": {"wifi": "a", "host": "b"}, "name": None}, "name", "own name"),
    ],
)
def test_a_likely_mistake_is_one_warning_and_no_refusal(changes, key, words):
    found = sites.inspect(**changes)
    (warning,) = found.warnings
    assert not found.errors and key in warning and words in warning


@pytest.mark.parametrize(
    "changes",
    [
        {"location": {"latitude": 39.5, "longitude": 76}, "clock": {"utc_offset": 8}},  # Kashgar
        {"location": {"latitude": -13.8, "longitude": -172}, "clock": {"utc_offset": 13}},  # Apia
        {"location": SOUTH, "array": {"azimuth": 90}},
        sensor("flow", type="voltage", pin=28, signal=[0, 10], range=[0, 10], divider=0.3),
        sensor("flow", **METER, pulses_per_litre=0.1, debounce_ms=10, timeout=60),
    ],
)
def test_an_unusual_but_true_site_gets_none(changes):
    assert sites.inspect(**changes).warnings == []


@pytest.mark.parametrize("board", boards.all_boards())
def test_what_init_writes_gets_none_and_leaves_a_dead_boards_pump_running(pvpump, tmp_path, board):
    path, source = tmp_path / "site.toml", template.write(board, "well")
    assert file.inspect(path, source).warnings == []
    start = source.index("# [pump_enable]")
    path.write_text(
        source[:start] + source[start:].replace("# ", "", 1).replace("\n# ", "\n", 2), "utf-8"
    )
    assert "If the board dies, the pump runs." in pvpump("check").text


def test_check_asks_which_way_a_relay_works_and_a_released_file_keeps_its_meaning(pvpump, tmp_path):
    sites.write(tmp_path, pump_enable={"pin": 14})
    assert "active_high" in pvpump("check", fails=True).text
    assert sites.settings(pump_enable={"pin": 14})["pump_enable"]["active_high"]


def test_psram_pins_are_a_warning():
    pins = {"poa_global": 34, "temp_air": 35, "flow": 32, "temp_module": 16}
    sensors = {name: {"pin": pin} for name, pin in pins.items()}
    (warning,) = sites.inspect(board="esp32", sensors=sensors, fan={"pin": 25}).warnings
    assert "PSRAM" in warning


@pytest.mark.parametrize(("spare_kb", "refused"), [(0, False), (-1, True)])
def test_check_weighs_the_program_against_its_boards_memory(pvpump, monkeypatch, spare_kb, refused):
    needed_kb = pvpump("check", "demo", "--json").data["heap_kb"]
    assert 101 < needed_kb < 240  # a smaller site's heap on the emulated Pico, and all of a Pico's
    monkeypatch.setitem(boards.all_boards()["pico"], "heap_kb", needed_kb + spare_kb)
    assert ("Pico 2" in pvpump("check", "demo", fails=refused).text) == refused


def test_an_esp32_with_wifi_is_refused_and_the_board_that_is_named_takes_the_site(pvpump, tmp_path):
    mqtt = {"wifi": "farm", "host": "127.0.0.1"}
    sites.write(tmp_path, "esp32", mqtt=mqtt)
    for command in (["check"], ["deploy", "--port", "none"]):
        assert 'Use board = "esp32_psram"' in pvpump(*command, fails=True).text
    sites.write(tmp_path, "esp32", mqtt=mqtt, board="esp32_psram")
    assert pvpump("check", "--json").data["ok"]
