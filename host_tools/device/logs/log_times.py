"""Estimates the timestamps of intervals that were logged while the clock was unset or wrong."""

import bisect
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from firmware.readings import EARLIEST
from host_tools.device.logs import anchors, log_days
from host_tools.device.logs.anchors import Anchor, Point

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


def place(
    intervals: Sequence[Interval],
    events: Sequence[Record],
    now: int,
    visits: Sequence[tuple[int, int]] = (),
) -> list[int]:
    """Return the end of each interval, rising. One that differs from its stamp is an estimate.

    `intervals` are oldest first, and `events` may be empty. They were fetched at `now`, or else
    on earlier `visits`: each is the `seq` of the next interval, and the time that its file gives.
    """
    if not intervals:
        return []
    boots = {event["interval"] for event in events if event["event"] in _POWER_CUTS}
    running = intervals[-1].seq + 1 not in boots
    seconds, sun = [max(1, each.seconds) for each in intervals], [each.sun for each in intervals]
    stamps, sure = _possible_stamps(intervals, now)
    known = list(stamps)
    for at in _collected_live(intervals):
        known[at], sure[at] = known[at] or intervals[at].received, True
    jumps = _clock_jumps(intervals, events)
    told = _told_times(intervals, events, [each for each in visits if each[0] not in boots])
    breaks = _breaks(intervals, events, boots)
    if running and not visits and not any(known[max(breaks, default=0) :]):
        told.setdefault(len(known) - 1, now)
    found = _anchors(known, told, sure, jumps)
    if len(found) == 1 and None not in stamps and stamps == _longest_increasing(stamps):
        return [time for time in stamps if time]

    latest = max(now, *(time or 0 for time in known))
    counted = log_days.plan(seconds, sun, [None] * len(sun), breaks, latest, True)
    whole = intervals[-1].seq - intervals[0].seq < len(intervals)
    kept = anchors.agreeing(found, counted, whole)
    times = dict(point for anchor in kept for point in reversed(anchor.points))
    known = _longest_increasing([times.get(at) for at in range(len(known))])
    trusted = [time if time == stamp else None for time, stamp in zip(known, stamps, strict=True)]
    if visits and kept:  # a file may be long on its way, so count on from the last good time
        at, time = kept[-1].points[-1]
        known[-1] = known[-1] or min(latest, time + counted[-1] - counted[at])
    elif visits:
        latest = min(latest, max(visits)[1])
    planned = log_days.plan(seconds, sun, known, breaks, latest, running)
    return _without_overlap(intervals, trusted, planned, latest)


def _anchors(known: Times, told: dict[int, int], sure: list[bool], jumps: set[int]) -> list[Anchor]:
    """A new anchor begins after records with no time, and where the clock moved by over a day."""
    found: list[Anchor] = []

    def add(point: Point, ran_on: bool, confirmed: bool) -> None:
        at, time = found[-1].points[-1] if found else (-2, 0)
        near, step = point[0] - at <= 1, point[1] - time
        if not near or abs(step) > _DAY_S:
            found.append(Anchor([], jumped=near and ran_on))
        found[-1].points.append(point)
        found[-1].sure |= confirmed

    for at, time in enumerate(known):
        if time:
            add((at, time), at in jumps, sure[at])
        if at in told:
            add((at, told[at]), True, False)
    return found


def _possible_stamps(intervals: Sequence[Interval], now: int) -> tuple[Times, list[bool]]:
    """Return the stamps that no true clock contradicts, and whether one confirms each."""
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
    for order, sign in ((range(len(stamps)), 1), (range(len(stamps))[::-1], -1)):
        bound = -math.inf
        for at in order:
            if (stamp := stamps[at]) and sure[at]:
                bound = sign * stamp
            elif stamp and sign * stamp <= bound:
                stamps[at] = None
    return stamps, sure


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


def _clock_jumps(intervals: Sequence[Interval], events: Sequence[Record]) -> set[int]:
    """Return the records before which the clock may have been set while the board ran."""
    sets = {event["interval"] for event in events if event["event"] == "clock_set"}
    # Any other event may be a restart, and so the end of a true gap.
    others = {e["interval"] for e in events if e["event"] not in ("clock_set", "alarms")}
    # The interval in which the clock is set may still have the old time.
    seqs = {seq + n for seq in sets if not others & {seq - 1, seq, seq + 1} for n in (0, 1)}
    pairs = enumerate(itertools.pairwise(intervals), 1)
    return {at for at, (before, after) in pairs if after.seq == before.seq + 1 in seqs}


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


def _told_times(
    intervals: Sequence[Interval], events: Sequence[Record], visits: Sequence[tuple[int, int]]
) -> dict[int, int]:
    """Return the times of visits and events, by the record before, where no stamp follows."""
    told, restarted = dict(visits), None
    for event in events:
        if event["event"] in (*_POWER_CUTS, "deploy"):  # which may be a restore, days later
            restarted = event["interval"]
        elif event["time"] and event["interval"] != restarted:
            told[event["interval"]] = event["time"]
    stamped = {each.seq for each in intervals if each.stamp}
    sets = {event["interval"] for event in events if event["event"] == "clock_set"}
    return {
        at: told[seq]
        for at, each in enumerate(intervals)
        if (seq := each.seq + 1) in told and seq not in stamped and (seq in sets or not each.stamp)
    }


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
