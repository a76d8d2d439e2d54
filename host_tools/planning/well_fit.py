"""Finds a well's drawdown from a log of its level and its flow."""

import numpy as np
import pandas as pd

from host_tools.catalog.types import Site
from host_tools.common.outcome import Data
from host_tools.readers.conditions import possible
from host_tools.readers.weather_record import Weather

_LAGS_MIN = (1, 10, 20, 40, 60, 90, 120, 180, 270, 400)
_LEAST_EXPLAINED = 0.6
_LEAST_ROWS = 24


def fit(site: Site, log: Weather) -> Data | None:
    """Return None if the log has no level, or if the pumping does not explain it.

    The level follows the flow with a lag. Each day has its own resting level, as seasons move it.
    """
    if not {"well_level", "flow"} <= set(log.rows):
        return None
    rows = pd.DataFrame(
        {name: possible(name, log.rows[name].to_numpy()) for name in ("well_level", "flow")},
        log.rows.index,
    )
    step_min = max(5, round(log.step / 60))
    rows = rows.resample(f"{step_min}min").mean()
    days, known = pd.DatetimeIndex(rows.index).date, rows.notna().all(axis=1)
    if known.sum() < _LEAST_ROWS:
        return None
    level = rows.well_level.where(known)
    fits = []
    for lag in _LAGS_MIN:
        lagged_flow = (
            rows.flow.fillna(0).ewm(alpha=1 - np.exp(-step_min / lag), adjust=False).mean()
        )
        lagged_flow = lagged_flow.where(known)
        x, y = (each - each.groupby(days).transform("mean") for each in (lagged_flow, level))
        if (x * x).sum() and (y * y).sum():
            drawdown = -(x * y).sum() / (x * x).sum()
            resting = (level + drawdown * lagged_flow).groupby(days).mean().dropna().iloc[-1]
            fits.append((x.corr(y) ** 2, drawdown, lag, resting))
    explained, drawdown, lag, resting = max(fits, default=(0, 0, 0, 0))
    if explained < _LEAST_EXPLAINED or not 0 < drawdown < 100:
        return None
    depth = (site["well"] or {}).get("probe_depth")
    settings = {"drawdown": float(f"{drawdown:.3g}")}
    if depth and depth > resting:
        settings["static_head"] = round(float(depth - resting), 1)
    return {"settings": settings, "lag_minutes": lag, "explained": explained}


def verdict(found: Data) -> str:
    settings = found["settings"]
    rest = (
        f" The static head is {settings['static_head']:g} m." if "static_head" in settings else ""
    )
    return (
        f"The drawdown is {settings['drawdown']:g} m per m³/h, with a time constant of about "
        f"{found['lag_minutes']} minutes.{rest}"
    )
