"""Dates the daily totals that were logged with no clock, from the intervals that they add up."""

import bisect
import itertools
from collections.abc import Sequence

from host_tools.device.logs.log_times import Record

_DAY_S = 86_400


def place(
    days: Sequence[Record], intervals: Sequence[Record], ends: Sequence[int]
) -> list[int | None]:
    """Return each day's midnight, or None where its intervals have left the log.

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
        time = day["time"]
        for end in range(limit, 0, -1):
            start = bisect.bisect_left(seconds, seconds[end] - day["seconds"])
            kwh, logged = (sun[end] - sun[start]) / 3.6e6, day["sun_kwh"] or 0
            whole = start < end and seconds[end] - seconds[start] == day["seconds"]
            if whole and abs(kwh - logged) <= 0.0006 * logged + 1e-4:  # a 16-bit float's error
                middle = bisect.bisect_left(sun, (sun[start] + sun[end]) / 2, start + 1, end)
                time = time or (ends[middle - 1] + offset) // _DAY_S * _DAY_S - offset
                limit = start
                break
        times.append(time)
    return times[::-1]
