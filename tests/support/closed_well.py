"""A well in closed loop with a VirtualBoard, a minute at a time. The board is off at night."""

import contextlib
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from firmware.storage.files import Document
from host_tools import VirtualBoard
from tests.support import real_pump, sites

DAY = 1440
# Each takes the true reading, the one at which the fault began, and the minute. None is a cut wire.
LIES = {
    "cut": lambda true, first, minute: None,
    "zero": lambda true, first, minute: 0.0,
    "frozen": lambda true, first, minute: first,
    "a quarter": lambda true, first, minute: true / 4,
    "low": lambda true, first, minute: 0.7 * true,
    "high": lambda true, first, minute: 1.2 * true,
    "full": lambda true, first, minute: 1.0,
    "full power": lambda true, first, minute: 1700.0,
    "blips": lambda true, first, minute: true + 0.3 * (minute % 37 == 0),
    "wild once": lambda true, first, minute: 95.0 if minute == 720 else true,
}


@dataclass(frozen=True)
class Well:
    """`array`, `water` and `generator` take the minute, and `is_on` the m³ lifted today too."""

    pump: real_pump.Pump = real_pump.Pump(delay=3)
    seed: int = 0
    days: int = 4
    array: Callable = lambda minute: 1.0
    water: Callable = lambda minute: 1.0
    generator: Callable = lambda minute: 0.0
    is_on: Callable = lambda minute, today: True
    lie: tuple | None = None  # the sensor, its lie, and the minute at which that begins
    dry_load: float = 0.45
    reboots: float = 0.0  # the chance in each minute
    scrambled: bool = False  # what the board has learned is made random at each dawn
    site: dict = field(default_factory=dict)


@dataclass
class Outcome:
    lifted: float = 0.0  # m³
    dry: list = field(default_factory=list)  # whether it turned with no water, by the minute
    alarms: dict = field(default_factory=dict)  # the minutes for which each stood

    def longest_dry(self):
        return max([0] + [len(list(run)) for dry, run in itertools.groupby(self.dry) if dry])

    def alarm_days(self):
        return sorted({minute // DAY for minutes in self.alarms.values() for minute in minutes})


def random_pump(dice, wattmeter):
    start = dice.uniform(150, 320)
    return real_pump.Pump(
        start=start,
        stop=start * dice.uniform(0.7, 0.95),
        limit=dice.uniform(600, 900),
        peak=dice.uniform(3, 8),
        delay=int(dice.choice([0, 3, 10])),
        wattmeter=wattmeter,
    )


def site_of(well):
    def transmitter(name, top):
        return {"type": "current", "ads1115": name, "range": [0, top]}

    pump, sensors = well.pump, sites.THREE_CHANNELS | {"tank_level": transmitter("A1", 4)}
    per_litre = 0.001 / pump.increment if pump.increment else 10
    sensors["flow"] = {"type": "pulse", "pin": 9, "pulses_per_litre": per_litre}
    sensors["flow"]["timeout"] = max(30, round(20_000 * pump.increment / pump.peak))
    tables = {
        "sensors": sensors | ({"pump_power": transmitter("A0", 2500)} if pump.wattmeter else {}),
        "array": {"modules": 8, "module_power": 250},
        "pump": {"start_power": None, "rated_power": round(2 * pump.limit)},
        "well": {"static_head": round(0.3 * pump.limit / pump.peak), "drawdown": 0},
        "pump_enable": {"pin": 14, "active_high": False},
        "tank": {"pin": 13},
        "i2c": sites.I2C,
    }
    return sites.site(**tables | {name: tables[name] | well.site[name] for name in well.site})


def _scrambled(value, dice):
    if isinstance(value, dict):
        return {key: _scrambled(each, dice) for key, each in value.items()}
    if isinstance(value, list) and len(value) == 72:  # a count for each time of day
        return dice.integers(0, 5, 72).tolist()
    if isinstance(value, list):
        return [_scrambled(each, dice) for each in value]
    if type(value) is float or (type(value) is int and value > 255):
        return type(value)(value * dice.choice([0, 1, 1, 10 ** dice.uniform(-2, 2)]))
    return value


def _scramble(flash, dice):
    with contextlib.chdir(flash):
        state = Document("state")
        state.content["learned"] = _scrambled(state.content.get("learned", {}), dice)
        state.save()


def run(well, flash=None):
    """With no `flash`, there is no board, and nothing stops the pump."""
    pump, dice, found = well.pump, np.random.default_rng(well.seed), Outcome()
    rows = real_pump.cloudy_days(well.days, well.seed, 60 + well.seed % 200)
    board = flash and VirtualBoard(site_of(well), flash)
    on, next_try, first, awake, today = False, 0, None, False, 0.0
    weather = zip(rows.poa_global, rows.temp_air, real_pump.array_power(rows), strict=True)
    for minute, (sun, air, watts) in enumerate(weather):
        today = today if minute % DAY else 0.0
        watts = max(watts * well.array(minute), well.generator(minute))
        enabled = (not board or board.pump_enabled) and well.is_on(minute, today)
        if not enabled or (on and watts < pump.stop):  # its delay begins anew when a relay lets go
            on, next_try = False, minute + pump.delay
        elif not on and minute >= next_try:
            on = watts >= pump.start
        flow = on * well.water(minute) * pump.flow(watts)
        found.lifted, today = found.lifted + flow / 60, today + flow / 60
        found.dry.append(on and not well.water(minute))
        if not board:
            continue
        was_awake, awake = awake, sun > 5 or well.generator(minute) > 0
        if not awake or dice.random() < well.reboots:
            board.power_off()
        if not awake:
            continue
        if well.scrambled and not was_awake:
            _scramble(flash, dice)
        values = {"poa_global": sun, "temp_air": air, "flow": flow * dice.normal(1, 0.03)}
        values |= {"tank_level": 1 + dice.normal(0, 0.003), "tank_full": 0.0}
        if pump.wattmeter:
            load = on * 2 * min(watts, pump.limit) * (well.dry_load if found.dry[-1] else 1)
            values["pump_power"] = load * dice.normal(1, 0.02)
        if well.lie and minute >= well.lie[2]:
            sensor, lie, _ = well.lie
            first = values[sensor] if first is None else first
            values[sensor] = LIES[lie](values[sensor], first, minute)
        board.step(60, **values)
        for alarm in set(board.alarms) - {"power_supply"}:
            found.alarms.setdefault(alarm, []).append(minute)
    return found
