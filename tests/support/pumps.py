"""Simulated pumps under recorded weather, with faults, as `pvpump replay` would be given them."""

import numpy as np
import pandas as pd
from pvlib import temperature

from firmware import alarms
from host_tools.readers.weather_record import Weather
from host_tools.simulation import engine, replaying
from host_tools.site import file, for_board

DAY = pd.Timedelta(days=1)


def site_of(coupling="mppt", modules=4, head=20, curve=None):
    """The Tunis example, whose pump is a datasheet's curve and nothing like a polynomial."""
    site = file.load("tunis")
    site["array"]["modules"] = modules
    site["well"]["static_head"] = head
    fitted = {key: value for key, value in (curve or {}).items() if value is not None}
    site["pump"] |= {"coupling": coupling} | fitted
    return site


def repeated(weather, days):
    """Return this many days in a row, closing up any missing ones and starting again at the end."""
    dates = weather.index.normalize()
    weather = weather.set_axis(weather.index - dates + dates[0] + pd.factorize(dates)[0] * DAY)
    span = dates.nunique() * DAY
    copies = [weather.shift(n, span) for n in range(-(-days * DAY // span))]
    rows = pd.concat(copies)
    return rows[rows.index < rows.index[0] + days * DAY]


def healthy_flow(site, weather):
    poa, air = weather.poa_global.clip(lower=0), weather.temp_air
    if "temp_module" in weather:
        cell = weather.temp_module + 0.002 * poa
    else:
        cell = temperature.faiman(poa, air, weather.wind_speed)
    arrays = (column.to_numpy() for column in (poa, cell, air))
    return pd.Series(engine.flow(for_board.settings(site), *arrays, 0), weather.index)


def replay(weather, flow, site=None, seed=0, **columns):
    """Return the controller's steps, given a meter with 3 % of noise and no probe."""
    noise = np.random.default_rng(seed).normal(1, 0.03, len(flow))
    rows = weather.drop(columns="temp_module", errors="ignore").assign(flow=flow * noise, **columns)
    return replaying.run(site or file.ordinary(), Weather(None, "", rows), "cpython")


def raised(steps, alarm):
    return steps.alarms & alarms.bit(alarm) > 0


def days_since(weather, start):
    return pd.Series((weather.index - start) / DAY, weather.index)
