"""Dates the daily totals of a board with no clock or a wrong one, from their intervals."""

import bisect
import itertools
from collections.abc import Sequence

from host_tools.device.logs.log_times import Record

_DAY_S = 86_400


def place(
    days: Sequence[Record], intervals: Sequence[Record], ends: Sequence[int]
) -> list[int | None]:
    """Return each day's midnight. Where its intervals have left the log, that is its own time."""
    found = estimates(days, intervals, ends)
    return [time or day["time"] for day, time in zip(days, found, strict=True)]


def estimates(
    days: Sequence[Record], intervals: Sequence[Record], ends: Sequence[int]
) -> list[int | None]:
    """Return a midnight for each day whose intervals do not all lie in the date that it has.

    A day is the latest run of intervals, before the next day's, with its seconds and its sun.
    """
    seconds = [0, *itertools.accumulate(each["seconds"] for each in intervals)]
    joules = (max(0, each["poa_global"] or 0) * each["seconds"] for each in intervals)
    sun = [0, *itertools.accumulate(joules)]
    offset = next((-day["time"] % _DAY_S for day in reversed(days) if day["time"]), 0)
    offset -= _DAY_S * (offset > 14 * 3600)
    times: list[int | None] = []
    limit = len(intervals)
    for day in reversed(days):
        time, own, runs = None, day["time"] or 0, list[tuple[int, int]]()
        for end in range(limit, 0, -1):
            if runs and (runs[0][1] == limit < len(ends) or end <= runs[0][0]):
                break
            start = bisect.bisect_left(seconds, seconds[end] - day["seconds"])
            kwh, logged = (sun[end] - sun[start]) / 3.6e6, day["sun_kwh"] or 0
            whole = start < end and seconds[end] - seconds[start] == day["seconds"]
            alike = abs(kwh - logged) <= 0.0006 * logged + 1e-4  # a 16-bit float's error
            # A dated day ends with a stamp of that date.
            if (
                whole
                and alike
                and (not own or 0 < (intervals[end - 1]["time"] or 0) - own <= _DAY_S)
            ):
                runs.append((start, end))
        if runs:
            # An afternoon and the next morning may have the same sun, but a night lies in them.
            limit, end = min(runs, key=lambda run: ends[run[1] - 1] - ends[run[0]])
            if not own < ends[limit] <= ends[end - 1] <= own + _DAY_S:
                middle = bisect.bisect_left(sun, (sun[limit] + sun[end]) / 2, limit + 1, end)
                time = (ends[middle - 1] + offset) // _DAY_S * _DAY_S - offset
        times.append(time)
    return times[::-1]
