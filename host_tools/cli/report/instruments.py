"""The charts and tables of a run's electrical and water instruments."""

from typing import Any

import pandas as pd

from host_tools.catalog.quantities import QUANTITIES
from host_tools.cli.report.charts import BLUE
from host_tools.common.outcome import Chart, Data, Section, Table

_DAILY = {
    "date": ("day", ""),
    "pump_kwh": ("pump, kWh", ",.2f"),
    **{f"{part}_efficiency": (part, ".1%") for part in ("array", "pump", "system")},
}


def sections(steps: pd.DataFrame, data: Data) -> list[Section]:
    found: list[Section] = [_chart(steps[name], name) for name in data.get("instruments", ())]
    if "daily" in data:
        found.append(Table("Efficiency by day", _DAILY, data["daily"], in_terminal=False))
    return found


def _chart(values: pd.Series, name: str) -> Chart:
    long = values.index[-1] - values.index[0] > pd.Timedelta(days=30)

    def draw(axes: Any) -> None:
        spans = values.resample("D" if long else "h").agg(["min", "max"])
        axes.fill_between(spans.index, spans["min"], spans["max"], color=BLUE, step="post")
        axes.set_ylabel(QUANTITIES[name].unit)

    caption = f"The minimum and maximum of each {'day' if long else 'hour'}."
    return Chart(QUANTITIES[name].title, caption, draw)
