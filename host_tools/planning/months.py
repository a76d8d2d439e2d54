"""A year's water from a table of monthly sunshine hours and temperatures."""

import calendar
import re
from pathlib import Path

import numpy as np
import pandas as pd

from firmware.settings import Location
from host_tools.catalog.quantities import QUANTITIES
from host_tools.catalog.title_words import MONTHS
from host_tools.catalog.types import Site
from host_tools.common.errors import UserError
from host_tools.common.outcome import Row
from host_tools.readers.table import small_table
from host_tools.readers.table.small_table import SmallTable
from host_tools.readers.table.source import Source
from host_tools.readers.time import dates
from host_tools.reference import Array, sky
from host_tools.simulation import engine
from host_tools.site import for_board
from host_tools.site.models import pump_models

_DAYS = np.array([calendar.monthrange(2025, month)[1] for month in range(1, 13)])
_MIDDLE_DAYS = np.cumsum(_DAYS) - _DAYS / 2 + 0.5
_SWING = 5.0  # K either side of the mean, where the table gives no maximum and minimum
_STEP_HOURS = 0.25
_HIGHEST = 2500  # m, for Hottel's model


def find(path: Path, file: Source, named: dict[str, str] | None = None) -> SmallTable | None:
    return small_table.find(file, MONTHS, {"month", "sunshine"}, named)


def read(table: SmallTable, latitude: float, units: dict[str, str]) -> pd.DataFrame:
    """Return the twelve months in order, with `sunshine` as a share of the day's length."""
    path = table.path
    order = table.cells.month.map(_month).astype(float)
    table.cells = table.cells[order.notna()]  # which drops a row of totals
    if sorted(order.dropna()) != list(range(12)):
        raise UserError(f"{path} needs one row for each month, named 1 to 12 or Jan to Dec.")
    months = pd.DataFrame({"line": table.cells.index}, order.dropna().astype(int))
    for name in table.cells.columns.drop("month"):
        quantity = "temp_air" if name.startswith("temp") else name
        if name == "sunshine":
            months[name] = table.numbers(name)
        else:
            months[name] = table.converted(name, QUANTITIES[quantity].unit, units.get(quantity))
    months = months.sort_index()
    if {"temp_max", "temp_min"} <= set(months):
        months["temp_air"] = (months.temp_max + months.temp_min) / 2
        months["swing"] = (months.temp_max - months.temp_min) / 2
    if "temp_air" not in months:
        raise UserError(f"{path} needs a column temp_air, or temp_max and temp_min.")
    day_length = sky.day_length(latitude, sky.declination(_MIDDLE_DAYS))
    months["unit"] = "hours a day"
    if "%" in table.titles["sunshine"] + table.units["sunshine"]:
        months = months.assign(sunshine=months.sunshine / 100 * day_length, unit="% of the day")
    elif months.sunshine.max() > 24:
        months = months.assign(sunshine=months.sunshine / _DAYS, unit="hours a month")
    for valid, problem in (
        (
            months.sunshine.between(0, day_length + 0.5),
            "sunshine is missing, or longer than the day",
        ),
        (months.temp_air.between(-50, 45), "temperature is missing, or is not in °C"),
    ):
        if not valid.all():
            line = months.line[~valid].iloc[0]
            raise UserError(f"{path}, line {line}: the {problem}. Correct it, or the location.")
    return months.assign(sunshine=(months.sunshine / np.maximum(day_length, 0.01)).clip(0, 1))


def _month(cell: str) -> float:
    word = cell.strip().lower()
    if re.fullmatch(r"\d\d?([.,]0+)?", word):
        return float(word.replace(",", ".")) - 1
    return (dates.month_of(word) or np.nan) - 1


def forecast(site: Site, place: Location, months: pd.DataFrame, model: str) -> list[Row]:
    """Return each month's totals: its mean day, times its days."""
    settings, latitude = for_board.settings(site), place["latitude"]
    hour = np.arange(_STEP_HOURS / 2, 24, _STEP_HOURS)
    plane = for_board.orientation(site["array"], latitude)
    months = months.reindex(columns=["sunshine", "temp_air", "swing", "wind_speed"])
    months = months.fillna({"swing": _SWING, "wind_speed": site["temperature"]["assumed_wind"]})
    drawn = (site["tank"] or {}).get("daily_demand") if pump_models.stops_when_full(site) else None
    drawn = drawn or np.inf
    rows = []
    for index, month in months.iterrows():
        day, weight = _MIDDLE_DAYS[index], _DAYS[index] * _STEP_HOURS
        daily = _irradiation(model, day, place, month.sunshine)
        poa: Array = np.asarray(
            sky.mean_day_poa(daily, day, sky.hour_angle(hour), latitude, *plane)
        )
        air = month.temp_air + month.swing * np.cos((hour - 15) * np.pi / 12)
        hours = engine.run(settings, poa, air, np.full(len(hour), month.wind_speed))
        rows.append(
            {
                "month": calendar.month_abbr[index + 1],
                "irradiation_kwh_m2": poa.sum() * weight / 1000,
                "peak_temp_cell": hours.temp_cell.max(),
                "fan_hours": hours.fan.sum() * weight,
                "water_expected_m3": min(hours.flow.sum() * weight, drawn * _DAYS[index]),
            }
        )
    return rows


def caveats(place: Location, months: pd.DataFrame, model: str) -> list[str]:
    """Return where the sunshine model is used outside the range that it was made for."""
    sentences = []
    if model == "timisoara" and place["altitude"] > _HIGHEST:
        sentences.append(
            f"The clear-sky model is valid up to {_HIGHEST:,} m. At {place['altitude']:,.0f} m "
            "the real irradiation is a little higher."
        )
    if model == "nile-delta" and (months.sunshine.mean() < 0.6 or abs(place["latitude"]) > 38):
        sentences.append(
            "The nile-delta model was made for a sunny desert, and this site is not one. Expect "
            "less water."
        )
    if abs(place["latitude"]) > 60:
        sentences.append(
            "The sunshine models were not made for latitudes beyond 60°. Use hourly weather."
        )
    return sentences


def _irradiation(model: str, day: float, place: Location, sunshine: float) -> float:
    if model == "timisoara":
        clear = sky.daily_irradiation(day, place["latitude"], place["altitude"])
        return float(sky.timisoara_daily(clear, sunshine))
    return sky.nile_delta_daily(day, place["latitude"], sunshine)
