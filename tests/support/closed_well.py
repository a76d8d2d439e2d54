"""A well in closed loop with the firmware, which is off at night. One of its sensors may lie."""

from dataclasses import dataclass

import numpy as np

from tests.support import real_pump, sites
from tests.support.running import HOT, Running

DAYS = 4
# Each takes the true reading, the one at which the fault began, and the minute. None is a cut wire.
LIES = {
    "cut": lambda true, first, minute: None,
    "zero": lambda true, first, minute: 0.0,
    "frozen": lambda true, first, minute: first,
    "a quarter": lambda true, first, minute: true / 4,
    "low": lambda true, first, minute: 0.7 * true,
    "high": lambda true, first, minute: 1.2 * true,
    "full": lambda true, first, minute: 1.0,
    "blips": lambda true, first, minute: true + 0.3 * (minute % 37 == 0),
}
BAD_SENSORS = [
    *(("poa_global", lie) for lie in ("cut", "zero", "frozen", "a quarter", "low", "high")),
    *(("flow", lie) for lie in ("cut", "zero", "frozen", "a quarter", "high")),
    *(("temp_air", lie) for lie in ("cut", "frozen")),
    *(("tank_level", lie) for lie in ("cut", "frozen", "blips")),
    ("tank_full", "full"),
]


@dataclass(frozen=True)
class Well:
    seed: int
    pump: real_pump.Pump
    sensor: str
    lie: str
    lies_from: int  # minute
    dry_from: int
    dry_load: float


def random_well(seed):
    dice = np.random.default_rng(seed)
    start = dice.uniform(150, 320)
    pump = real_pump.Pump(
        start=start,
        stop=start * dice.uniform(0.7, 0.95),
        limit=dice.uniform(600, 900),
        peak=dice.uniform(3, 8),
        delay=int(dice.choice([0, 3, 10])),
    )
    lies_from = int(dice.choice([0, dice.integers(1440, 2880)]))
    dry_from = int(dice.integers(2880, 2880 + 840))
    bad = BAD_SENSORS[seed % len(BAD_SENSORS)]
    return Well(seed, pump, *bad, lies_from, dry_from, dice.uniform(0.35, 0.55))


def _board(pump):
    def transmitter(name, top):
        return {"type": "current", "ads1115": name, "range": [0, top]}

    return Running(
        HOT | {"poa_global": 0, "temp_air": 22, "flow": 0, "pump_power": 0, "tank_level": 1},
        flash=True,
        sensors=sites.THREE_CHANNELS
        | {"pump_power": transmitter("A0", 2500), "tank_level": transmitter("A1", 4)},
        array={"modules": 8, "module_power": 250},
        pump={"start_power": round(2 * pump.start), "rated_power": round(2 * pump.limit)},
        well={"static_head": round(0.3 * pump.limit / pump.peak), "drawdown": 0},
        pump_enable={"pin": 14},
        tank={"pin": 13},
        i2c=sites.I2C,
    )


def run(well, goes_dry, protected=True):
    """Return the m³ lifted, and each minute in which the pump turned with no water."""
    pump, dice = well.pump, np.random.default_rng(well.seed)
    rows = real_pump.cloudy_days(DAYS, well.seed, 30 + well.seed % 300)
    board = _board(pump) if protected else None
    on, enabled, awake, next_try, first = False, True, False, 0, None
    lifted, dry_minutes = 0.0, []
    powers = real_pump.array_power(rows)
    for minute, (sun, air, watts) in enumerate(
        zip(rows.poa_global, rows.temp_air, powers, strict=True)
    ):
        if on and (watts < pump.stop or not enabled):
            on, next_try = False, minute + pump.delay
        elif not on and minute >= next_try:
            on, next_try = enabled and watts >= pump.start, minute + pump.delay
        dry = goes_dry and minute >= well.dry_from
        flow = on * (not dry) * pump.flow(watts)
        lifted += flow / 60
        if on and dry:
            dry_minutes.append(minute)
        if not board or sun < 5:
            awake = False
            continue
        load = on * 2 * min(watts, pump.limit) * (well.dry_load if dry else 1)
        values = {
            "poa_global": sun,
            "temp_air": air,
            "flow": flow * dice.normal(1, 0.03),
            "pump_power": load * dice.normal(1, 0.02),
            "tank_level": 1 + lifted / 400 + dice.normal(0, 0.003),
            "tank_full": 0.0,
        }
        if minute >= well.lies_from:
            first = values[well.sensor] if first is None else first
            values[well.sensor] = LIES[well.lie](values[well.sensor], first, minute)
            if values[well.sensor] is None:
                board.bench.wires[well.sensor].fault, values[well.sensor] = "open", 0.0
        if not awake:
            board.values |= values
            board.boot()
        awake, enabled = True, board.run(60, 60, **values).bench.relay("pump_enable")
    return lifted, dry_minutes
