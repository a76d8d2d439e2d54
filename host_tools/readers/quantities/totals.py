"""Running totals, and amounts in each period, as the rates that they stand for."""

import numpy as np

from host_tools.readers.weather_record import HOUR_MS, local_steps, runs

_LEAST_RISES = 5


def _valid_rows(values: np.ndarray) -> np.ndarray:
    """Return the rows with a reading. A meter that fails to answer is often logged as a lone 0."""
    known = np.flatnonzero(~np.isnan(values))
    before, own, after = values[known[:-2]], values[known[1:-1]], values[known[2:]]
    return np.delete(known, np.flatnonzero((own == 0) & (before > 0) & (after >= before)) + 1)


def is_running(times: np.ndarray, values: np.ndarray, dark: np.ndarray | None) -> bool:
    """Return whether the values only ever rise, but for a meter's resets.

    The morning sun rises too, and so does a pump until its tank fills. A total also holds its value
    while nothing happens: through the `dark` rows where those are known, or else for hours.
    """
    known = _valid_rows(values[:300_000])
    times, values = times[known], values[known]
    if len(values) <= _LEAST_RISES:
        return False
    changes = np.diff(values)
    rises, falls = np.count_nonzero(changes > 0), changes < -1e-4 * np.abs(values[:-1])
    resets = falls & (values[1:] < 0.5 * values[:-1])
    if rises < max(_LEAST_RISES, 3 * falls.sum()) or (falls & ~resets).sum() > 0.02 * rises:
        return False
    held = (changes == 0) & (values[1:] > 0)
    if dark is not None and np.count_nonzero(held & dark[known][1:]) >= 2:
        return True
    if not falls.any() and values[0] > 0 and times[-1] - times[0] > 10 * HOUR_MS:
        return True
    if dark is not None:  # a short log of a meter that has already counted a great deal
        return bool(not falls.any() and values[0] > 100 * changes.max())
    starts, ends = runs(held)
    return bool(
        (times[ends] - times[starts] >= 3 * HOUR_MS).any() and times[-1] - times[0] > 14 * HOUR_MS
    )


def increments(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return a running total's rise in each second since the row before. Across a gap it is NaN."""
    known = _valid_rows(values)
    rises = np.diff(values[known])
    reset = values[known[1:]] < 0.5 * values[known[:-1]]
    rises = np.where(reset, values[known[1:]], rises.clip(0))
    seconds = np.diff(times[known]) / 1000
    unbroken = (seconds <= np.maximum(3 * local_steps(times)[known[1:]], 900)) | (rises == 0)
    rates = np.full(len(values), np.nan, values.dtype)
    rates[known[1:]] = np.where(unbroken, rises / seconds, np.nan)
    if len(known) > 1 and rates[known[1]] == 0:
        rates[known[0]] = 0  # nothing was happening as the log began
    return rates
