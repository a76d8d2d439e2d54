"""The charts and tables of a run through time. Each is drawn only if a report is written."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from host_tools.catalog import alarm_guide
from host_tools.catalog.troubles import TROUBLES
from host_tools.common.outcome import Chart, Data, Section, Table

# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, ORANGE, RED, GREEN, GREY = "#0072b2", "#e69f00", "#d55e00", "#009e73", "#8a8f94"

MONTHLY = {
    "month": ("month", ""),
    "irradiation_kwh_m2": ("irradiation, kWh/m²", ",.0f"),
    "peak_temp_cell": ("peak Tc, °C", ".1f"),
    "fan_hours": ("fan hours", ",.0f"),
    "water_expected_m3": ("expected, m³", ",.1f"),
    "water_m3": ("pumped, m³", ",.1f"),
}
_ALARMS = {
    "alarm": ("alarm", ""),
    "start": ("from", ""),
    "end": ("to", ""),
    "advice": ("cause and remedy", ""),
}
_TEMPERATURES = {
    "temp_cell_no_fan": ("with no fan", ORANGE),
    "temp_module": ("module sensor", GREEN),
    "temp_cell": ("Tc", BLUE),
}
_FLOWS = {"flow_expected": ("expected", ORANGE), "flow": ("measured", BLUE)}
_OF_THE_WATER = (*TROUBLES["no_water"], *TROUBLES["less_water"], *TROUBLES["leak"])
_CLOSE_UP = pd.Timedelta(days=8)  # a longer run is drawn day by day
_MOST_POINTS = 3000


def of_timeline(steps: pd.DataFrame, data: Data, threshold: float) -> list[Section]:
    """`data` has host_tools.simulation.timeline.summary's keys."""
    heat = _temperature(steps, threshold, _is_long(steps)) if _present(steps, _TEMPERATURES) else []
    water = of_water(steps, data)
    return [*water, *heat] if data.get("alarms") else [*heat, *water]


def of_water(steps: pd.DataFrame, data: Data) -> list[Section]:
    long = _is_long(steps)
    spells = [
        {"alarm": each["alarm"], "advice": "" if at else alarm_guide.of(each["alarm"]).text} | spell
        for each in data.get("alarms", ())
        for at, spell in enumerate(each["periods"])
    ]
    sections: list[Section] = [Table("Alarms", _ALARMS, spells, in_terminal=False)]
    if _present(steps, _FLOWS):
        sections.append(_water(steps, long, spells))
    sections.append(Table("By month", MONTHLY, data["monthly"], in_terminal=False))
    if "days_short" in data:
        sections.append(_tank(steps, long))
    return sections


def _is_long(steps: pd.DataFrame) -> bool:
    return steps.index[-1] - steps.index[0] > _CLOSE_UP


def _present(steps: pd.DataFrame, lines: dict[str, Any]) -> list[str]:
    return [name for name in lines if name in steps and steps[name].notna().any()]


def _plot(axes: Any, values: pd.DataFrame, lines: dict[str, Any], unit: str) -> None:
    for name in _present(values, lines):
        label, colour = lines[name]
        lone = values[name].notna().sum() < 40
        axes.plot(values.index, values[name], label=label, color=colour, marker="." if lone else "")
    axes.set_ylabel(unit)


def _evenly(steps: pd.DataFrame) -> pd.DataFrame:
    """Return few enough rows to draw, with blanks in the gaps."""
    span = (steps.index[-1] - steps.index[0]).total_seconds()
    seconds = max(np.ceil(steps.hours.median() * 3600), np.ceil(span / _MOST_POINTS), 1)
    return steps.resample(pd.Timedelta(seconds=seconds), origin="start").mean()


def _by_day(steps: pd.DataFrame, daily: Callable[[pd.DataFrame], pd.DataFrame]) -> pd.DataFrame:
    """Reduce a few weeks at a time, since pandas would copy all of a long run."""
    days = pd.date_range(
        steps.index[0].normalize(), steps.index[-1], freq="50D", unit=steps.index.unit
    )
    edges = [*steps.index.searchsorted(days), len(steps)]
    parts = [daily(steps.iloc[a:b]) for a, b in itertools.pairwise(edges) if b > a]
    return pd.concat(parts).asfreq("D")


def _temperature(steps: pd.DataFrame, threshold: float, long: bool) -> list[Chart]:
    def finish(axes: Any) -> None:
        axes.axhline(threshold, color=RED, linestyle="--", linewidth=1, label=f"{threshold:g} °C")

    def daily_peaks() -> pd.DataFrame:
        return _by_day(steps, lambda part: part.resample("D").max())

    def peaks(axes: Any) -> None:
        _plot(axes, daily_peaks(), _TEMPERATURES, "°C")
        finish(axes)

    def close_up(axes: Any) -> None:
        part = steps
        if long:
            day = daily_peaks()[_present(steps, _TEMPERATURES)[0]].idxmax()
            part = steps[day - pd.Timedelta(days=1) : day + pd.Timedelta(days=2)]
        part = _evenly(part)
        _plot(axes, part, _TEMPERATURES, "°C")
        finish(axes)
        style = {"color": BLUE, "alpha": 0.12, "linewidth": 0, "label": "fan on"}
        axes.fill_between(
            part.index, 0, 1, part.fan > 0, transform=axes.get_xaxis_transform(), **style
        )

    shaded = "Shaded while the controller has the fan on."
    if not long:
        return [Chart("Cell temperature", shaded, close_up)]
    return [
        Chart("Cell temperature on the hottest days", shaded, close_up),
        Chart("Cell temperature, day by day", "The peak of each day.", peaks),
    ]


def _water(steps: pd.DataFrame, long: bool, spells: list[Data]) -> Chart:
    def volumes(part: pd.DataFrame) -> pd.DataFrame:
        flows = part.reindex(columns=list(_FLOWS))
        return flows.mul(part.hours, axis=0).resample("D").sum(min_count=1)

    def draw(axes: Any) -> None:
        if long:
            _plot(axes, _by_day(steps, volumes), _FLOWS, "m³ a day")
        else:
            _plot(axes, _evenly(steps), _FLOWS, "m³/h")
        for spell in spells:
            ends = pd.Timestamp(spell["start"]), pd.Timestamp(spell["end"] or steps.index[-1])
            colour = RED if spell["alarm"] in _OF_THE_WATER else GREY
            label = spell["alarm"] if spell["advice"] else None
            axes.axvspan(*ends, color=colour, alpha=0.25, linewidth=1, label=label)
        axes.set_ylim(bottom=0)

    compared = len(_present(steps, _FLOWS)) == 2
    caption = "Expected and measured." if compared else ""
    caption += " Shaded while an alarm is raised." * bool(spells)
    return Chart("Water", caption, draw)


def _tank(steps: pd.DataFrame, long: bool) -> Chart:
    def draw(axes: Any) -> None:
        levels = steps.tank.resample("D").min() if long else _evenly(steps).tank
        axes.fill_between(levels.index, levels, color=BLUE, alpha=0.5, linewidth=0)
        axes.set(ylabel="m³", ylim=(0, None))

    return Chart(
        "Tank", "The lowest level of each day." if long else "The volume in the tank.", draw
    )
