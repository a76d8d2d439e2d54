"""Refuses to fit a model to a probe or a meter that was not measuring the panel or the pump."""

import numpy as np
import pandas as pd

from host_tools.common.errors import UserError
from host_tools.common.outcome import counted
from host_tools.readers.weather_record import Weather

_SUNNY = 300.0  # W/m²
_LEAST_RISE, _MOST_RISE = 8.0, 75.0  # K above the air in 1000 W/m²; an open rack has about 28
_MOST_SUSPECT = 1 / 3  # of the rows or the days
_WORST_TEMPERATURE = 7.0  # K, RMS; a fit is usually within 3, and an unfitted model within 6
_WORST_FLOW = 0.4  # of the mean flow, RMS


def _refusal(log: Weather, name: str, reason: str) -> UserError:
    return UserError(
        f"{log.path}: the fit is not plausible, so nothing is written. Column {log.taken[name]} "
        f"{reason} To fit the rest without it, add --column {name}=none. `pvpump inspect "
        f"{log.path}` shows the readings."
    )


def check_screened(log: Weather) -> None:
    """Refuse a probe of which the reader had to blank a large part."""
    suspect = [each for each in log.suspects if each.quantity == "temp_module"]
    if suspect:
        count, worst = sum(each.rows for each in suspect), max(suspect, key=lambda each: each.rows)
        valid = np.count_nonzero(log.rows.temp_module.between(-55, 120))
        if count > _MOST_SUSPECT * (count + valid):
            reason = f"has {counted(count, 'row')}, from {suspect[0].first}, of {worst.why}."
            raise _refusal(log, "temp_module", f"{reason} Repair the sensor, and log again.")


def days_off_the_panel(log: Weather, rows: pd.DataFrame) -> pd.DatetimeIndex:
    """Return the few days on which the probe did not warm with the sun. Refuse if they are many."""
    sunny = rows[(rows.poa_global > _SUNNY) & (rows.fan == 0) & rows.temp_module.notna()]
    if len(sunny) < 6:
        return pd.DatetimeIndex([])
    if np.ptp(sunny.temp_module) < 1 < np.ptp(sunny.poa_global) / 200:
        reason = f"stays at {sunny.temp_module.median():.1f} °C while the irradiance changes."
        raise _refusal(
            log, "temp_module", f"{reason} The sensor is stuck. Repair it, and log again."
        )
    rises = 1000 * (sunny.temp_module - sunny.temp_air) / sunny.poa_global
    daily = rises.groupby(pd.DatetimeIndex(sunny.index).normalize()).median()
    if daily.median() > _MOST_RISE:
        reason = (
            f"is {daily.median():.0f} K above the air temperature in full sun. About 28 K is "
            "normal."
        )
        raise _refusal(
            log, "temp_module", f"{reason} Check its unit, and the unit of the irradiance."
        )
    off = daily[daily < max(_LEAST_RISE, 0.3 * daily.quantile(0.75))]
    if len(off) >= _MOST_SUSPECT * len(daily):
        raise _refusal(
            log,
            "temp_module",
            f"is only {off.median():.1f} K above the air temperature in full sun, on {len(off)} "
            f"of {counted(len(daily), 'day')} from {off.index[0]:%Y-%m-%d}. About 28 K is normal. "
            "The sensor seems to be off the panel. Attach it to the back, and log again.",
        )
    return pd.DatetimeIndex(off.index)


def check_temperature(log: Weather, error: float) -> None:
    """`error` is the fit's RMS on the held-out days."""
    if not error <= _WORST_TEMPERATURE:
        raise _refusal(
            log,
            "temp_module",
            f"differs from the best fit by {error:.1f} K (RMS), so it does not follow the "
            "irradiance and the air temperature. Check that the sensor is on the panel, and that "
            "all columns use the same clock.",
        )


def check_flow(log: Weather, rows: pd.DataFrame, error: float) -> None:
    day, night = (
        rows.flow[rows.poa_global > _SUNNY].dropna(),
        rows.flow[rows.poa_global < 5].dropna(),
    )
    stuck = len(day) > 6 and np.ptp(day) == 0 and not (night < day.max()).any()
    if stuck or night.median() > 0.5 * day.quantile(0.9) > 0:
        reason = (
            "is the same at any irradiance. The meter is stuck, or the sun does not drive the pump."
        )
        raise _refusal(log, "flow", reason)
    if not error <= _WORST_FLOW * day[day > 0].mean():
        raise _refusal(
            log,
            "flow",
            f"differs from the best fit by {error:.2g} m³/h (RMS), while its mean is "
            f"{day[day > 0].mean():.2g}, so it does not follow the irradiance. Check the meter, "
            "and fit on days when the pump was healthy.",
        )
