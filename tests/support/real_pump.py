"""A pump with a real one's habits, a minute at a time. It shares no code with the rig."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pvlib import temperature

from tests.support import weather


@dataclass(frozen=True)
class Pump:
    """Powers are W for each kW of the array's rating."""

    start: float = 260
    stop: float = 200
    limit: float = 780
    peak: float = 8.0  # m³/h
    delay: int = 0  # minutes between its tries
    daily_need: float = np.inf  # m³, after which a float valve closes
    increment: float = 0.0  # m³ a pulse
    offset: float = 0.0
    wattmeter: bool = False

    def flow(self, power):
        above = np.maximum(np.minimum(power, self.limit) - 0.9 * self.stop, 0)
        return self.peak * (above / self.limit) ** 0.6


def cloudy_days(days, seed=0, first_day=100):
    """Miami's hours, with clouds of a few minutes drawn across them."""
    rows, dice = weather.rows(first_day, days, 60), np.random.default_rng(seed)
    lengths = dice.geometric(1 / 12, len(rows))
    shade = np.where(dice.random(len(rows)) < 0.2, dice.uniform(0.1, 0.6, len(rows)), 1.05)
    return rows.assign(poa_global=rows.poa_global * np.repeat(shade, lengths)[: len(rows)])


def array_power(rows):
    settled = temperature.faiman(rows.poa_global, rows.temp_air, rows.wind_speed)
    cell = settled.ewm(halflife=4).mean()
    return (rows.poa_global * (1 - 0.0045 * (cell - 25))).to_numpy()


def logged(pump, rows, water=1.0, array=1.0, seed=0):
    """Return the log. `water` and `array` are factors, for each row or for all."""
    dice = np.random.default_rng(seed)
    power = array_power(rows) * np.asarray(array)
    taken, flow = np.minimum(power, pump.limit), pump.flow(power)
    running, on, next_try, today = np.zeros(len(rows), bool), False, 0, 0.0
    for minute, watts in enumerate(power):
        today = today if minute % 1440 else 0.0
        if on and (watts < pump.stop or today >= pump.daily_need):
            on, next_try = False, minute + pump.delay
        elif not on and minute >= next_try:
            on, next_try = watts >= pump.start and today < pump.daily_need, minute + pump.delay
        running[minute] = on
        today += on * flow[minute] / 60
    flow = flow * running * water * dice.normal(1, 0.03, len(rows))
    if pump.increment:
        flow = 60 * pump.increment * np.diff(np.cumsum(flow / 60) // pump.increment, prepend=0)
    log = rows.assign(flow=flow + pump.offset)
    if pump.wattmeter:
        load = np.where(np.asarray(water) == 0, 0.45, 1) * dice.normal(1, 0.02, len(rows))
        log["pump_power"] = 2 * taken * running * load
    return log


def day_number(rows):
    return pd.Series(np.arange(len(rows)) / 1440, rows.index)
