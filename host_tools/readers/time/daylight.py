"""When the sun shines, by a record's own light. None of this needs a place or a time zone."""

import numpy as np
import pandas as pd

from host_tools.readers.weather_record import DAY_MS, HOUR_MS, thinned


def noon(times: np.ndarray, light: np.ndarray) -> float | None:
    """Return the millisecond of the day on which the light is centred."""
    times, light = thinned(times), np.nan_to_num(thinned(light)).clip(0)
    if not light.any():
        return None
    light = light.clip(max=np.quantile(light[light > 0], 0.9))
    turn = np.angle(np.sum(light * np.exp(2j * np.pi * (times % DAY_MS) / DAY_MS))) / (2 * np.pi)
    return float(turn % 1 * DAY_MS)


def hours_from(moment: float, times: np.ndarray) -> np.ndarray:
    """Return how far each time is from a time of day, from −12 to 12."""
    return ((times - round(moment) + DAY_MS // 2) % DAY_MS - DAY_MS // 2) / HOUR_MS


def daily_noons(times: np.ndarray, light: np.ndarray) -> pd.Series:
    """Return the hour midway between dawn and dusk, from the usual noon, by day since 1970."""
    times, light = thinned(times, 800_000), thinned(light, 800_000)
    usual = noon(times, light)
    if usual is None:
        return pd.Series(dtype=float)
    times = times[light > 0.03 * np.quantile(light[light > 0], 0.95)]
    days = (times - round(usual) + DAY_MS // 2) // DAY_MS
    edges = pd.Series(hours_from(usual, times)).groupby(days).agg(["min", "max"])
    length = edges["max"] - edges["min"]
    return edges[length > 0.75 * length.rolling(15, 1, center=True).median()].mean(axis=1)


def bright_hours(times: np.ndarray, light: np.ndarray) -> np.ndarray:
    """Return, for each of the 24 hours, whether it has strong sun on most days."""
    hours = thinned(times) % DAY_MS // HOUR_MS
    usual = pd.Series(thinned(light)).where(lambda x: x > 0, 0).groupby(hours).mean()
    return (usual.reindex(range(24), fill_value=0) > max(50, 0.55 * usual.max())).to_numpy()
