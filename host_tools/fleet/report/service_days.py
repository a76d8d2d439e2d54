"""A well's days: the board's own totals where they have a date, and else its intervals' sums."""

from dataclasses import dataclass

import numpy as np

from host_tools.fleet.collect.messages import is_possible
from host_tools.fleet.report import history, week
from host_tools.fleet.report.week import Boards
from host_tools.fleet.store import records
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import DAY_S, Site

_TOTALS = f"""
    SELECT seq, time, received, seconds, litres, litres_expected, sun_kwh, alarms FROM days
    WHERE log = :log AND {records.UNDAMAGED} AND time BETWEEN :start AND :end ORDER BY seq
"""
_METERED = f"""
    SELECT 1 FROM intervals WHERE log = :log AND flow IS NOT NULL AND {records.UNDAMAGED} LIMIT 1
"""
_NUMBERS = """
    SELECT min(seq), max(seq) FROM intervals WHERE log = :log
    AND (time BETWEEN :start AND :end OR time IS NULL AND received >= :start)
"""


@dataclass
class Day:
    seconds: float = 0  # in which the flow was measured
    litres: float = 0
    expected: float = 0
    sun_kwh: float = 0
    stopped: bool = False  # the board said, at some time, that no water came


Days = dict[int, Day]  # by the number of the local day since 1970


def read(database: Database, site: Site, boards: Boards, numbers: range) -> tuple[Days, int]:
    """Return those of the days that have records, and the site's offset from UTC."""
    lag = history.lag_of(site)
    bounds = _bounds((numbers.start - 1) * DAY_S, (numbers.stop + 1) * DAY_S, lag)
    logged = [
        database.dicts(_TOTALS, log=logs["days"], **bounds)
        for logs in boards.values()
        if "days" in logs and _is_metered(database, logs)
    ]
    totals = records.each_once(logged)
    offset = history.offset_of(site, totals)
    days: Days = {}
    for total in totals:
        number = round((history.dated(total["time"], total["received"], lag) + offset) / DAY_S)
        alarms, litres = records.names(total["alarms"]), total["litres"] or 0
        if number in numbers and "flow_sensor" not in alarms and is_possible("litres", litres):
            day = days.setdefault(number, Day())
            day.seconds += total["seconds"]
            day.litres += litres
            day.expected += total["litres_expected"] or 0
            day.sun_kwh += total["sun_kwh"] or 0
            day.stopped |= any(alarm in week.STOPS for alarm in alarms)
    # A board that is changed at noon never writes its total for that day.
    lacking = [number for number in numbers if number not in days or len(boards) > 1]
    if lacking:
        summed = _of_intervals(database, site, boards, range(lacking[0], lacking[-1] + 1), offset)
        days |= {n: day for n, day in summed.items() if day.seconds > days.get(n, Day()).seconds}
    return days, offset


def _bounds(start: int, end: int, lag: int) -> dict[str, int]:
    """The board's clock may have been right for a part of the time."""
    return {"start": min(start, start - lag), "end": max(end, end - lag)}


def _is_metered(database: Database, logs: dict[str, int]) -> bool:
    """A board with no meter logs 0 litres a day."""
    return "intervals" not in logs or bool(database.run(_METERED, log=logs["intervals"]))


def _of_intervals(
    database: Database, site: Site, boards: Boards, numbers: range, offset: int
) -> Days:
    start, end = numbers.start * DAY_S - offset, numbers.stop * DAY_S - offset
    bounds = _bounds(start, end, history.lag_of(site))
    parts = {}
    for board, logs in boards.items():
        if "intervals" in logs:
            ((first, last),) = database.run(_NUMBERS, None, log=logs["intervals"], **bounds)
            if first is not None and (part := week.between(database, site, logs, first, last)):
                parts[board] = part
    if not parts:
        return {}
    found = week.joined(parts)
    places = ((found.columns["end"] - 1 + offset) // DAY_S).astype(int) - numbers.start
    litres, expected = 1000 * found.volumes("flow"), 1000 * found.volumes("flow_expected")
    sun = found.volumes("poa_global") / 1000
    known = ~np.isnan(litres) & (places >= 0) & (places < len(numbers))
    sums = [
        np.bincount(places[known], values[known], len(numbers)).tolist()
        for values in (found.columns["seconds"], litres, *np.nan_to_num([expected, sun]))
    ]
    stops = np.bincount(
        places[known], found.columns["trouble"][known] == week.STOPPED, len(numbers)
    )
    return {
        number: Day(seconds, water, due, kwh, bool(stopped))
        for number, seconds, water, due, kwh, stopped in zip(numbers, *sums, stops, strict=True)
        if seconds
    }
