"""The service that each well gave in a period, as a funder counts it."""

import bisect
import datetime
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from firmware.storage.notes import KINDS
from host_tools.common import progress
from host_tools.common.outcome import Row
from host_tools.fleet.report import daily, week
from host_tools.fleet.report.daily import Day, Days
from host_tools.fleet.report.week import Boards
from host_tools.fleet.store import descriptions, records, tables
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import DAY_S, HOUR_S, Site

EPOCH = datetime.date(1970, 1, 1)
_LEAST_LOGGED_S = 4 * HOUR_S
_TRICKLE_SHARE, _TRICKLE_LITRES = 0.02, 20  # a meter's noise, or a pipe that drains
_LEAST_SUN_KWH, _SUNNY_KWH = 0.1, 2  # per m²: more than a night, and enough to start any pump
_LOOKED_BACK = 366  # days, for the start of a breakdown
_NOTED = f"SELECT 1 FROM events WHERE log = :log AND event IN {KINDS} LIMIT 1"

DEFINITIONS = {
    "litres": "The water that the flow meter measured. Nothing is added for days with no data.",
    "of expected": "Those litres, as a share of what the board expected from the sun at the "
    "same times.",
    "of design": "Those litres, as a share of the water that the well was designed to give on "
    "the days that count. Each day has the design that held then.",
    "of demand": "Those litres, as a share of the water that its users needed on the days that "
    "count. Each day has the demand that held then.",
    "days that count": "The period's local days, from the well's first record until it was "
    "retired. For a well that has sent no record, every day counts.",
    "data": "The share of those days on which a working flow meter saw water or a stopped pump, "
    "or logged for at least four hours and not only at night.",
    "uptime": "The share of those days that have data and are not down. A day with no "
    "data never counts as working. A full tank or a dark day begins no breakdown.",
    "uptime with data": "The same, as a share of only the days that have data.",
    "days down": "Days on which the board found the pump dry or stopped, or the well low, and "
    "the pump lifted no more than 5 % of the expected water. Or sunny days on which it lifted "
    "under 2 %. Dark days after that are down too, until water flows or the tank is full. A jammed "
    "flow meter, or a float switch that the board cannot see, can look the same.",
    "breakdowns": "Runs of days down that lie in the period, wholly or partly. A gap in the data "
    "does not end one.",
    "days to repair": "The mean time from a breakdown's first day down to its first working "
    "day, for those repaired in the period. It includes days before the period, and gaps.",
    "total": "Litres, days and breakdowns are summed. Each share is of the sums, over the wells "
    "that have that figure. A well that sent nothing counts as giving no water.",
}


@dataclass
class Service:
    wells: list[Row] = field(default_factory=list)
    total: Row = field(default_factory=dict)
    breakdowns: list[Row] = field(default_factory=list)
    notes_of_work: list[Row] = field(default_factory=list)


@dataclass
class _Breakdown:
    down: list[int]
    repaired: int | None = None


def of(database: Database, first: datetime.date, last: datetime.date) -> Service:
    numbers = range((first - EPOCH).days, (last - EPOCH).days + 1)
    logs, office = records.logs_of(database), defaultdict(list)
    for note in database.dicts(tables.notes.select().order_by(tables.notes.c.id)):
        office[note["site"]].append(note)
    sites = [Site(**row) for row in database.dicts(tables.sites.select())]
    service, every = Service(), Counter[str]()
    with progress.bar(len(sites), "Reading", "site") as bar:
        for site in sorted(sites, key=lambda site: site.site):
            if not site.retired or site.retired > numbers.start * DAY_S:
                boards = logs.get(site.site, {})
                end = math.ceil(site.retired / DAY_S) if site.retired else numbers.stop
                own = range(numbers.start, min(end, numbers.stop))
                every.update(_add(service, database, site, boards, own, office[site.site]))
            bar.update()
    service.total = {"site": "total", "title": None} | _figures(every)
    return service


def _add(
    service: Service,
    database: Database,
    site: Site,
    boards: Boards,
    numbers: range,
    notes: list[Row],
) -> Counter[str]:
    # The eve of the period tells whether a breakdown may have begun before it.
    span = range(numbers.start - 1, numbers.stop)
    offset = daily.offset_of(database, site, boards)
    found = daily.read(database, site, boards, span, offset)
    if not _works(found.get(span.start, Day())):
        before = range(span.start - _LOOKED_BACK, span.start)
        found |= daily.read(database, site, boards, before, offset)
    first = daily.first_day(database, site, boards, offset)
    counted = range(max(numbers.start, min([first or 0, *found])), numbers.stop)
    days = {number: day for number, day in found.items() if number in numbers}
    sums = _sums(days, len(counted), _due(database, site, counted, offset))
    named = {"site": site.site, "title": site.title}
    for each in _breakdowns(found):
        down = sum(number in numbers for number in each.down)
        repair = each.repaired - each.down[0] if each.repaired and each.repaired in numbers else 0
        sums.update(down=down, breakdowns=bool(down), repairs=bool(repair), repair_days=repair)
        if down or repair:
            dates = {"began": _date(each.down[0]), "repaired": _date(each.repaired)}
            counts = {"days_down": down, "days_to_repair": repair or None}
            service.breakdowns.append(named | dates | counts)
    service.wells.append(named | _figures(sums))
    written = [(note["time"] // DAY_S, "office", note["text"]) for note in notes]
    written += [
        ((time + offset) // DAY_S, kind, text)
        for time, kind, text in _notes_at_the_well(database, boards)
    ]
    service.notes_of_work += [
        named | {"date": _date(number), "kind": kind, "text": text}
        for number, kind, text in sorted(dict.fromkeys(written), key=lambda note: note[0])
        if number in numbers
    ]
    return sums


def _has_data(day: Day) -> bool:
    """A board that logs all night and dies at dawn says nothing of its pump."""
    long_enough = day.seconds >= _LEAST_LOGGED_S or (day.seconds > 0 and day.stopped)
    return _works(day) or (long_enough and day.sun_kwh >= _LEAST_SUN_KWH)


def _is_down(day: Day) -> bool:
    """The board expects no water while it knows that the tank is full. A pump that is
    switched off at noon raises the alarm of a broken one, so the water decides."""
    if day.stopped:
        return day.litres <= max(week.NONE * day.expected, _TRICKLE_LITRES)
    return day.sun_kwh >= _SUNNY_KWH and day.litres < _TRICKLE_SHARE * day.expected


def _works(day: Day) -> bool:
    return not _is_down(day) and day.litres > max(_TRICKLE_SHARE * day.expected, _TRICKLE_LITRES)


def _is_full(day: Day) -> bool:
    return day.sun_kwh >= _SUNNY_KWH and not day.expected and not day.stopped


def _breakdowns(days: Days) -> list[_Breakdown]:
    found: list[_Breakdown] = []
    for number, day in sorted(days.items()):
        if not _has_data(day):
            continue
        if found and found[-1].repaired is None:
            if _works(day) or _is_full(day):
                found[-1].repaired = number
            else:
                found[-1].down.append(number)
        elif _is_down(day):
            found.append(_Breakdown([number]))
    return found


def _due(database: Database, site: Site, numbers: range, offset: int) -> dict[str, int]:
    """Return the litres of design and demand. The first known value holds for earlier days too."""
    due, changes = {}, descriptions.changes(database, site.site)
    for name in ("design", "demand"):
        by_day = {(t + offset) // DAY_S: m3 for t, m3 in changes.get(f"daily_{name}", ())}
        if starts := list(by_day):
            places = (max(0, bisect.bisect_right(starts, number) - 1) for number in numbers)
            due[name] = round(1000 * sum(by_day[starts[at]] for at in places))
    return due


def _sums(logged: Days, count: int, due: dict[str, int]) -> Counter[str]:
    """Each `due` has its own `litres`, so that a well with no such figure stays out of a total."""
    days = [day for day in logged.values() if day.seconds]
    litres = round(sum(day.litres for day in days))
    sums = Counter(days=count, known=sum(map(_has_data, days)), litres=litres, measured=len(days))
    sums["expected_due"] = round(sum(day.expected for day in days))
    sums["expected_litres"] = round(sum(day.litres for day in days if day.expected))
    if days or not logged:  # else it ran with no meter
        for name, amount in due.items():
            sums[f"{name}_due"], sums[f"{name}_litres"] = amount, litres
    return sums


def _figures(sums: Counter[str]) -> Row:
    def share(part: float, whole: str) -> float | None:
        return part / sums[whole] if sums[whole] else None

    working = sums["known"] - sums["down"]
    return {
        "litres": sums["litres"] if sums["measured"] else None,
        **{
            f"share_of_{name}": share(sums[f"{name}_litres"], f"{name}_due")
            if sums["measured"]
            else None
            for name in ("expected", "design", "demand")
        },
        "uptime": share(working, "days"),
        "data_share": share(sums["known"], "days"),
        "uptime_with_data": share(working, "known"),
        "breakdowns": sums["breakdowns"] if sums["known"] else None,
        "days_down": sums["down"] if sums["known"] else None,
        "days_to_repair": share(sums["repair_days"], "repairs"),
    }


def _notes_at_the_well(database: Database, boards: Boards) -> list[tuple[int, str, str]]:
    return [
        (event["time"] or event["received"], event["event"], str(event.get("text") or ""))
        for logs in boards.values()
        if "events" in logs and database.run(_NOTED, log=logs["events"])
        for event in records.events_of(database, logs)
        if event["event"] in KINDS
    ]


def _date(number: int | None) -> str | None:
    return None if number is None else str(EPOCH + datetime.timedelta(number))
