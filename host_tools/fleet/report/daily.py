"""A well's days, for every report: the board's own totals, or else its intervals' sums."""

import itertools
import json
from dataclasses import dataclass, field

import numpy as np

from firmware.storage.records import LAYOUTS
from host_tools.fleet.collect.messages import is_number, is_possible
from host_tools.fleet.report import week
from host_tools.fleet.report.week import Boards, Columns
from host_tools.fleet.store import records
from host_tools.fleet.store.database import Database, Row
from host_tools.fleet.store.site_state import DAY_S, HOUR_S, Site

# A total with an estimate has all its intervals, and they may belong to more than one day.
_TOTALS = f"""
    SELECT * FROM days WHERE log = :log AND {records.UNDAMAGED} AND estimate IS NULL
    AND time BETWEEN :start AND :end ORDER BY seq
"""
_MIDNIGHT = "SELECT time FROM days WHERE log = :log AND time IS NOT NULL ORDER BY seq DESC LIMIT 1"
_METERED = f"""
    SELECT 1 FROM intervals WHERE log = :log AND flow IS NOT NULL AND {records.UNDAMAGED} LIMIT 1
"""
_STAMPED = f"""
    SELECT (coalesce(estimate, time, received) - 1 + :offset) / 86400 AS day, min(seq) AS first,
        max(seq) AS last, {records.TIME} IS NULL AS undated
    FROM intervals WHERE log = :log AND {records.UNDAMAGED}
    AND (received >= :start OR {records.TIME} >= :start) GROUP BY 1, 4 ORDER BY 1
"""
_OLDEST = f"""
    SELECT seq, seconds, {records.TIME}, received FROM {{}}
    WHERE log = :log AND {records.UNDAMAGED} ORDER BY seq LIMIT 1
"""
_NOT_DRAWN = {"log", "seq", "received", "estimate", "water", "expected", *LAYOUTS["days"][1]}


@dataclass
class Day:
    seconds: float = 0  # in which the flow was measured
    litres: float = 0
    expected: float = 0  # in those seconds, or in all if there are none
    sun_kwh: float = 0
    fan_hours: float = 0
    stopped: bool = False  # the board said, at some time, that no water came
    more: dict[str, float] = field(default_factory=dict)  # what else its total has


Days = dict[int, Day]  # by the number of the local day since 1970


def read(database: Database, site: Site, boards: Boards, numbers: range, offset: int) -> Days:
    """Return those of the days that have records. Of several accounts, the longest counts.

    Two boards' totals are never added, because a restored board goes on with the old one's day.
    """
    accounts, parts = [], {}
    for board, logs in boards.items():
        metered = "intervals" not in logs or bool(database.run(_METERED, log=logs["intervals"]))
        rows = _totals(database, site, logs, numbers)
        totals = _of_totals(site, rows, offset, metered)
        # A board that is changed at noon never writes its total for that day.
        whole = {
            n for n, day in totals.items() if len(boards) == 1 and (day.seconds or not metered)
        }
        if part := _intervals(database, site, logs, numbers, offset, whole):
            parts[board] = part
            # A wrong clock also dated its total. An import or a known lag has allowed for that.
            moved = (np.abs(part["end"] - part["time"]) > DAY_S / 2) & np.isnan(part["estimate"])
            for number in (
                () if lag_of(site) else np.unique((part["time"][moved] + offset) // DAY_S)
            ):
                totals.pop(int(number), None)
        accounts.append(totals)
    if parts:
        accounts.append(_of_intervals(week.joined(parts), offset))
    days: Days = {}
    for number, day in itertools.chain(*(account.items() for account in accounts)):
        if number in numbers and (number not in days or day.seconds > days[number].seconds):
            days[number] = day
    return days


def first_day(database: Database, site: Site, boards: Boards, offset: int) -> int | None:
    """Return when the well's logs began. A record's `seq` tells of those that were lost."""
    found = []
    for logs, stream in itertools.product(boards.values(), ("intervals", "days")):
        for seq, seconds, stamp, received in database.run(
            _OLDEST.format(stream), log=logs.get(stream, 0)
        ):
            time = min(stamp + lag_of(site), received) if stamp else received
            if stream == "days":
                found.append((time + offset + (DAY_S // 2 if stamp else 0)) // DAY_S - seq)
            else:
                found.append((time - 1 - seq * seconds + offset) // DAY_S)
    return min(found, default=None)


def offset_of(database: Database, site: Site, boards: Boards) -> int:
    """Return the site's offset from UTC."""
    if site.utc_offset_s is not None:
        return site.utc_offset_s
    for logs in reversed(boards.values()):
        if midnight := database.value(_MIDNIGHT, log=logs.get("days", 0)):
            return (11 * HOUR_S - midnight) % DAY_S - 11 * HOUR_S
    return round((site.longitude or 0) / 15) * HOUR_S


def lag_of(site: Site) -> int:
    lag = site.clock_lag_s or 0
    return lag if abs(lag) > HOUR_S else 0


def dated(midnight: int, received: int, lag: int) -> int:
    """Return a daily total's midnight, moved if the clock was already wrong then."""
    late = received - DAY_S - midnight
    return midnight + round(lag / DAY_S) * DAY_S if abs(late - lag) < abs(late) else midnight


def _totals(database: Database, site: Site, logs: dict[str, int], numbers: range) -> list[Row]:
    """The board's clock may have been right for a part of the time."""
    start, end, lag = (numbers.start - 1) * DAY_S, (numbers.stop + 1) * DAY_S, lag_of(site)
    bounds = {"start": min(start, start - lag), "end": max(end, end - lag)}
    return database.dicts(_TOTALS, log=logs.get("days", 0), **bounds)


def _of_totals(site: Site, rows: list[Row], offset: int, metered: bool) -> Days:
    """A board logs 0 litres for a day on which it measured nothing."""
    days: Days = {}
    for row in rows:
        number = round((dated(row["time"], row["received"], lag_of(site)) + offset) / DAY_S)
        day, alarms = days.setdefault(number, Day()), records.names(row["alarms"])
        litres = row["litres"] or 0
        measured = (metered or litres) and "flow_sensor" not in alarms
        if measured and is_possible("litres", litres):
            day.seconds += row["seconds"]
            day.litres += litres
        day.expected += row["litres_expected"] or 0
        day.sun_kwh += row["sun_kwh"] or 0
        day.fan_hours += row["fan_hours"] or 0
        day.stopped |= any(alarm in week.STOPS for alarm in alarms)
        fields = row | json.loads(row["extra"] or "{}")
        day.more |= {n: fields[n] for n in fields.keys() - _NOT_DRAWN if is_number(fields[n])}
    return days


def _intervals(
    database: Database,
    site: Site,
    logs: dict[str, int],
    numbers: range,
    offset: int,
    whole: set[int],
) -> Columns:
    """Return the intervals of the days that are not `whole`. Totals are quicker to read."""
    start = (numbers.start - 1) * DAY_S
    groups = database.run(_STAMPED, log=logs.get("intervals", 0), start=start, offset=offset)
    stamped = [group for group in groups if not group.undated]
    if (
        groups
        and not lag_of(site)
        and all(a.last < b.first for a, b in itertools.pairwise(stamped))
    ):
        lacking = set(numbers) - whole
        # A record with no time may be of any day before it came.
        earliest = min((n for n in lacking if n >= groups[0].day), default=groups[0].day)
        groups = [g for g in groups if (g.day >= earliest if g.undated else g.day in lacking)]
    if not groups:
        return {}
    first, last = min(group.first for group in groups), max(group.last for group in groups)
    return week.between(database, site, logs, first, last)


def _of_intervals(found: week.Week, offset: int) -> Days:
    columns = found.columns
    numbers, places = np.unique((columns["end"] - 1 + offset) // DAY_S, return_inverse=True)
    known = ~np.isnan(columns["flow"])
    counted = known | (np.bincount(places, known)[places] == 0)
    amounts = (
        columns["seconds"] * known,
        1000 * found.volumes("flow"),
        1000 * found.volumes("flow_expected") * counted,
        found.volumes("poa_global") / 1000 * counted,
        found.volumes("fan"),
        (columns["trouble"] == week.STOPPED) * known,
    )
    sums = (np.bincount(places, np.nan_to_num(values)).tolist() for values in amounts)
    return {
        int(number): Day(seconds, litres, expected, sun, fan, bool(stops))
        for number, seconds, litres, expected, sun, fan, stops in zip(numbers, *sums, strict=True)
    }
