"""Estimates the timestamps of intervals that were logged while the clock was unset or wrong."""

import bisect
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from firmware.readings import EARLIEST
from host_tools.device.logs import log_days

Record = dict[str, Any]  # as firmware.storage.records.readable gives it
Times = list[int | None]

_POWER_CUTS = ("power_on", "flicker")
_DAY_S = 86_400
_CLOSE_S = 3600  # a clock this near to a true one is right
_STEP_S = 120  # the slack between two records that follow one another


@dataclass
class Interval:
    seq: int
    stamp: int | None  # its end, by the board's clock
    seconds: int
    sun: float | None  # W/m²
    received: int | None = None  # by the collector's clock


def place(intervals: Sequence[Interval], events: Sequence[Record], now: int) -> list[int]:
    """Return the end of each interval, rising. One that differs from its stamp is an estimate.

    `intervals` are oldest first, and were fetched at `now`. `events` may be empty.
    """
    if not intervals:
        return []
    boots = {event["interval"] for event in events if event["event"] in _POWER_CUTS}
    trusted = _trusted_timestamps(intervals, events, now)
    if None not in trusted:
        return [time for time in trusted if time]
    known = _with_other_evidence(intervals, trusted, events, now)
    latest = max(now, *(time or 0 for time in known))
    planned = log_days.plan(
        [max(1, each.seconds) for each in intervals],
        [each.sun for each in intervals],
        known,
        _breaks(intervals, events, boots),
        latest,
        running=intervals[-1].seq + 1 not in boots,
    )
    return _without_overlap(intervals, trusted, planned, latest)


def _trusted_timestamps(intervals: Sequence[Interval], events: Sequence[Record], now: int) -> Times:
    """Return the largest set of stamps that agree with each other and with true clocks."""
    stamps: Times = [each.stamp for each in intervals]
    checks = [each.received for each in intervals[:-1]] + [intervals[-1].received or now]
    for at, (stamp, check) in enumerate(zip(stamps, checks, strict=True)):
        if stamp and EARLIEST <= (check or now) < stamp - _CLOSE_S:
            stamps[at] = None  # from the future
    for at in _collected_live(intervals):
        if (checks[at] or 0) - (stamps[at] or 0) > _CLOSE_S:
            stamps[at] = None  # from a slow clock
    for at in range(1, len(stamps) - 1):
        seconds = intervals[at].seconds + intervals[at + 1].seconds
        stray = not _follows(stamps[at - 1], stamps[at], intervals[at].seconds)
        if stray and _follows(stamps[at - 1], stamps[at + 1], seconds):
            stamps[at] = None  # its neighbours agree without it
    sure = _confirmed(intervals, stamps, checks)
    for at in _before_clock_jump(intervals, events):
        stamps[at] = stamps[at] if sure[at] else None
    for order, sign in ((range(len(stamps)), 1), (range(len(stamps))[::-1], -1)):
        bound = -math.inf
        for at in order:
            if (stamp := stamps[at]) and sure[at]:
                bound = sign * stamp
            elif stamp and sign * stamp <= bound:
                stamps[at] = None
    return _longest_increasing(stamps)


def _confirmed(intervals: Sequence[Interval], stamps: Times, checks: Times) -> list[bool]:
    """Mark each unbroken run of stamps in which one was seen to match a true clock."""
    runs, number = [], 0
    for at, each in enumerate(intervals):
        number += not (at and _follows(stamps[at - 1], stamps[at], each.seconds))
        runs.append(number)
    right = {
        run
        for run, stamp, check in zip(runs, stamps, checks, strict=True)
        if stamp and check and abs(check - stamp) <= _CLOSE_S
    }
    return [run in right for run in runs]


def _follows(before: int | None, after: int | None, seconds: int) -> bool:
    return bool(before and after and abs(after - before - seconds) <= min(_STEP_S, seconds / 2))


def _collected_live(intervals: Sequence[Interval]) -> set[int]:
    """Return the records that came one interval apart. A backlog comes all at once."""
    return {
        place
        for at, (before, after) in enumerate(itertools.pairwise(intervals))
        if _follows(before.received, after.received, after.seconds)
        for place in (at, at + 1)
    }


def _before_clock_jump(intervals: Sequence[Interval], events: Sequence[Record]) -> list[int]:
    """Return the records of a clock that was later set forward by days, while the board ran."""
    sets = sorted({event["interval"] for event in events if event["event"] == "clock_set"})
    # Any other event may be a restart, and so the end of a true gap.
    others = {e["interval"] for e in events if e["event"] not in ("clock_set", "alarms")}
    numbers = [each.seq for each in intervals]
    found: list[int] = []
    for since, seq in itertools.pairwise([0, *sets]):
        first = bisect.bisect_left(numbers, seq)
        # The interval in which the clock is set may still have the old time.
        for at in range(max(first, 1), min(first + 2, len(numbers))):
            before, after = intervals[at - 1], intervals[at]
            ran_on = after.seq == before.seq + 1 and not others & {seq - 1, seq, seq + 1}
            if ran_on and before.stamp and after.stamp and after.stamp - before.stamp > _DAY_S:
                found += range(bisect.bisect_left(numbers, since), at)
    return found


def _longest_increasing(stamps: Times) -> Times:
    """Keep the longest rising series. Of two as long, the one with the earlier stamps wins,
    which after a clock is set back is the corrected one."""
    ends: list[int] = []  # the least last stamp of a series of each length
    lengths = [0] * len(stamps)
    for at, stamp in enumerate(stamps):
        if stamp:
            length = bisect.bisect_left(ends, stamp)
            ends[length : length + 1] = [stamp]
            lengths[at] = length + 1
    kept: Times = [None] * len(stamps)
    wanted = len(ends)
    for at in reversed(range(len(stamps))):
        if wanted and lengths[at] == wanted:
            kept[at], wanted = stamps[at], wanted - 1
    return kept


def _with_other_evidence(
    intervals: Sequence[Interval], trusted: Times, events: Sequence[Record], now: int
) -> Times:
    """Add the records that were collected as they were made, and those just before a visit."""
    known = list(trusted)
    for at in _collected_live(intervals):
        known[at] = known[at] or intervals[at].received
    places = {each.seq + 1: at for at, each in enumerate(intervals)}
    restarted = None
    for event in events:
        if event["event"] in _POWER_CUTS:
            restarted = event["interval"]
        elif event["time"] and event["interval"] != restarted and event["interval"] in places:
            at = places[event["interval"]]
            if not any(known[at : at + 2]) and not intervals[at].stamp:
                low = next((time for time in reversed(known[:at]) if time), 0)
                high = next((time for time in known[at:] if time), now)
                known[at] = event["time"] if low < event["time"] <= high else None
    return known


def _breaks(intervals: Sequence[Interval], events: Sequence[Record], boots: set[int]) -> list[int]:
    """Return the places where the power may have been off. With no events, the sun tells."""
    told_from = min((event["interval"] for event in events), default=math.inf)
    dusks = log_days.dusks([each.sun for each in intervals])
    return [
        at
        for at, (before, after) in enumerate(itertools.pairwise(intervals), 1)
        if after.seq in boots
        or after.seq != before.seq + 1
        or (after.seq < told_from and at in dusks)
    ]


def _without_overlap(
    intervals: Sequence[Interval], trusted: Times, planned: list[int], latest: int
) -> list[int]:
    """Fit the estimates between the stamps. A stamp gives way only if they have no room."""
    times, end = [], None
    for each, stamp, time in zip(intervals, trusted, planned, strict=True):
        end = stamp or (time if end is None else max(time, end + max(1, each.seconds)))
        times.append(end)
    later, begins = math.inf, latest
    for at in reversed(range(len(times))):
        each = intervals[at]
        if not trusted[at] or times[at] >= later:
            times[at] = min(times[at], begins, max(each.received or begins, EARLIEST))
        later, begins = times[at], times[at] - max(1, each.seconds)
    return times
