"""The unit of a column, tested against what the sun and the air can do."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firmware.settings import Location
from host_tools.catalog.types import Site
from host_tools.common.errors import UserError
from host_tools.readers.quantities import units
from host_tools.readers.weather_record import (
    DAY_MS,
    HOUR_MS,
    Column,
    Declared,
    possible,
    stamp,
    thinned,
    usual_step,
)
from host_tools.reference import sky
from host_tools.site.checks import plausibility

_BRIGHTEST = 1900.0  # W/m², in any plane, at the edge of a cloud
_DIMMEST = 5.0  # W/m²; any day's peak is more
_LEAST_ROWS = 8  # to judge a column by
_HOTTEST_NIGHT, _HOTTEST_DAY = 43.0, 57.0  # °C: the records for the air
_LIGHT_UNITS = ("kW/m²", "MJ/m²", "kJ/m²", "J/m²", "lux")
_TOTAL_UNITS = ("Wh/m²", "kWh/m²", "MJ/m²", "kJ/m²", "J/m²", "J/cm²")
_LUX_PER_WATT = 115
_ATMOSPHERE = (1.013, 14.7, 29.9, 101.3, 760, 1013, 101_325)  # in each unit that barometers use
# In m³/h. L/s and gallons are never chosen: each looks like a weak pump in one of these.
FLOW_UNITS = {"m³/h": 1.0, "L/min": 0.06, "L/h": 0.001}
VOLUME_UNITS = {"m³": 3600.0, "L": 3.6}  # of a running total's rise in a second
_OF_DESIGN = (0.4, 1.6)  # what a working pump's best hours give


class NoUnit(UserError):
    """A flow that only the user can settle. To leave it out would hide the pump's faults."""


@dataclass
class Context:
    """What is known when a column is judged. `light` and `air` are in our units."""

    table: Declared
    place: Location | None
    site: Site | None = None
    own_flow: str = "flow"  # our own name, as this file would spell it
    light: np.ndarray | None = None
    light_unit: str = ""
    air: np.ndarray | None = None
    air_unit: str = ""

    def refusal(self, column: Column, problem: str) -> UserError:
        return UserError(f"{self.table.path}: column {column.describe()} {problem}")


def _extraterrestrial(context: Context, days_earlier: int = 0) -> tuple[float, float] | None:
    """Return the most W/m² on the level at noon, and the mean MJ/m² a day, over the file's days."""
    if not context.place or not context.table.dated:
        return None
    moments = thinned(context.table.times, 40) - days_earlier * DAY_MS
    days, latitude = [stamp(moment).day_of_year for moment in moments], context.place["latitude"]
    noon = max(
        sky.extraterrestrial(d) * sky.cos_zenith(latitude, sky.declination(d), 0) for d in days
    )
    return float(noon), 0.0036 * float(
        np.mean([sky.extraterrestrial_daily(d, latitude) for d in days])
    )


def _peak(values: np.ndarray) -> float | None:
    values = thinned(values)
    return (
        float(np.quantile(values[values > 0], 0.97)) if np.count_nonzero(values > 0) >= 3 else None
    )


def light_unit(context: Context, name: str, column: Column, values: np.ndarray) -> str:
    """Return the one unit in which unlabelled values are sunlight; "" is ours."""
    times, peak, most = context.table.times, _peak(values), _ceiling(context, name)
    if peak is None or _DIMMEST < peak <= min(_BRIGHTEST, 1.6 * most):
        return ""
    if name in ("dni", "dhi") and context.light is not None:
        return context.light_unit
    hours = thinned(times) % DAY_MS // HOUR_MS
    sees_a_day = np.ptp(times) > 20 * HOUR_MS or ((hours >= 10) & (hours < 14)).any()
    if peak <= _DIMMEST and not (sees_a_day and peak > 0.05):
        return ""  # a night
    fitting = _fitting(_LIGHT_UNITS, peak, usual_step(times) / 1000, most)
    if "kW/m²" in fitting or peak < min(2, most / 1000):
        return "kW/m²"  # which is far more common than MJ/m² in a dull hour
    if not fitting and peak <= _BRIGHTEST:
        return ""
    return _only(
        context,
        name,
        column,
        fitting,
        f"reaches {peak:,.4g}, which is not a possible irradiance in W/m²",
    )


def unit_of_total_light(context: Context, name: str, column: Column, rises: np.ndarray) -> str:
    """`rises` are those of a running total, in each second."""
    fitting = _fitting(_TOTAL_UNITS, _peak(rises) or 0, 1, _ceiling(context, name))
    return _only(context, name, column, fitting, "is a running total")


def unit_by_design(context: Context, values: np.ndarray, choices: dict[str, float]) -> str | None:
    """Return the unit in which unlabelled water is what the site's pump should give."""
    peak, best = _peak(values), context.site and plausibility.best_flow(context.site)
    if not (peak and best):
        return None
    least, most = _OF_DESIGN
    return next((unit for unit, size in choices.items() if least < peak * size / best < most), None)


def _fitting(choices: tuple[str, ...], peak: float, seconds: float, most: float) -> list[str]:
    def watts(unit: str) -> float:
        found = units.conversion(unit, "W/m²")
        return (
            peak * found.scale / (seconds if found.amount else 1) if found else peak / _LUX_PER_WATT
        )

    return [unit for unit in choices if 0.15 * most < watts(unit) < most]


def _only(context: Context, name: str, column: Column, fitting: list[str], problem: str) -> str:
    if len(fitting) == 1 and fitting != ["lux"]:
        return fitting[0]
    flags = [f"--unit {name}={unit.replace('²', '2')}" for unit in fitting if unit != "lux"]
    lux = " It may be in lux, which cannot be converted to irradiance."
    raise context.refusal(
        column,
        f"{problem}, and gives no unit.{lux if 'lux' in fitting else ''} Give the unit: "
        f"{' or '.join(flags) or f'--unit {name}=UNIT'}.",
    )


def _ceiling(context: Context, name: str) -> float:
    """Return the most W/m² that the brightest rows can have."""
    above = _extraterrestrial(context) if name == "ghi" else None
    return max(150.0, 1.15 * above[0] + 100) if above else 1500.0


def check_light(context: Context, name: str, column: Column, values: np.ndarray) -> None:
    """Refuse a column that, in the unit that it is read in, cannot be the sun."""
    peak, times = _peak(values), context.table.times
    if peak is None and np.ptp(times) > DAY_MS and name in ("poa_global", "ghi"):
        context.table.cautions.append(
            f"{column.describe()} is never above zero, so its sensor had failed or was not "
            "connected."
        )
    if peak is None or np.count_nonzero(values > 0) < _LEAST_ROWS:
        return
    if np.count_nonzero(values > _BRIGHTEST) > 0.25 * np.count_nonzero(values > 0):
        raise context.refusal(
            column,
            f"would reach {peak:,.0f} W/m², which is more than the sun gives. Give the correct "
            f"unit, as in --unit {name}=W/m2.",
        )
    above = _extraterrestrial(context)
    if (
        name not in ("dni", "dhi")
        and np.ptp(times) > 1.8 * DAY_MS
        and peak < (0.08 * above[0] if above else 40)
    ):
        context.table.cautions.append(
            f"{column.describe()} never exceeds {np.nanmax(values):.3g} W/m², which is too low "
            f"for daylight. If it is in another unit, give that unit, as in --unit {name}=Wh/m2."
        )


def follows_the_day(context: Context, name: str, values: np.ndarray) -> bool:
    """The sun is dark for a part of each day. The air is a little warmer in it, a panel much."""
    own = pd.Series(thinned(values))
    if name != "temp_air":
        return bool(0.15 < (own.fillna(0) < 0.02 * own.max()).mean() < 0.85)
    light = own * np.nan if context.light is None else pd.Series(thinned(context.light))
    return bool(1 < own[light > 0.5 * light.max()].mean() - own[~(light > 5)].mean() < 18)


def _in_celsius(values: np.ndarray, unit: str) -> np.ndarray:
    found = units.conversion(unit, "°C")
    assert found
    return values * found.scale + found.offset


def _spread(values: np.ndarray) -> tuple[float, float, float] | None:
    """Return a column's cool, middle and hot values, without what a broken probe gives."""
    values = thinned(values)
    values = values[(values > -100) & (values < 2000)]
    return tuple(np.quantile(values, [0.1, 0.5, 0.97])) if len(values) else None


def air_unit(context: Context, column: Column, values: np.ndarray) -> str:
    """Return the one unit in which unlabelled values are the air's temperature."""
    spread = _spread(values)
    if spread is None:
        return ""
    cool, middle, hot = spread
    if cool > 215 and hot < 333 and hot - cool < 45:
        return "K"
    # No month is warmer than this, with the sun that it has had. Sea and soil lag by a month.
    above = _extraterrestrial(context, 25)
    ours = units.normalise_unit(column.title) == "tempair"  # the manual says that this is in °C
    whole_days = np.ptp(context.table.times) > 20 * HOUR_MS
    excess = middle - (17 + 0.62 * above[1]) if above and whole_days else -np.inf
    hot_nights = cool > _HOTTEST_NIGHT + (0 if whole_days else 8)
    if hot < 135 and (hot_nights or (excess > 4 and not ours)):
        return "°F"
    hot_days = hot > (65 if ours else _HOTTEST_DAY) and middle > 30 and len(values) >= _LEAST_ROWS
    if hot_days or middle > 52 or (excess > 0 and not ours):
        raise context.refusal(
            column,
            f"is too hot for an air temperature in °C: it reaches {hot:.0f}. Give its unit with "
            "--unit temp_air=F, temp_air=0.1C or temp_air=C. If it is the module temperature, "
            "choose another column with --column.",
        )
    if excess > 4 or (not ours and not above and whole_days and middle > 35):
        context.table.cautions.append(
            f"{column.describe()} has no unit, and is read as °C, although that is very hot. If "
            "it is in °F, add --unit temp_air=F."
        )
    return ""


def check_air(context: Context, column: Column, values: np.ndarray) -> None:
    known = thinned(values)
    known = known[~np.isnan(known) & (known != -127) & (known != 85)]  # which are a probe's faults
    if len(known) >= _LEAST_ROWS and not -70 < (middle := np.median(known)) < 55:
        raise context.refusal(
            column,
            f"gives an air temperature of {middle:.0f} °C. Give the correct unit, as in --unit "
            "temp_air=F.",
        )


def check_other(context: Context, name: str, column: Column, values: np.ndarray) -> None:
    """Refuse a column that has a quantity's title, but measures something else."""
    known = thinned(values)[~np.isnan(thinned(values))]
    if not len(known):
        return
    low, middle, high = np.quantile(known, [0.05, 0.5, 0.95])
    steady = high - low < 0.06 * middle and any(0.55 < middle / one < 1.08 for one in _ATMOSPHERE)
    if (
        name == "pressure"
        and steady
        and not re.search("(?i)pipe|pump|water|outlet|disch", column.title)
    ):
        raise context.refusal(
            column,
            "looks like atmospheric pressure. If it is the pipe pressure, name it with --column.",
        )
    if np.isnan(possible(name, known)).mean() > 0.9:
        raise context.refusal(column, f"is outside the range of {name}. Give its unit with --unit.")


def probe_unit(context: Context, values: np.ndarray) -> str:
    """Return the unit in which an unlabelled probe on the panel follows the air and the sun."""
    usual = context.air_unit if units.known(context.air_unit) in ("degF", "kelvin") else ""
    spread = _spread(values)
    if spread and 215 < spread[1] < 360 and spread[0] > 215:
        return "K"
    if context.air is None or context.light is None or not spread:
        return usual
    expected = thinned(context.air) + 0.028 * thinned(context.light).clip(0)
    rows = pd.DataFrame({"read": thinned(values), "expected": expected}).dropna()
    if (
        len(rows) < _LEAST_ROWS
        or rows.nunique().min() < 4
        or not rows.corr("spearman").iloc[0, 1] > 0.5
    ):
        return usual
    errors = {
        u: np.median(np.abs(_in_celsius(rows.read.to_numpy(), u) - rows.expected))
        for u in ("°C", "°F")
    }
    best, worst = sorted(errors, key=lambda unit: errors[unit])
    return best.replace("°C", "") if errors[best] < 7 and errors[worst] > 14 else usual
