import importlib
import random

import pytest

from host_tools.simulation.rig.world import world
from host_tools.site import boards
from tests.support import sites
from tests.support.running import COOL, HOT, Running

PLAIN = sites.THREE_CHANNELS
NOON = 1_750_507_200  # 2025-06-21 12:00 UTC
GREENWICH = {"latitude": 23.45, "longitude": 0}  # where the sun is then overhead


@pytest.mark.parametrize(
    ("quantity", "sensor", "value", "within"),
    [
        ("temp_air", {"type": "ntc", "pin": 27}, -8.0, 0.1),
        ("temp_air", {"type": "current", "pin": 27, "range": [-20, 80]}, 31.0, 0.1),
        ("temp_air", {"type": "pt1000", "ads1115": "A1"}, 44.0, 0.05),
        ("temp_air", {"type": "pt100", "ads1115": "A0", "address": 0x49}, 12.0, 0.1),
        ("temp_air", {"type": "ds18b20", "pin": 9}, -12.5, 0.04),
        (
            "poa_global",
            {"type": "voltage", "ads1115": "A0-A1", "signal": [0, 0.02], "range": [0, 2000]},
            640,
            1,
        ),
        (
            "poa_global",
            {"type": "voltage", "pin": 26, "signal": [1, 5], "divider": 0.5, "range": [0, 1500]},
            640,
            1,
        ),
        ("flow", {"type": "pulse", "pin": 9, "pulses_per_litre": 4.8}, 3.3, 0.02),
        (
            "flow",
            {"type": "pulse", "pin": 9, "pulses_per_litre": 0.1, "debounce_ms": 10},
            3.3,
            0.02,
        ),
        ("wind_speed", {"type": "pulse", "pin": 9, "speed_per_hertz": 0.667}, 6.0, 0.05),
    ],
)
def test_each_kind_of_sensor_reads_its_quantity(quantity, sensor, value, within):
    board = Running(HOT | {quantity: value}, sensors=PLAIN | {quantity: sensor}, i2c=sites.I2C)
    assert board.run(40).ask()[quantity] == pytest.approx(value, abs=within)


def test_two_points_calibrate_a_reading():
    board = Running(sensors={"poa_global": {"calibration": [[20, 0], [920, 1000]]}})
    world.bursts[26][:] = [round((0.4 + 1.6 * 470 / 1500) / 3.3 * 65535)] * 16  # reads 470
    assert board.app.parts.station.channels[0].read(1000, True) == pytest.approx(500, abs=0.2)


@pytest.mark.parametrize("name", boards.all_boards())
def test_every_board_controls_on_its_suggested_pins(name):
    pins = boards.all_boards()[name]["suggested"]
    sensors = {q: {"pin": pins[q]} for q in ("poa_global", "temp_air", "flow", "temp_module")}
    sensors["wind_speed"] = {"pin": pins["tank"]}
    board = Running(board=name, sensors=sensors, fan={"pin": pins["fan"]})
    board.ask(f"time {NOON}")
    status = board.run(60).ask()  # which crosses the wrap of ticks_ms
    assert status["fan"] and status["poa_global"] == pytest.approx(950, abs=2)
    assert (status["time"], status["uptime"], status["alarms"]) == (NOON + 60, 60, [])


@pytest.mark.parametrize("safe_state", ["on", "off"])
@pytest.mark.parametrize(
    ("quantity", "sensor", "fault", "cause"),
    [
        *(("poa_global", {}, fault, fault) for fault in ("open", "short", "spiking")),
        *(("temp_air", {}, fault, fault) for fault in ("open", "short", "spiking")),
        ("temp_air", {"type": "pt1000", "ads1115": "A0"}, "hang", "no_reply"),
        ("temp_air", {"type": "ds18b20", "pin": 9}, "open", "no_reply"),
        ("temp_air", {"type": "ds18b20", "pin": 9}, "short", "short"),
        ("temp_air", {"type": "ds18b20", "pin": 9}, "bad_crc", "bad_crc"),
        ("temp_air", {"type": "ds18b20", "pin": 9}, "glitch", "no_reply"),
    ],
)
def test_a_failed_sensor_is_an_alarm_and_the_safe_state_until_it_recovers(
    quantity, sensor, fault, cause, safe_state
):
    safe = safe_state == "on"
    changes = {"sensors": PLAIN | {quantity: sensor}, "fan": {"safe_state": safe_state}}
    board = Running(COOL if safe else HOT, i2c=sites.I2C, **changes)
    board.bench.wires[quantity].fault = fault
    status = board.run(2).ask()
    assert status[quantity] is None and status["temp_cell"] is None and board.fan == safe
    assert status["faults"] == {quantity: cause}
    assert status["alarms"] == ["air_sensor" if quantity == "temp_air" else "irradiance_sensor"]

    board.bench.wires[quantity].fault = None
    assert board.run(90).alarms == [] and board.fan != safe


def test_a_stuck_pyranometer_is_found_within_hours():
    board = Running(sensors=PLAIN)
    board.bench.wires["poa_global"].fault = "stuck"
    assert board.run(2 * 3600, 60, temp_air=34).alarms == []
    assert board.run(2 * 3600, 60, temp_air=35).ask()["faults"] == {"poa_global": "stuck"}


def test_one_wild_reading_is_ignored():
    board = Running(COOL, sensors=PLAIN).run(5)
    assert board.run(1, temp_air=55).ask()["temp_air"] == pytest.approx(15, abs=0.1)
    assert board.run(5, temp_air=15).alarms == [] and not board.fan


def test_control_steps_down_to_the_probe_then_the_clear_sky_then_the_safe_state():
    board = Running(HOT, location=GREENWICH, array={"tilt": 0}, fan={"safe_state": "off"})
    wires = board.bench.wires
    wires["poa_global"].fault = "open"
    assert board.run(9).ask()["source"] == "probe" and board.fan
    wires["temp_module"].fault = "open"
    assert board.run(9).ask()["source"] == "none" and not board.fan
    board.ask(f"time {NOON}")
    assert board.run(90).ask()["source"] == "clear_sky" and board.fan
    board.ask(f"time {NOON + 12 * 3600}")
    assert not board.run(600).fan


def test_a_wrong_clock_overrules_no_pyranometer():
    board = Running(COOL | {"poa_global": 0, "flow": 0}, location=GREENWICH, sensors=PLAIN)
    board.ask(f"time {NOON}")
    assert board.run(3 * 3600, 60).alarms == [] and not board.fan
    level = {"poa_global": None, "ghi": {"type": "current", "pin": 26, "range": [0, 1500]}}
    board = Running(HOT | {"ghi": 900}, location=GREENWICH, sensors=PLAIN | level)
    board.ask(f"time {NOON + 12 * 3600}")
    assert board.run(600, 20).ask()["poa_global"] == pytest.approx(900, abs=5) and board.fan


def test_a_loose_wire_is_one_alarm_and_does_not_switch_the_fan():
    board, raised, was = Running(COOL, sensors=PLAIN), 0, []
    for second in range(900):
        board.bench.wires["temp_air"].fault = "open" if second % 47 == 9 else None
        assert not board.run(1).fan
        raised, was = raised + (board.alarms != was), board.alarms
    assert raised == 1 and board.ask()["faults"] == {"temp_air": "loose"}
    assert board.run(3660, 60).alarms == []


def test_with_no_air_sensor_the_fan_runs_by_day_and_not_in_the_dark():
    board = Running(COOL, sensors=PLAIN)
    board.bench.wires["temp_air"].fault = "open"
    assert board.run(120).fan and not board.run(120, poa_global=0).fan


def test_a_pyranometer_far_too_low_for_the_water_is_set_aside_until_it_reads_bright_sun():
    board = Running(HOT | {"poa_global": 280}, sensors=PLAIN)
    for minute in range(190):
        board.run(60, 60, poa_global=280 + 9 * (minute % 2), temp_air=20 + minute % 2)
    assert board.alarms == ["irradiance_sensor"] and board.fan
    assert board.run(60, 20, poa_global=900).alarms == []


def test_a_level_pyranometer_is_turned_to_the_array():
    level = {"type": "current", "pin": 26, "range": [0, 1500]}
    place, sensors = {"latitude": -36.55, "longitude": 0}, {"poa_global": None, "ghi": level}
    board = Running(HOT | {"ghi": 530}, location=place, array={"tilt": 60}, sensors=sensors)
    assert board.run(9).alarms == ["clock_unset"]
    board.ask(f"time {NOON}")
    # The sun is 60° from the zenith and square on the array. Erbs gives 16.5 % of diffuse light.
    expected = 530 * (0.835 / 0.5 + 0.165 * 0.75 + 0.2 * 0.25)
    assert board.run(9).ask()["poa_global"] == pytest.approx(expected, rel=0.01)


def test_a_lent_probe_can_leave_without_an_alarm():
    board = Running(sensors={"temp_module": {"optional": True}})
    board.bench.wires["temp_module"].fault = "open"
    assert board.run(30).alarms == []


def bouncing(pin, level, dice, micros):
    """Move a pin as a contact or a slow edge does: back and forth, and then to rest."""
    for state in [level, not level] * dice.randrange(4) + [level]:
        world.move(pin, state)
        world.extra_us += dice.randrange(1, micros)


@pytest.mark.parametrize(
    ("debounce_ms", "chatter_us", "closed_ms"), [(10, 900, 100), (10, 300, 4), (0, 20, 100)]
)
def test_bounce_and_slow_edges_count_once(debounce_ms, chatter_us, closed_ms):
    meter = {"type": "pulse", "pin": 9, "pulses_per_litre": 3.6, "debounce_ms": debounce_ms}
    running = Running(sensors=PLAIN | {"flow": meter})
    driver, dice = running.bench.wires["flow"].driver, random.Random(1)
    for _ in range(50):  # 5 Hz
        for level, held_ms in ((True, 200 - closed_ms), (False, closed_ms)):
            bouncing(9, level, dice, chatter_us)
            world.elapsed_ms += held_ms
        flow = driver.read(200)
    assert driver.signal()[0] == 50 and flow == pytest.approx(5, rel=0.02)


def esp32_with(meter):
    sensors = {"poa_global": {"pin": 4}, "temp_air": {"pin": 5}, "flow": meter}
    return Running(board="esp32_s3", sensors=PLAIN | sensors)


@pytest.mark.parametrize("closed_ms", [4, 400])
def test_an_esp32_counts_a_bouncing_contact_though_its_handlers_run_late(closed_ms):
    """As in MicroPython's scheduler.c, eight calls wait in order, and any more are dropped."""
    meter = {"type": "pulse", "pin": 9, "pulses_per_litre": 3.6, "debounce_ms": 10}
    driver, dice = esp32_with(meter).bench.wires["flow"].driver, random.Random(2)
    (timer,), on_edge = world.timers.values(), world.handlers[9]
    queue, busy_until = [], 0
    world.handlers[9] = lambda level: queue.append(lambda: on_edge(level))
    for ms in range(100_000):
        world.elapsed_ms += 1
        phase = (ms + 500) % 1000
        bounces = phase in (1, 2) or phase - closed_ms in (0, 1, 2)
        world.move(9, dice.random() < 0.5 if bounces else phase >= closed_ms)
        queue += [lambda: timer.callback(timer)] * (ms % timer.period == 0)
        if phase in (1, closed_ms + 1) and dice.random() < 0.5:  # a collection, or a flash write
            busy_until = ms + dice.randrange(5, 60)
        del queue[8:]
        while queue and ms >= busy_until:
            queue.pop(0)()
    assert driver.counter.latest()[0] == 100


@pytest.mark.parametrize(("debounce_ms", "per_litre"), [(0, 450), (10, 1)])
def test_an_esp32_reads_a_fast_meter_with_no_interrupt_and_a_contact_with_one(
    debounce_ms, per_litre
):
    meter = {"type": "pulse", "pin": 9, "pulses_per_litre": per_litre, "debounce_ms": debounce_ms}
    assert esp32_with(meter).run(20).ask()["flow"] == pytest.approx(5, rel=0.01)
    assert bool(world.handlers) == bool(debounce_ms)


@pytest.mark.parametrize("failing", ["make", "volts"])
def test_a_drivers_os_error_fails_only_its_own_sensor(monkeypatch, failing):
    def refuse(*arguments):
        raise OSError(259)

    Running()  # which installs the simulated `machine`
    ads1115 = importlib.import_module("firmware.sensors.ads1115")
    monkeypatch.setattr(ads1115 if failing == "make" else ads1115.Ads1115Input, failing, refuse)
    level = {"type": "current", "ads1115": "A0", "range": [0, 4]}
    board = Running(HOT | {"tank_level": 1}, sensors={"tank_level": level}, i2c=sites.I2C).run(10)
    assert board.fan and board.ask()["faults"] == {"tank_level": "driver_error"}


def test_a_missing_clock_chip_is_named_and_the_clock_can_still_be_set():
    board = Running(clock={"ds3231": True}, i2c=sites.I2C)
    chip = world.i2c.pop(0x68)
    board.boot()
    assert "error" not in board.ask("time 1750000000") and board.alarms == ["clock_chip"]
    chip.show(1_740_000_000)
    world.i2c[0x68] = chip
    assert board.run(70).alarms == [] and board.ask()["time"] > 1_750_000_000


def test_a_meter_slower_than_its_timeout_still_counts_its_water():
    meter = {"type": "pulse", "pin": 9, "pulses_per_litre": 0.01}
    board = Running(HOT | {"flow": 1.5}, sensors=PLAIN | {"flow": meter})
    flows = [board.run(1).app.parts.readings.flow for _ in range(2500)]
    assert sum(flows) / 3.6 == pytest.approx(1000, rel=0.05)  # ten pulses of 100 L


def test_a_pulse_meter_with_an_offset_reads_nothing_with_no_pulses():
    meter = {"type": "pulse", "pin": 9, "pulses_per_litre": 6, "calibration": [[1, 1.2], [5, 5.2]]}
    board = Running(sensors=PLAIN | {"flow": meter})
    assert board.run(9).ask()["flow"] == pytest.approx(5, abs=0.02)
    assert board.run(60, flow=0).ask()["flow"] == 0
