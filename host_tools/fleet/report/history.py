"""What a site's own page shows: its days, its last week in detail, its alarms and its events."""

import math
from typing import Any

import numpy as np

from host_tools.catalog.quantities import QUANTITIES
from host_tools.fleet.collect.messages import Payload, is_number
from host_tools.fleet.report import daily
from host_tools.fleet.report.week import WEEK_S, Boards, Values, Week
from host_tools.fleet.store import records
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import DAY_S, Site

DAYS = 92
_MOST_ALARMED, _MOST_SPELLS, _MOST_EVENTS = 3000, 50, 12
_COMPUTED = ("flow_expected", "temp_cell", "fan")
_ALARMED_DAYS = f"""
    SELECT {records.TIME}, received, alarms FROM days WHERE log = :log AND alarms <> ''
    ORDER BY seq DESC LIMIT 366
"""
_NEWEST_DAY = f"""
    SELECT {records.TIME}, received FROM days WHERE log = :log AND {records.TIME} IS NOT NULL
    ORDER BY seq DESC LIMIT 1
"""
# The inner query reads only the index of alarmed records.
_ALARMED = f"""
    SELECT seq, {records.TIME}, received, seconds, alarms FROM intervals
    WHERE log = :log AND seq IN (
        SELECT seq FROM intervals WHERE log = :log AND alarms <> ''
        ORDER BY seq DESC LIMIT {_MOST_ALARMED}
    ) ORDER BY seq
"""
_NOTES = "SELECT time, text FROM office_notes WHERE site = :site ORDER BY time DESC LIMIT 12"


def plotted(database: Database) -> list[str]:
    columns = database.stream("intervals", afresh=True).c
    return [name for name in (*QUANTITIES, *_COMPUTED) if name in columns]


def of(database: Database, site: Site, boards: Boards, its_week: Week, step_s: int) -> Payload:
    """The week is given as means over `step_s`, or the log's own interval if that is longer."""
    boards = {board: boards[board] for board in its_week.boards or boards}
    logs, offset = list(boards.values()), daily.offset_of(database, site, boards)
    state = site.last_state()
    faults = state.get("faults")
    return {
        "offset": offset,
        "days": _days(database, site, boards, its_week, offset),
        "week": _detail(its_week, step_s),
        "estimated": bool((its_week.columns["end"] != its_week.columns["time"]).any()),
        "spells": _spells(database, logs, daily.lag_of(site)),
        "events": [
            [event["time"], ": ".join(filter(None, (event["event"], str(event.get("text") or ""))))]
            for each in logs
            for event in records.events_of(database, each, 3 * _MOST_EVENTS)
            if event["event"] != "alarms"
        ][::-1][:_MOST_EVENTS],
        "notes": [list(row) for row in database.run(_NOTES, site=site.site)],
        "health": health if is_number(health := state.get("pump_health")) else None,
        "faults": {k: str(v) for k, v in faults.items()} if isinstance(faults, dict) else {},
    }


def _days(database: Database, site: Site, boards: Boards, its_week: Week, offset: int) -> Payload:
    ends = [its_week.end] if its_week.end else []
    for logs in () if ends else boards.values():
        for midnight, received in database.run(_NEWEST_DAY, log=logs.get("days", 0)):
            ends.append(daily.dated(midnight, received, daily.lag_of(site)) + DAY_S // 2)
    stop = (max(ends, default=0) - 1 + offset) // DAY_S + 1
    found = daily.read(database, site, boards, range(stop - DAYS, stop), offset)
    days = {
        number: {"fan_hours": day.fan_hours, "expected": day.expected / 1000, **day.more}
        | ({"water": day.litres / 1000} if day.seconds else {})
        for number, day in found.items()
    }
    numbers = range(min(days, default=stop), stop)
    names = list(dict.fromkeys(name for day in days.values() for name in day))
    if not any(day.expected for day in found.values()):  # the site has no pump model
        names = [name for name in names if name != "expected"]
    table = [[days.get(day, {}).get(name, math.nan) for day in numbers] for name in names]
    series = _listed(names, np.array(table).reshape(len(names), len(numbers)))
    return {"start": numbers.start * DAY_S - offset, "step": DAY_S, "series": series}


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
            end = min(stamp + max(lag, 0), received) if stamp else received
            for alarm in records.names(alarms):
                last, spell = running.get(alarm, (-2, []))
                if seq != last + 1:
                    spell = spells[alarm, end] = [alarm, end - seconds, end]
                spell[2] = max(spell[2], end)
                running[alarm] = seq, spell
    found = list(spells.values())
    found += _spells_of_totals(database, logs, lag, found)
    return sorted(found, key=lambda spell: spell[2], reverse=True)[:_MOST_SPELLS]


def _spells_of_totals(
    database: Database, logs: list[dict[str, int]], lag: int, known: list[list[Any]]
) -> list[list[Any]]:
    """Return, in whole days, the alarms whose intervals are gone. 0 stands for no date."""
    days = {
        (alarm, daily.dated(midnight, received, lag) if midnight else 0)
        for each in logs
        for midnight, received, alarms in database.run(_ALARMED_DAYS, log=each.get("days", 0))
        for alarm in records.names(alarms)
    }
    spells: list[list[Any]] = []
    for alarm, start in sorted(days):
        end = start + DAY_S
        if not any(
            name == alarm and (not start or (a < end and b > start)) for name, a, b in known
        ):
            if spells and spells[-1][0] == alarm and spells[-1][2] >= start:
                spells[-1][2] = end
            else:
                spells.append([alarm, start, end])
    return spells
