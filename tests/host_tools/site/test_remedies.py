"""Following the advice of each finding of `check` clears it."""

import ast
import itertools
import json
import re
import sys
from pathlib import Path

import pytest
import tomlkit

from host_tools.catalog.findings import SiteFile
from host_tools.device.image.compiler import ROOT
from host_tools.device.remote import signing
from host_tools.site import boards, file
from host_tools.site.checks import consistency
from tests.support import afar, sites
from tests.support.sites import I2C, MODBUS, merged


def sensor(name, **settings):
    return {"sensors": {name: settings}}


def without(*names):
    return {"sensors": dict.fromkeys(names)}


def setting(key, value):
    for name in reversed(key.split(".")):
        value = {name: value}
    return value


def read(key, pattern, kind=json.loads):
    """Return a remedy that takes the value from the finding's own words."""
    return lambda finding: setting(key, kind(re.search(pattern, finding)[1]))


def as_it_says(name):
    """Return a remedy that does to a sensor whatever the finding says."""

    def follow(finding):
        changes = {k: json.loads(v) for k, v in re.findall(r'(\w+) = ("[^"]+"|[\d.]*\d)', finding)}
        assert changes, finding
        if "Add an ADS1115 and [i2c], and remove pin" in finding:
            return {"i2c": {"sda": 18, "scl": 13}, "sensors": {name: changes | {"pin": None}}}
        return {"sensors": {name: changes}}

    return follow


LOOP = {"type": "current", "ads1115": "A0"}
METER = {"type": "pulse", "pin": 9}
MODULE = {"v_oc": 38.5, "i_sc": 9.4, "v_mp": 31.5, "i_mp": 8.9, "in_series": 2}
PLACE = {"latitude": -28, "longitude": 25}
CLOCK = {"i2c": I2C, "clock": {"ds3231": True}}
BUS = {"rs485": {"uart": 1, "tx": 8, "rx": 9}}
REGISTER = {"type": "modbus", "address": 1, "register": 0}
WATTS = {"i2c": I2C, "sensors": {"pump_power": LOOP | {"range": [0, 2000]}}}
INA = {"i2c": I2C, "sensors": {"pump_power": {"type": "ina228", "shunt": 0.001}}}
LEVEL = {"i2c": I2C, "sensors": {"well_level": LOOP | {"range": [0, 30]}}}
RELAY = {"pump_enable": {"pin": 14, "active_high": False}}
WIFI = {"board": "pico_w", "mqtt": {"wifi": "farm", "host": "broker", "tls": False}}
MODEM = {"cellular": {"uart": 1, "tx": 8, "rx": 9, "power": 6, "numbers": ["+15555550100"]}}
ESP = {"base": "esp32", "board": "esp32_psram"}
ESP_MODEM = merged(ESP | MODEM, {"cellular": {"uart": 2, "tx": 19, "rx": 18, "power": 23}})
TUNIS = {"base": "tunis"}
POLYNOMIAL = {"pump": {"model": "polynomial", "coefficients": [1, 0, 0, 0, 0, 0]}}
CUBIC = {"pump": {"model": "cubic", "coefficients": [0, 10, 200, 0], "max_flow": 6}}
KEY = {"updates": {"public_key": signing.public_pem(afar.key())}}


def instrument(**settings):
    return BUS | sensor("pressure", **REGISTER | settings)


# The mistakes, the words of the advice, and what a person would do on reading them.
# fmt: off
CASES = [
    ([{"pump": {"most_head": 20}}], "beyond the pump's datasheet", {"well": {"static_head": 20}}),
    ([{"pump": None}], "has no [pump]", {"pump": {"rated_power": 1300}}),
    # The file
    ([{"version": 2}], "Upgrade pvpump", {"version": 1}),
    ([{"sensors": 5}], "such as [sensors.temp_air]", {"sensors": {"temp_air": {"type": "ntc", "pin": 27}, "poa_global": {"type": "current", "pin": 26, "range": [0, 1500]}}}),
    ([sensor("temp_glas", **sites.GLASS)], "Did you mean temp_glass", {"sensors": {"temp_glas": None, "temp_glass": sites.GLASS}}),
    ([sensor("temp_air", type="ntk", pin=27)], "Did you mean ntc", sensor("temp_air", type="ntc", pin=27)),
    ([{"led": 3}], "Write [led]", {"led": {"pin": 3}}),
    ([{"fan": {"on_abov": 45}}], "Did you mean on_above", {"fan": {"on_abov": None, "on_above": 45}}),
    ([{"well": {"static_head": None}}], "Add it", {"well": {"static_head": 30}}),
    ([{"fan": {"on_above": 104}}], "must be from", read("fan.on_above", r"from (\d+)")),
    ([{"name": "a b"}], "only letters", {"name": "a-b"}),
    ([{"board": "piko"}], "Did you mean", read("board", r"mean (\w+)", str)),
    # Pins and buses
    ([{"fan": {"pin": 22}}], "Choose another", {"fan": {"pin": 15}}),
    ([{"fan": {"pin": 25}}], "Use one of", read("fan.pin", r"one of (\d+)")),
    ([{"base": "esp32"}, {"fan": {"pin": 16}}], "PSRAM (WROVER) uses. Choose another", {"fan": {"pin": 25}}),
    ([sensor("temp_glass", type="ntc", pin=3)], "Add an ADS1115", {"i2c": I2C} | sensor("temp_glass", type="ntc", ads1115="A0")),
    ([{"modbus": MODBUS | {"uart": 2}}], "must be 0 or 1", {"modbus": {"uart": 0}}),
    ([MODEM, {"modbus": {"uart": 1, "tx": 4, "rx": 5}}], "Choose another UART", {"modbus": MODBUS}),
    ([{"modbus": MODBUS | {"tx": 3}}], "must be one of", read("modbus.tx", r"one of (\d+)")),
    ([WATTS, {"i2c": None}], "needs an [i2c] table", {"i2c": I2C}),
    ([CLOCK, {"i2c": None}], "needs an [i2c] table", {"i2c": I2C}),
    ([LEVEL, INA, sensor("pump_power", address=0x48)], "its own address", sensor("pump_power", address=0x40)),
    ([LEVEL, WATTS], "already used by", sensor("pump_power", ads1115="A1")),
    # Sensors
    ([without("poa_global")], "Add it, or [sensors.ghi]", sensor("poa_global", type="current", pin=26, range=[0, 1500])),
    ([without("temp_air")], "needs it", sensor("temp_air", type="ntc", pin=27)),
    ([CLOCK, sensor("ghi", **LOOP, range=[0, 1500])], "needs [location]", {"location": PLACE}),
    ([{"i2c": I2C, "location": PLACE}, sensor("ghi", **LOOP, range=[0, 1500])], "Install a DS3231", CLOCK),
    ([sensor("flow", calibration=[[1, 1], [1, 2]])], "two different", sensor("flow", calibration=[[0, 0], [2, 2.1]])),
    ([sensor("flow", calibration=[[0, 0], [1, 3.6]])], "Check the units", sensor("flow", calibration=[[0, 0], [3.5, 3.6]])),
    ([sensor("temp_air", optional=True)], "Remove it", sensor("temp_air", optional=None)),
    ([{"i2c": I2C}, sensor("array_current", **LOOP, range=[0, 20])], "without [sensors.array_voltage]", sensor("array_voltage", type="current", ads1115="A1", range=[0, 200])),
    ([sensor("flow", pin=None)], "either pin or ads1115", sensor("flow", pin=28)),
    ([sensor("flow", range=[10, 0])], "from a lower number", sensor("flow", range=[0, 10])),
    ([sensor("flow", range=[0, 166])], "multiply it by 0.06", sensor("flow", range=[0, 166 * 0.06])),
    ([sensor("flow", range=[0, 3])], "multiply it by 3.6", sensor("flow", range=[0, 3 * 3.6])),
    ([sensor("poa_global", range=[0, 2])], "Give it in W/m²", read("sensors.poa_global.range", r"as in (\[.*\])")),
    ([sensor("flow", shunt=250)], "Set shunt", as_it_says("flow")),
    ([sensor("temp_air", type="pt1000", pin=27)], "Set ads1115", as_it_says("temp_air")),
    ([sensor("flow", type="voltage", pin=28, signal=[0, 5], range=[0, 10], divider=0.5, bias=2)], "Remove it", sensor("flow", bias=None)),
    ([LEVEL, {"well": {"probe_depth": 50}}, sensor("well_level", type="voltage", ads1115="A0", signal=[0, 3], range=[0, 30])], "Use a 4–20 mA sensor", LEVEL),
    ([{"i2c": I2C}, sensor("array_voltage", type="voltage", ads1115="A0", signal=[0, 200], range=[0, 200], divider=0.01)], "transmitter that is isolated", sensor("array_voltage", **LOOP, range=[0, 200])),
    ([sensor("temp_module", rom="28ff")], "16 hex digits", sensor("temp_module", rom="28ff641e0f000034")),
    ([sensor("flow", **METER)], "on the sensor's datasheet", sensor("flow", pulses_per_litre=1)),
    ([sensor("flow", **METER, pulses_per_litre=0.001)], "Set timeout", as_it_says("flow")),
    ([sensor("flow", **METER, pulses_per_litre=0.0001)], "Check its factor", sensor("flow", pulses_per_litre=1)),
    ([sensor("flow", **METER, pulses_per_litre=9000)], "Check its factor", sensor("flow", pulses_per_litre=9)),
    ([sensor("flow", **METER, pulses_per_litre=60, debounce_ms=10)], "or less", read("sensors.flow.debounce_ms", r"Set it to (\d+)")),
    ([INA, {"module": MODULE | {"in_series": 1}}, sensor("pump_power", shunt=0.1)], "Ω or less", read("sensors.pump_power.shunt", r"Use (\S+) Ω")),
    ([INA], "Add [module]", {"module": MODULE | {"in_series": 1}}),
    ([INA, {"module": MODULE | {"in_series": 3}}], "a part for a higher voltage", BUS | sensor("pump_power", type="modbus", part="pzem-017")),
    # Instruments
    ([instrument(), {"rs485": None}], "needs an [rs485] table", BUS),
    ([instrument(block=[5, 2])], "in one block", sensor("pressure", block=[0, 2])),
    ([instrument(register=40001)], "is register 0 here", sensor("pressure", register=0)),
    ([instrument(scale=0)], "cannot be 0", sensor("pressure", scale=0.1)),
    ([instrument(total=True)], "Remove it", sensor("pressure", total=None)),
    ([instrument(unit_register=2)], "[code, scale] pairs", sensor("pressure", unit_scales=[[1, 0.1]])),
    ([instrument(), sensor("drive_fault", **REGISTER, baud=2400)], "its own address", sensor("drive_fault", address=2)),
    ([BUS, sensor("temp_air", type="modbus", part="xy-md2")], "Did you mean", read("sensors.temp_air.part", r"mean (\S+)\?", str)),
    ([BUS, sensor("temp_air", type="modbus", part="sr05")], "It has poa_global", sensor("temp_air", part="xy-md02")),
    ([BUS, sensor("temp_air", type="modbus", part="absent.toml")], "cannot be read", sensor("temp_air", part="xy-md02")),
    ([BUS, sensor("temp_air", type="modbus", part="newer.toml")], "Upgrade pvpump", sensor("temp_air", part="xy-md02")),
    # The array, the pump and the well
    ([{"array": {"losses": 0.05}}], "as in 5", {"array": {"losses": 5}}),
    ([{"array": {"modules": None}}], "needs the array's power", {"array": {"modules": 6}}),
    ([{"module": MODULE, "array": {"module_power": 400}}], "from one datasheet", {"array": {"module_power": 280}}),
    ([{"module": MODULE | {"v_mp": 40}}], "a little below v_oc", {"module": {"v_mp": 32}}),
    ([{"module": MODULE | {"i_mp": 10}}], "a little below i_sc", {"module": {"i_mp": 9}}),
    ([{"module": MODULE | {"in_series": 4}}], "equal strings", {"module": {"in_series": 3}}),
    ([TUNIS, {"module": {"in_series": 2}}], "more modules in each string", {"module": {"in_series": 4}}),
    ([TUNIS, {"array": {"modules": 8}, "module": {"in_series": 8}}], "fewer modules in each string", {"module": {"in_series": 4}}),
    ([TUNIS, {"pump": {"coupling": "direct"}}], "Install a temp_module probe", sensor("temp_module", type="ds18b20", pin=22)),
    ([TUNIS, {"well": {"static_head": 900}}], "Check it, or the pump", {"well": {"static_head": 20}}),
    ([TUNIS, {"pump": {"coupling": "direct"}, "module": None}], "a [module] table", {"module": {"v_oc": 21.8, "i_sc": 4.97, "v_mp": 17.5, "i_mp": 4.58, "in_series": 4}}),
    ([CUBIC, {"pump": {"max_flow": None}}], "The cubic model needs it", CUBIC),
    ([CUBIC, {"pump": {"coefficients": [1] * 6}}], "4 numbers for a cubic", CUBIC),
    ([CUBIC, {"pump": {"coefficients": [0, -100, 200, 0]}}], "Check its numbers", CUBIC),
    ([POLYNOMIAL], "go together", {"pump": {"seen": [200, 1000, 10, 40]}}),
    ([{"well": None}], "Add [well]", {"well": {"static_head": 35}}),
    ([{"pump": {"start_power": 0.2}}], "Give it in W", {"pump": {"start_power": 200}}),
    ([{"pump": {"start_power": 1500}}], "would never start", {"pump": {"start_power": 200}}),
    ([{"pump": {"rated_power": 7.5, "start_power": 0}}], "in kW or hp", {"pump": {"rated_power": 7500}}),
    ([{"pump": {"start_power": 1300, "rated_power": 200}}], "swapped", {"pump": {"start_power": 200, "rated_power": 1300}}),
    ([CLOCK, {"pump": {"off_hours": [[12]]}}], "pairs of hours", read("pump.off_hours", r"as in (\[.*\])")),
    ([CLOCK, {"pump": {"off_hours": [[23, 25]]}}], "from 0 to 24", {"pump": {"off_hours": [[23, 24]]}}),
    ([{"pump": {"off_hours": [[12, 13]]}}], "Install a DS3231", CLOCK),
    ([{"well": {"pipe_length": 10}}], "Include the pipe in the well", {"well": {"pipe_length": 50}}),
    ([{"low_well": {"restart_above": 1}}], "higher than", {"low_well": {"restart_above": 1.5}}),
    ([LEVEL], "well.probe_depth is missing", {"well": {"probe_depth": 50}}),
    ([LEVEL, {"well": {"probe_depth": 15}}], "Measure it from the outlet", {"well": {"probe_depth": 35 + 15}}),
    ([{"tank": {}}], "Give its float's pin", {"tank": {"pin": 13}}),
    ([{"tank": {"capacity": 20}}], "needed with tank.capacity", {"tank": {"daily_demand": 20}}),
    ([{"tank": {"daily_demand": 20_000}}], "in litres", {"tank": {"daily_demand": 20}}),
    ([{"tank": {"daily_demand": 20, "capacity": 20_000}}], "in litres", {"tank": {"capacity": 20}}),
    # The relays
    ([WATTS, {"pump_enable": {"pin": 14}}], "Set it to false", RELAY),
    ([WATTS, {"pump_enable": {"pin": 14, "active_high": True}}], "set active_high = false", RELAY),
    ([WATTS, {"pump_enable": {"pin": 14}}], "Set it to false", RELAY),
    ([WATTS, RELAY, {"pump_enable": {"dead_level": "high"}}], "set active_high = true", {"pump_enable": {"active_high": True}}),
    ([RELAY, without("flow")], "needs [sensors.flow] or a well level sensor", sensor("well_dry", type="switch", pin=9)),
    ([RELAY], "Add [sensors.pump_power] to detect", WATTS),
    ([RELAY, WATTS, {"pump": {"rated_power": None}}], "Give [array] and pump.rated_power", {"pump": {"rated_power": 1300}}),
    ([{"fan": {"pin": None, "on_above": 45}}], "leave [fan] out", {"fan": None}),
    ([{"fan": {"mode": "net_gain"}, "pump": None}], "needs a [pump] model", {"pump": {"model": "efficiency"}}),
    ([{"fan": {"mode": "net_gain", "protect_above": 35}}], "higher than", {"fan": {"protect_above": 41}}),
    ([{"fan": {"power": 0.12}}], "Give it in W", {"fan": {"power": 120}}),
    ([{"fan": {"power": 1200}}], "over half of the array", {"fan": {"power": 120}}),
    ([{"fan": {"on_above": 86}}], "in °F", {"fan": {"on_above": 30}}),
    # The temperature and the place
    ([{"temperature": {"model": "laminate"}}], "and [sensors.temp_glass]", sensor("temp_glass", **sites.GLASS)),
    ([{"temperature": {"parameters": [1]}}], "Remove it", {"temperature": {"parameters": None}}),
    ([{"temperature": {"model": "faiman", "parameters": [25]}}], "must be [", {"temperature": {"parameters": [25, 6.84]}}),
    ([{"temperature": {"model": "faiman", "parameters": [0.025, 0.007]}}], "Check their units", {"temperature": {"parameters": [25, 7]}}),
    ([{"location": {"latitude": 0, "longitude": 0}}], "Give the well's latitude", {"location": PLACE}),
    ([{"location": PLACE, "array": {"azimuth": 180}}], "The equator is at", read("array.azimuth", r"is at (\d+)")),
    ([{"location": PLACE, "clock": {"utc_offset": -2}}], "belongs near", read("clock.utc_offset", r"UTC\+(\d)")),
    # The links
    ([WIFI, {"name": None}], "its own name", {"name": "well-7"}),
    ([WIFI, {"board": "pico"}], "Use [modbus]", {"mqtt": None, "modbus": MODBUS}),
    ([WIFI, {"mqtt": {"wifi": None}}], "Add the network's name", WIFI),
    ([WIFI, MODEM, {"mqtt": {"wifi": None}}], "or remove [mqtt]", {"mqtt": None}),
    ([ESP_MODEM, {"mqtt": {"host": "broker", "tls": False}}], "ask the SIM's operator", {"cellular": {"apn": "internet"}}),
    ([WIFI, {"mqtt": {"ca_file": "newer.toml", "tls": None, "time_server": ""}}], "or install a DS3231", CLOCK),
    ([WIFI, {"mqtt": {"host": "mqtt://broker"}}], "no mqtt://", WIFI),
    ([WIFI, {"mqtt": {"host": "broker.local"}}], "Give its address", {"mqtt": {"host": "192.0.2.1"}}),
    ([WIFI, {"mqtt": {"tls": None}}], "Or set tls = false", {"mqtt": {"tls": False}}),
    ([WIFI, {"mqtt": {"ca_file": "newer.toml"}}], "mqtt.tls", {"mqtt": {"tls": None}}),
    ([WIFI, {"mqtt": {"ca_file": "a/newer.toml", "tls": None}}], "relative to the site file's folder", {"mqtt": {"ca_file": "newer.toml"}}),
    ([WIFI, {"mqtt": {"metered": True, "state_seconds": 60}}], "Leave it out", {"mqtt": {"state_seconds": None}}),
    ([WIFI, {"mqtt": {"metered": True}, "log": {"interval": 5}}], "or more", read("log.interval", r"Use (\d+)")),
    ([{"phone": {}}], "lacks. Remove it", {"phone": None}),
    ([KEY], "needs [mqtt]", WIFI),
    ([ESP_MODEM, {"mqtt": {"host": "broker", "tls": False}, "cellular": {"apn": "a b"}}], "only letters", {"cellular": {"apn": "a.b"}}),
    ([MODEM, {"cellular": {"apn": "internet"}}], "is used only by", {"cellular": {"apn": None}}),
    ([MODEM, {"cellular": {"numbers": []}}], "is empty", MODEM),
    ([MODEM, {"cellular": {"texts_per_day": 2}}], "three for each number", {"cellular": {"texts_per_day": 3}}),
    ([MODEM, {"cellular": {"power": None}}], "cellular.power is not set", MODEM),
]
# fmt: on


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("newer.toml").write_text("version = 2")


def made(mistakes):
    base = next((each["base"] for each in mistakes if "base" in each), "demo")
    given = tomlkit.parse(sites.source(base)).unwrap()
    for each in mistakes:
        given = merged(given, each | {"base": None})
    return given


def findings(given):
    found = file.inspect(Path("site.toml"), tomlkit.dumps(given))
    if not found.errors:
        consistency.check_for_a_board(found)
    return found.errors, found.errors + found.warnings


@pytest.mark.parametrize(("mistakes", "words", "remedy"), CASES, ids=[case[1] for case in CASES])
def test_a_remedy_clears_its_finding_and_leaves_no_error(mistakes, words, remedy):
    given = made(mistakes)
    (finding,) = [each for each in findings(given)[1] if words in each]
    errors, after = findings(merged(given, remedy(finding) if callable(remedy) else remedy))
    assert errors == [] and not [each for each in after if words in each]


def test_every_finding_has_such_a_case(monkeypatch):
    reached = set()

    def note(site, key, message, found):
        caller = sys._getframe(2)
        reached.add((Path(caller.f_code.co_filename), caller.f_lineno))
        found.append(message)

    monkeypatch.setattr(SiteFile, "error", lambda site, *words: note(site, *words, site.errors))
    monkeypatch.setattr(SiteFile, "warn", lambda site, *words: note(site, *words, site.warnings))
    for mistakes, _, _ in CASES:
        findings(made(mistakes))
    written = {
        (path, node.lineno)
        for path in (ROOT / "host_tools").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("site.error", "site.warn")
    }
    assert len(written) > 100 and written - reached == set()


SIGNALS = [
    [0, 5],
    [0, 10],
    [1, 5],
    [0.5, 4.5],
    [0, 3.3],
    [0, 1],
    [0, 0.015],
    [-0.002, 0.02],
    [-10, 10],
    [0, 900],
]
ANALOGUE = [
    *(
        {"type": "voltage", "signal": s, "range": [0, 1500], "divider": d}
        for s in SIGNALS
        for d in (1, 0.4, 0.02)
    ),
    *({"type": "current", "range": [0, 1500], "shunt": ohms} for ohms in (5, 20, 150, 500)),
    *(
        {"type": "ntc", "ohms": o, "series": s}
        for o, s in itertools.product((1000, 100_000), (500, 1e6))
    ),
    {"type": "pt100"},
    {"type": "pt1000", "series": 100},
]


@pytest.mark.parametrize("board", ["pico", "esp32", "esp32_s3"])
@pytest.mark.parametrize("given", ANALOGUE, ids=str)
def test_any_analogue_signal_passes_after_one_remedy(board, given):
    name = "poa_global" if "range" in given else "temp_air"
    pins = boards.all_boards()[board]["suggested"]
    usual = {"poa_global": {"type": "current", "range": [0, 1500]}, "temp_air": {"type": "ntc"}}
    sensors = {key: each | {"pin": pins[key]} for key, each in (usual | {name: given}).items()}
    site = {"board": board, "sensors": sensors}
    for finding in findings(site)[1][:1]:
        loop = sensor(name, **usual[name], pin=pins[name])
        site = merged(site, loop if "Use a 4–20 mA" in finding else as_it_says(name)(finding))
    assert findings(site)[1] == []


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ('Use board = "esp32_psram"', {"board": "esp32_psram"}),
        (
            '"esp32_s3"',
            {
                "board": "esp32_s3",
                "fan": {"pin": 21},
                "sensors": {"poa_global": {"pin": 4}, "temp_air": {"pin": 5}},
            },
        ),
        ("set learn = false in [temperature]", {"temperature": {"learn": False}}),
        ("leave out a link", {"mqtt": None}),
    ],
)
def test_each_remedy_for_too_little_memory_clears_it(pvpump, words, remedy):
    given = made([{"base": "esp32", "mqtt": WIFI["mqtt"], "pump": None}, without("flow")])
    Path("site.toml").write_text(tomlkit.dumps(given))
    assert words in pvpump("check", fails=True).text
    Path("site.toml").write_text(tomlkit.dumps(merged(given, remedy)))
    pvpump("check")
