"""Clear days by pvlib, as the truth that a reader must recover from a file made of them."""

import numpy as np
import pandas as pd
import pvlib

from host_tools.readers import read
from host_tools.readers.conditions import Conditions
from host_tools.readers.weather_record import LOG, Options
from host_tools.site import file

PLACE, OFFSET = (33.5, -112.0), -7


def days(
    start="2023-02-13", count=3, minutes=60, place=PLACE, offset=OFFSET, plane=None, mean=16.0
):
    """Return rows by standard time. The array is tilted at the latitude, unless given a `plane`."""
    times = pd.date_range(start, periods=count * 1440 // minutes, freq=f"{minutes}min", name="time")
    utc = (times - pd.Timedelta(hours=offset)).tz_localize("UTC")
    where = pvlib.location.Location(*place, altitude=300)
    sun = where.get_solarposition(utc)
    sky = where.get_clearsky(utc, solar_position=sun, linke_turbidity=2.8)
    plane = plane or (abs(place[0]), 180 * (place[0] > 0))
    parts = pvlib.irradiance.get_total_irradiance(
        *plane, sun.apparent_zenith, sun.azimuth, sky.dni, sky.ghi, sky.dhi, albedo=0.2
    )
    dice, hours = np.random.default_rng(5), times.hour + times.minute / 60
    rows = sky.assign(poa_global=parts.poa_global).set_axis(times)
    rows["temp_air"] = (
        mean + 6 * np.cos((hours - 15) * np.pi / 12) + dice.normal(0, 0.2, len(times))
    )
    rows["wind_speed"] = dice.uniform(1.5, 3, len(times))
    rows["temp_module"] = pvlib.temperature.faiman(rows.poa_global, rows.temp_air, rows.wind_speed)
    rows["flow"] = (rows.poa_global / 250 - 0.6).clip(0)
    return rows.round(2)


def site(plane=None):
    ordinary = file.ordinary()
    ordinary["array"] |= dict(zip(("tilt", "azimuth"), plane or (None, None), strict=True))
    return ordinary


def loaded(folder, *contents, plane=None, wanted=LOG, **options):
    """Return what the reader makes of these files."""
    paths = [folder / f"file{number or ''}.csv" for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        content = content.to_csv() if isinstance(content, pd.DataFrame) else content
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read.read(paths, wanted, Options(**options, site=site(plane)))


def on_array(weather, plane=None):
    """Return kWh/m² in all, and the mean air temperature."""
    hours = Conditions(weather, site(plane), 3600)
    return hours.poa.sum() / 1000, hours.air.mean()


def truth(rows):
    hours = (rows.index[1] - rows.index[0]) / pd.Timedelta("1h")
    return rows.poa_global.sum() * hours / 1000, rows.temp_air.mean()


def said(weather):
    return " ".join(weather.describe())
