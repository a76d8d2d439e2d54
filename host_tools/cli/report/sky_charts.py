"""A record's sunlight, drawn against the clear sky at its place."""

from typing import Any

import numpy as np
import pandas as pd

from host_tools.catalog.types import Site
from host_tools.cli.report.charts import BLUE, GREY, ORANGE, RED
from host_tools.common.outcome import Chart, Section
from host_tools.readers.quality import sun_check
from host_tools.readers.weather_record import HOUR_MS, Weather, possible, thinned
from host_tools.site import for_board

_CLOSE_UP_DAYS = 7
_MOST_SHADED = 100


def of_weather(weather: Weather, site: Site) -> list[Section]:
    name, where = weather.rows.columns[0], weather.location or site["location"]
    plane = (
        for_board.orientation(site["array"], where["latitude"])
        if where and name == "poa_global"
        else None
    )
    sky = (
        "horizontal"
        if plane is None
        else f"on a plane tilted {plane[0]:.0f}° and facing {plane[1]:.0f}°"
    )
    against = (
        f"The clear-sky irradiance is {sky}."
        if where
        else "Add --location to draw the clear sky too."
    )
    shaded = " Suspect periods are shaded." * bool(weather.suspects)

    def lines(rows: pd.Series) -> pd.DataFrame:
        frame = pd.DataFrame({"read": possible(name, rows.to_numpy()).clip(0)}, rows.index)
        if where:
            offset = sun_check.utc_offset(weather, site, where)
            times = (rows.index + weather.shift).to_numpy("datetime64[ms]").astype(np.int64)
            frame["clear"] = sun_check.clear_sky(times - offset * HOUR_MS, where, plane)
        return frame

    def plot(axes: Any, frame: pd.DataFrame, unit: str) -> None:
        if "clear" in frame:
            axes.plot(frame.index, frame.clear, color=ORANGE, linewidth=1, label="clear sky")
        lone = "." if frame.read.count() < 60 else ""
        axes.plot(frame.index, frame.read, color=BLUE, marker=lone, label=name)
        limits = axes.get_xlim()
        own = [each for each in weather.suspects if each.quantity == name]
        for each in sorted(own, key=lambda each: -each.rows)[:_MOST_SHADED]:
            axes.axvspan(each.first, each.last, color=RED, alpha=0.15, linewidth=0)
        axes.set(ylabel=unit, ylim=(0, None), xlim=limits)

    def sample() -> pd.DataFrame:
        return lines(weather.rows[name].iloc[thinned(np.arange(len(weather.rows)), 400_000)])

    def close_up(axes: Any) -> None:
        rows = weather.rows[name]
        weekly = sample().read.resample("D").sum().rolling(_CLOSE_UP_DAYS, 1).sum()
        start = max(weekly.idxmax() - pd.Timedelta(days=_CLOSE_UP_DAYS - 1), weekly.index[0])
        rows = rows[start : start + pd.Timedelta(days=_CLOSE_UP_DAYS)]
        plot(
            axes,
            lines(
                rows.resample(pd.Timedelta(seconds=max(weather.step, 300)), origin="start").mean()
            ),
            "W/m²",
        )

    def by_day(axes: Any) -> None:
        hourly = sample().resample("h").mean()
        plot(axes, hourly.resample("D").sum(min_count=1) / 1000, "kWh/m² a day")

    def by_hour(axes: Any) -> None:
        frame = sample()
        hours = frame.index.hour + frame.index.minute / 60
        every = len(frame) // 2500 + 1 | 1
        axes.plot(hours[::every], frame.read[::every], ".", color=GREY, markersize=2, label=name)
        if "clear" in frame:
            top = frame.clear.groupby(np.round(hours * 2) / 2).max()
            axes.plot(top.index, top, color=ORANGE, label="clear sky, at most")
        axes.set(xlabel="hour, by the file's clock", ylabel="W/m²", xticks=range(0, 25, 3))

    long = weather.rows.index[-1] - weather.rows.index[0] > pd.Timedelta(days=_CLOSE_UP_DAYS)
    return [
        Chart("The brightest week" if long else "Irradiance", against + shaded, close_up),
        *([Chart("Irradiance, day by day", against + shaded, by_day)] if long else []),
        Chart(
            "All days together",
            "If the clock is wrong, the readings are shifted from the clear-sky curve.",
            by_hour,
        ),
    ]
