"""Digital instruments and the well's probes, on the rig."""

import random
from pathlib import Path

import pandas as pd
import pytest

from host_tools.device.image import program_image
from host_tools.simulation.rig.world import world
from tests.support import sites, weather
from tests.support.running import HOT, Running

pytestmark = pytest.mark.slow

BUS = {"uart": 1, "tx": 8, "rx": 9, "de": 10}
PLAIN = sites.THREE_CHANNELS
LEVEL = {"type": "current", "ads1115": "A0", "range": [0, 20]}
WELL = HOT | {"well_level": 12, "pump_power": 1200}
SMALL_MODULE = {"v_oc": 38.5, "i_sc": 9.4, "v_mp": 31.5, "i_mp": 8.9, "in_series": 1}


def register(**settings):
    return {"type": "modbus", "address": 7, "register": 10} | settings


@pytest.mark.parametrize("kind", ["ina226", "ina228"])
def test_a_wattmeter_chip_gives_volts_amps_and_watts(kind):
    chip = {"type": kind, "shunt": 0.002}
    sensors = PLAIN | {"array_voltage": chip, "array_current": chip}
    board = Running(
        HOT | {"array_voltage": 31.5, "array_current": -4}, sensors=sensors, i2c=sites.I2C
    )
    status = board.run(6, array_current=12.5).ask()
    assert [status[name] for name in ("array_voltage", "array_current", "pump_power")] == (
        pytest.approx([31.5, 12.5, 393.75], abs=0.06)
    )
    assert board.run(1, array_current=-4).ask()["array_current"] == -4
    board.bench.wires["array_current"].fault = board.bench.wires["array_voltage"].fault = "open"
    assert board.run(6).alarms == ["power_sensor"]


@pytest.mark.parametrize(
    ("sensor", "in_series", "sound"),
    [
        ({"type": "ina226", "shunt": 0.001}, 1, False),
        ({"type": "ina228", "shunt": 0.001}, 1, True),
        ({"type": "ina228", "shunt": 0.001}, 2, False),  # 77 V at 25 °C, but 86 V at −10 °C
        ({"part": "pzem-017"}, 6, True),
        ({"part": "pzem-017"}, 12, False),
    ],
)
def test_check_refuses_a_part_that_the_cold_array_would_destroy(sensor, in_series, sound):
    found = sites.inspect(
        sensors={"pump_power": sensor},
        module=SMALL_MODULE | {"in_series": in_series},
        array={"modules": 12},
        rs485=BUS,
        i2c=sites.I2C,
    )
    assert ["rated for only" in error for error in found.errors] == ([] if sound else [True])


@pytest.mark.parametrize("order", ["high_first", "low_first"])
@pytest.mark.parametrize("kind", ["uint16", "uint32", "float32"])
def test_a_running_total_stands_for_a_rate_through_its_wrap_and_a_reset(kind, order):
    total = register(format=kind, word_order=order, scale=0.001, total=True)
    board = Running(HOT | {"flow": 7.2}, sensors=PLAIN | {"flow": total}, rs485=BUS)
    wire, flows = board.bench.wires["flow"], []
    for start in (0, 65.4, 0, 4_294_967.2 if kind == "uint32" else 30, 1):
        wire._pulses = start
        flows += [board.run(5, 5).app.parts.readings.flow for _ in range(30)][2:]
    assert flows == pytest.approx([7.2] * len(flows), rel=0.12)
    assert board.run(180, 5, flow=0).ask()["flow"] == 0


def test_parts_at_different_bauds_share_a_bus_and_start_with_no_alarm():
    board = Running(WELL, base="rs485")
    assert board.fan and board.ask()["source"] == "model" and board.alarms == []
    board.bench.wires["poa_global"].fault = "open"  # as some are, for ten seconds from power-on
    board.boot()
    assert board.run(10).alarms == []
    board.bench.wires["poa_global"].fault = None
    assert board.run(5).ask()["poa_global"] == 950


def test_noise_on_the_bus_gives_no_false_reading_and_never_stops_the_fan():
    dice, board = random.Random(1), Running(WELL, base="rs485")
    line = board.bench.line
    honest = line.read

    def noisy(count):
        reply = bytearray(honest(count))
        reply[dice.randrange(len(reply))] ^= dice.choice([0, 1 << dice.randrange(8)])
        return dice.randbytes(dice.choice([0, 3, 400])) + reply[: dice.choice([4, 99, 99])]

    line.read = noisy
    for _ in range(300):
        status = board.run(1).ask()
        assert status["fan"] and status["flow"] in (5, None) and status["temp_air"] in (35, None)
    assert "link_fault" not in board.alarms


def test_a_user_can_add_a_part_and_a_mistake_in_it_is_named(pvpump, tmp_path):
    Path("drive.toml").write_text("baud = 19200\n[drive_fault]\nregister = 0x2102\n")
    sensors = PLAIN | {"drive_fault": {"part": "drive.toml", "address": 9}}
    sites.write(tmp_path, sensors=sensors, rs485=BUS)
    board = Running(HOT | {"drive_fault": 0}, True, "site.toml").run(300, 5)
    board.run(10, 5, drive_fault=17).run(700, 5, drive_fault=0)
    assert board.ask("read intervals 0")["extra"] == [{"drive_fault": 17}]
    Path("drive.toml").write_text("[drive_fault]\nregistr = 1\n")
    assert "Did you mean register" in pvpump("check", fails=True).text
    sites.write(tmp_path, sensors={"pump_power": {"part": "pzem017"}}, rs485=BUS)
    assert "Did you mean pzem-017" in pvpump("check", fails=True).text


def test_several_ds18b20s_share_a_pin_and_scan_lists_them():
    probes = {
        name: {"type": "ds18b20", "pin": 22, "rom": rom}
        for name, rom in (("temp_air", "28ff641e8216c3a1"), ("temp_module", "28aa0b3c1a130255"))
    }
    board = Running(sensors=probes).run(3)
    assert (board.ask()["temp_air"], board.ask()["temp_module"]) == (35, 42)
    assert [probe["temperature"] for probe in board.ask("scan")["one_wire"]] == [42, 35]
    board.bench.wires["temp_module"].fault = "open"
    assert board.run(3).ask()["faults"] == {"temp_module": "no_reply"}
    del probes["temp_air"]["rom"]
    assert "already uses" in sites.inspect(sensors=probes).errors[0]


def test_a_low_well_stops_the_pump_at_once_and_a_recovered_one_restarts_it():
    sensors = PLAIN | {"flow": None, "well_level": LEVEL}
    board = Running(
        WELL | {"well_level": 3}, sensors=sensors, pump_enable={"pin": 14}, i2c=sites.I2C
    )
    enabled = [board.run(1, well_level=m).bench.relay("pump_enable") for m in (1.2, 0.9, 1.6, 2.1)]
    assert enabled == [True, False, False, True] and board.alarms == ["low_well"]
    board.run(1, well_level=0.5).bench.wires["well_level"].fault = "open"
    assert board.run(2).bench.relay("pump_enable") and "well_sensor" in board.alarms


def test_a_plain_well_probe_waits_after_it_is_wet_again():
    sensors = PLAIN | {"well_dry": {"type": "switch", "pin": 12}}
    board = Running(HOT | {"well_dry": 1, "flow": 0}, sensors=sensors, pump_enable={"pin": 14})
    assert not world.levels[14] and not board.run(840, 60, well_dry=0).bench.relay("pump_enable")
    assert board.run(120, 60).bench.relay("pump_enable") and board.alarms == ["low_well"]


def test_a_rising_tank_is_a_witness_against_the_meter():
    sensors = PLAIN | {"tank_level": LEVEL | {"range": [0, 4]}}
    board = Running(
        HOT | {"tank_level": 1}, sensors=sensors, pump_enable={"pin": 14}, i2c=sites.I2C
    )
    board.run(600, 20)
    for minute in range(90):
        board.run(60, 20, flow=0, tank_level=1 + minute / 200, poa_global=940 + 20 * (minute % 2))
    assert board.alarms == ["flow_sensor"]


def test_the_head_and_the_days_efficiencies(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gauge = {"type": "current", "ads1115": "A1", "range": [0, 6]}
    well = {"gauge_height": 20}
    board = Running(
        WELL | {"pressure": 2}, True, "rs485", sensors={"pressure": gauge}, well=well, i2c=sites.I2C
    )
    board.ask("time 1750464000")
    # The gauge is 15 m under the outlet, and the probe 50 m. Two bar is 20.4 m of water.
    assert board.run(1800, 60).ask()["head"] == pytest.approx(50 - 15 - 12 + 20.4, abs=0.05)
    board.ask("time 1750551000")
    board.run(1800, 60)
    (day,) = board.ask("read days 0")["extra"]
    array, pump = 1200 / (950 * 1680 / 170), 9.81 * 5 / 3.6 * 43.4 / 1200
    assert day == pytest.approx(
        {"array_efficiency": array, "pump_efficiency": pump, "system_efficiency": array * pump},
        0.005,
    )


@pytest.mark.parametrize("pump", ["efficiency", "datasheet"])
def test_a_year_of_falling_water_raises_low_well_alone_and_the_pump_never_runs_dry(
    pvpump, tmp_path, pump
):
    sensors = {"well_level": LEVEL, "pump_power": LEVEL | {"ads1115": "A1", "range": [0, 2000]}}
    base, well = (
        ("demo", {"probe_depth": 50})
        if pump == "efficiency"
        else ("tunis", {"probe_depth": 30, "drawdown": 1})
    )
    array = {} if pump == "efficiency" else {"modules": 8}
    sites.write(
        tmp_path,
        base,
        sensors=sensors,
        well=well,
        array=array,
        pump_enable={"pin": 14},
        i2c=sites.I2C,
    )
    weather.rows().to_csv("year.csv")
    flags = (
        "--fault",
        "falling_water:0",
        "--step",
        900,
        "--runtime",
        "cpython",
        "--out",
        "out.csv",
    )
    data = pvpump("simulate", "year.csv", "--site", "site.toml", *flags, "--json").data
    steps = pd.read_csv("out.csv")
    assert [spell["alarm"] for spell in data["alarms"]] == ["low_well"]
    assert steps.well_level.min() > 0  # the pump's intake
    autumn = steps[26_000:28_000]
    assert autumn.flow_expected.sum() == pytest.approx(autumn.flow.sum(), rel=0.12)


def test_a_site_without_these_parts_is_given_none_of_their_code():
    def modules(**changes):
        settings = sites.settings(**changes)
        return " ".join(program_image.modules_of(settings))

    plain, digital = modules(sensors=PLAIN), modules(base="rs485")
    for name in (
        "rs485",
        "/rtu",
        "modbus_input",
        "bus_scan",
        "control/well",
        "efficiency",
        "power_learning",
    ):
        assert name not in plain and name in digital
    assert "ina2xx" not in plain and "analog" not in digital


def test_a_simulated_log_replays_reports_and_gives_back_its_drawdown(pvpump, tmp_path):
    weather.rows(150, 6).to_csv("summer.csv")
    flags = ("--step", 300, "--runtime", "cpython", "--out", "log.csv", "--report", "r.html")
    simulated = pvpump("simulate", "summer.csv", "--site", "rs485", *flags, "--json").data
    assert all(words in Path("r.html").read_text("utf-8") for words in ("Pump power", "by day"))
    # An inverter of 90 % and a pump of 45 % at its best point, as the site file has them.
    assert all(0.34 < day["pump_efficiency"] < 0.41 for day in simulated["daily"])
    sites.write(tmp_path, "rs485", well={"drawdown": 0, "static_head": 30})
    replayed = pvpump("replay", "log.csv", "--site", "site.toml", "--json").data
    for ours, theirs in zip(replayed["daily"], simulated["daily"], strict=True):
        assert ours["system_efficiency"] == pytest.approx(theirs["system_efficiency"], rel=0.01)
    fitted = pvpump("fit", "log.csv", "--site", "site.toml", "--json").data["settings"]["well"]
    assert fitted == pytest.approx({"drawdown": 0.5, "static_head": 35}, rel=0.03)
