"""What a run's electrical and water instruments show, day by day."""

import numpy as np
import pandas as pd

from firmware.storage import efficiency
from firmware.storage.records import MEANS
from host_tools.catalog.quantities import QUANTITIES
from host_tools.catalog.types import Site
from host_tools.common.outcome import Data
from host_tools.site import for_board


def quantities(steps: pd.DataFrame) -> list[str]:
    """Return those beyond the sun, the air, the panel and the flow."""
    usual = (*MEANS, "ghi", "temp_glass")
    return [name for name in QUANTITIES if name in steps and name not in usual]


def summary(site: Site, steps: pd.DataFrame) -> Data:
    """Return each instrument's range and, with a wattmeter, the efficiencies of each day."""
    names = quantities(steps)
    if not names:
        return {}
    data: Data = {
        "instruments": {n: {"least": steps[n].min(), "most": steps[n].max()} for n in names}
    }
    if "pump_power" in steps or {"array_voltage", "array_current"} <= set(steps):
        data["daily"] = _efficiencies(site, steps)
    return data


def _efficiencies(site: Site, steps: pd.DataFrame) -> list[Data]:
    """The board's own code does the sums, on means over its log's interval."""
    settings = for_board.unlinked(site)
    settings["well"] = for_board.well(site)
    rows = steps.filter(["poa_global", "flow", "head", "pump_power", "well_level", "hours"])
    if "pump_power" not in rows:
        rows = rows.assign(pump_power=steps.array_voltage * steps.array_current)
    well = settings["well"]
    if "head" not in rows and {"well_level", "flow"} <= set(rows) and well and well["probe_depth"]:
        rows = rows.assign(
            head=well["probe_depth"] - rows.well_level + well["resistance"] * rows.flow**2
        )
    intervals = rows.groupby(pd.DatetimeIndex(rows.index).floor("15min"))
    means = intervals.mean().assign(seconds=3600 * intervals.hours.sum())
    means = means.reindex(columns=[*means.columns.union(["flow"])]).replace({np.nan: None})
    days = []
    for date, day in means.groupby(pd.DatetimeIndex(means.index).date):
        sums = [0.0] * 3
        for record in day.to_dict("records"):
            efficiency.add(sums, record, settings)
        days.append(
            {"date": str(date), "pump_kwh": sums[1] / 1000} | efficiency.of_day(sums, settings)
        )
    return days


def verdict(data: Data) -> list[str]:
    days = pd.DataFrame(data.get("daily", []))
    said = [
        f"the {part}'s {days[key].median():.1%}".replace("%", " %")
        for part in ("array", "pump", "system")
        if (key := f"{part}_efficiency") in days
    ]
    return [f"On a median day, the efficiencies are: {', '.join(said)}."] if said else []
