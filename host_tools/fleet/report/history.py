"""What a site's own page shows: its days, its last week in detail, its alarms and its events."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from firmware.storage.records import LAYOUTS
from host_tools.catalog.quantities import QUANTITIES
from host_tools.fleet.collect.messages import Payload, is_number
from host_tools.fleet.report import week
from host_tools.fleet.report.week import WEEK_S, Boards, Values, Week
from host_tools.fleet.store import records
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import DAY_S, HOUR_S, Site

DAYS = 92
_MOST_ALARMED, _MOST_SPELLS, _MOST_EVENTS = 3000, 50, 12
_COMPUTED = ("flow_expected", "temp_cell", "fan")
_OLDER_DAYS = f"""
    SELECT (coalesce(time + :lag, received) - 1 + :offset) / 86400 AS day,
        sum(CASE WHEN flow < 0 THEN 0 ELSE flow END * seconds) / 3600,
        sum(flow_expected * seconds) / 3600, sum(fan * seconds) / 3600
    FROM intervals WHERE log = :log AND {records.UNDAMAGED} AND seq >= :first AND seq < :end
    GROUP BY day
"""
# The inner query reads only the index of alarmed records.
_ALARMED = f"""
    SELECT seq, time, received, seconds, alarms FROM intervals WHERE log = :log AND seq IN (
        SELECT seq FROM intervals WHERE log = :log AND alarms <> ''
        ORDER BY seq DESC LIMIT {_MOST_ALARMED}
    ) ORDER BY seq
"""
_NOTES = "SELECT time, text FROM office_notes WHERE site = :site ORDER BY time DESC LIMIT 12"

Days = dict[int, dict[str, float]]  # by the number of the local day since 1970


def plotted(database: Database) -> list[str]:
    columns = database.stream("intervals", afresh=True).c
    return [name for name in (*QUANTITIES, *_COMPUTED) if name in columns]


def of(database: Database, site: Site, boards: Boards, its_week: Week, step_s: int) -> Payload:
    """The week is given as means over `step_s`, or the log's own interval if that is longer."""
    logs = [boards[board] for board in its_week.boards or boards]
    lag = lag_of(site)
    logged = _day_records(database, logs, lag)
    offset = offset_of(site, logged)
    state = site.last_state()
    faults = state.get("faults")
    return {
        "offset": offset,
        "days": _days(database, logs, its_week, logged, offset, lag),
        "week": _detail(its_week, step_s),
        "estimated": bool((its_week.columns["end"] != its_week.columns["time"]).any()),
        "spells": _spells(database, logs, max(lag, 0)),
        "events": [
            [event["time"], ": ".join(filter(None, (event["event"], str(event.get("text") or ""))))]
            for each in logs
            for event in week.events_of(database, each, 3 * _MOST_EVENTS)
            if event["event"] != "alarms"
        ][::-1][:_MOST_EVENTS],
        "notes": [list(row) for row in database.run(_NOTES, site=site.site)],
        "health": health if is_number(health := state.get("pump_health")) else None,
        "faults": {k: str(v) for k, v in faults.items()} if isinstance(faults, dict) else {},
    }


def lag_of(site: Site) -> int:
    lag = site.clock_lag_s or 0
    return lag if abs(lag) > HOUR_S else 0


def dated(midnight: int, received: int, lag: int) -> int:
    """Return a daily total's midnight, moved if the clock was already wrong then."""
    late = received - DAY_S - midnight
    return midnight + round(lag / DAY_S) * DAY_S if abs(late - lag) < abs(late) else midnight


def _day_records(database: Database, logs: list[dict[str, int]], lag: int) -> list[Payload]:
    boards: list[list[Payload]] = []
    for log in (each["days"] for each in logs if "days" in each):
        boards.append([])
        for received, record in records.read(database, "days", log, DAYS):
            if record.get("time"):
                record["time"] = dated(record["time"], received, lag)
                boards[-1].append(record)
    return records.each_once(boards)


def offset_of(site: Site, logged: list[Payload]) -> int:
    if site.utc_offset_s is not None:
        return site.utc_offset_s
    if logged:  # which begin at local midnight
        return (11 * HOUR_S - logged[-1]["time"]) % DAY_S - 11 * HOUR_S
    return round((site.longitude or 0) / 15) * HOUR_S


def _days(
    database: Database,
    logs: list[dict[str, int]],
    its_week: Week,
    logged: list[Payload],
    offset: int,
    lag: int,
) -> Payload:
    """The board's own totals are quick to read. Days that have none are summed from intervals."""
    days = _of_week(its_week, offset)
    if not logged:
        for each, start in zip(logs, its_week.boards.values(), strict=False):
            _add_older(days, database, each["intervals"], start, offset, lag)
    elif days and its_week.columns["end"][0] - 2 * HOUR_S < (its_week.end or 0) - WEEK_S + DAY_S:
        del days[min(days)]  # the week holds only the end of it
    today = max(days, default=None)
    days |= _of_records(logged, offset, metered=its_week.volume("flow") is not None)
    last = today or max(days, default=0)
    numbers = range(
        min((day for day in days if 0 <= last - day < DAYS), default=last + 1), last + 1
    )
    names = list(dict.fromkeys(name for day in days.values() for name in day))
    table = [[days.get(day, {}).get(name, math.nan) for day in numbers] for name in names]
    series = _listed(names, np.array(table).reshape(len(names), len(numbers)))
    return {"start": numbers.start * DAY_S - offset, "step": DAY_S, "series": series}


def _of_week(its_week: Week, offset: int) -> Days:
    columns = its_week.columns
    numbers, places = np.unique((columns["end"] - 1 + offset) // DAY_S, return_inverse=True)
    days: Days = {int(number): {} for number in numbers}
    for name, column in (("water", "flow"), ("expected", "flow_expected"), ("fan_hours", "fan")):
        amounts = its_week.volumes(column)
        known = ~np.isnan(amounts)
        sums = np.bincount(places[known], amounts[known], len(days)).tolist()
        counts = np.bincount(places[known], minlength=len(days)).tolist()
        for day, total, count in zip(days.values(), sums, counts, strict=True):
            if count:
                day[name] = total
    return days


def _add_older(days: Days, database: Database, log: int, end: int, offset: int, lag: int) -> None:
    bounds = {"log": log, "first": end - 96 * DAYS, "end": end}
    newest = max(days)
    for number, *sums in database.run(_OLDER_DAYS, None, **bounds, offset=offset, lag=lag):
        day = days.setdefault(int(number), {}) if number <= newest else {}
        for name, amount in zip(("water", "expected", "fan_hours"), sums, strict=True):
            if amount is not None:
                day[name] = day.get(name, 0) + amount


def _of_records(logged: list[Payload], offset: int, metered: bool) -> Days:
    days: Days = defaultdict(dict)
    known = {"seq", "water", "expected", *LAYOUTS["days"][1]}
    for record in logged:
        day = days[round((record["time"] + offset) / DAY_S)]
        for name, source, scale in (
            ("water", "litres", 1000),
            ("expected", "litres_expected", 1000),
            ("fan_hours", "fan_hours", 1),
        ):
            if record[source] is not None and (name != "water" or _was_metered(record, metered)):
                day[name] = day.get(name, 0) + record[source] / scale
        for name in record.keys() - known:
            if is_number(record[name]):
                day[name] = record[name]
    return days


def _was_metered(record: Payload, has_a_meter: bool) -> bool:
    """A board logs 0 litres for a day on which it measured nothing."""
    return bool(has_a_meter or record["litres"]) and "flow_sensor" not in record["alarms"]


def _detail(its_week: Week, step_s: int) -> Payload:
    columns, seconds = its_week.columns, its_week.columns["seconds"]
    if its_week.end is None:
        return {"start": 0, "step": step_s, "series": {}}
    step_s = max(step_s, 300 * round(float(np.median(seconds)) / 300))
    places = (np.maximum(columns["end"] - seconds / 2, its_week.end - WEEK_S) // step_s).astype(int)
    first = int(places.min())
    places -= first
    names = [name for name in (*QUANTITIES, *_COMPUTED) if name in columns]
    values = np.array([columns[name] for name in names])
    weights = np.where(np.isnan(values), 0, seconds)
    totals = np.array([np.bincount(places, row) for row in np.nan_to_num(values) * weights])
    with np.errstate(invalid="ignore"):
        means = totals / np.array([np.bincount(places, row) for row in weights])
    return {"start": first * step_s, "step": step_s, "series": _listed(names, means)}


def _listed(names: list[str], table: Values) -> dict[str, Payload]:
    """Return each row as whole numbers of its `unit`, which take the least room in a page."""
    missing, filled = np.isnan(table), np.nan_to_num(table)
    units = 10 ** np.floor(np.log10(np.abs(filled).max(axis=1, initial=0.01)) - 2.5)
    whole = np.rint(filled / units[:, None]).astype(int).astype(object)
    whole[missing] = None
    rows = zip(names, units.tolist(), whole.tolist(), missing, strict=True)
    return {name: {"unit": unit, "values": row} for name, unit, row, gaps in rows if not gaps.all()}


def _spells(database: Database, logs: list[dict[str, int]], lag: int) -> list[list[Any]]:
    """Return each alarm's name, start and end, newest first."""
    spells: dict[tuple[str, int], list[Any]] = {}
    for each in logs:
        running: dict[str, tuple[int, list[Any]]] = {}
        rows = database.run(_ALARMED, log=each["intervals"]) if "intervals" in each else ()
        for seq, stamp, received, seconds, alarms in rows:
            end = min(stamp + lag, received) if stamp else received
            for alarm in records.names(alarms):
                last, spell = running.get(alarm, (-2, []))
                if seq != last + 1:
                    spell = spells[alarm, end] = [alarm, end - seconds, end]
                spell[2] = max(spell[2], end)
                running[alarm] = seq, spell
    return sorted(spells.values(), key=lambda spell: spell[2], reverse=True)[:_MOST_SPELLS]
