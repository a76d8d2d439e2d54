"""How each site is doing, worst first."""

import datetime
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypedDict

from host_tools.catalog.alarm_guide import Urgency
from host_tools.common import progress
from host_tools.common.outcome import counted
from host_tools.fleet import problems
from host_tools.fleet.report import daily, week
from host_tools.fleet.report.week import Boards, Week
from host_tools.fleet.store import records, tables
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import DAY_S, HOUR_S, Site

# What is happening at a well now, the worst first.
STATES = {
    "no_water": "No water",
    "unknown": "Unknown",
    "less_water": "Less water",
    "other": "Other problem",
    "ok": "OK",
}
_NO_NEWS = ("silent", "no_collector", "overdue")
_UNKNOWN = (*_NO_NEWS, "flow_sensor")
_STOPPED_S = 900
_LOOKED_BACK = 366  # days, for the start of a shortage
# The fullest site's flash keeps about 6,500 intervals. A funder counts by the quarter.
_INTERVALS_TO_A_VISIT, _LONGEST_TO_A_VISIT_S = 5400, 90 * DAY_S
_BEGAN = f"""
    SELECT coalesce(estimate, time, received) - seconds FROM intervals
    WHERE log = :log AND {records.UNDAMAGED} AND seq > coalesce((
        SELECT seq FROM intervals WHERE log = :log AND alarms NOT LIKE :name AND poa_global > 400
        ORDER BY seq DESC LIMIT 1
    ), -1) AND alarms LIKE :name ORDER BY seq LIMIT 1
"""


class SiteRow(TypedDict):
    """A site, as `pvpump fleet --json` gives it."""

    site: str
    last_contact: str | None
    silent_hours: float | None
    online: bool
    water_m3: float | None
    water_expected_m3: float | None
    share_of_expected: float | None
    problems: list[str]
    water_lost_m3: float | None
    title: str | None
    latitude: float | None
    longitude: float | None
    linked: bool
    clock_lag_s: int | None
    state: str
    says: str
    since: str | None


@dataclass
class Overview:
    now: int
    rows: list[SiteRow]
    rejected: int
    warnings: list[str]  # about the office's own side
    stopped: int | None = None  # when a collector last listened, if none does now

    @property
    def troubled(self) -> list[SiteRow]:
        return [row for row in self.rows if row["problems"]]

    def verdict(self) -> list[str]:
        count, troubled = len(self.rows), len(self.troubled)
        lost = sum(row["water_lost_m3"] or 0 for row in self.troubled)
        unknown = sum(row["state"] == "unknown" and not row["problems"] for row in self.rows)
        if troubled:
            verb = "needs" if troubled == 1 else "need"
            said = [f"{troubled:,} of {counted(count, 'site')} {verb} attention."]
        elif unknown:
            said = ["No site has an alarm."]
        elif count == 1:
            said = ["The site is OK."]
        else:
            said = [f"All {count:,} sites are OK." if count else "No site has reported yet."]
        if self.stopped:
            since = f"No collector has run since {format_time(self.stopped)} UTC"
            warning = f"{since}, so no alarm can reach you. Start `pvpump collect`."
            said = [warning, *said] if troubled else [warning]
        if lost >= 0.05:
            who, whose = ("It", "its") if troubled == 1 else ("They", "their")
            said.append(f"{who} lost {lost:,.1f} m³ of water in {whose} last seven days.")
        if unknown:
            said.append(f"Sites with no alarm, whose water is not known: {unknown:,}.")
        if unlinked := sum(not row["linked"] for row in self.rows):
            said.append(f"Sites with no link, shown as of the last visit: {unlinked:,}.")
        return said + self.warnings


def of(
    database: Database,
    now: int,
    more: Iterable[str] = (),
    on_site: Callable[[Site, Boards, Week, SiteRow], None] | None = None,
) -> Overview:
    """`on_site` is given each site's week, with `more` columns, so that it is read only once."""
    listened, logs = last_listened(database), records.logs_of(database)
    sites = [Site(**row) for row in database.dicts(tables.sites.select())]
    rows = []
    with progress.bar(len(sites), "Reading", "site") as bar:
        for site in sorted(sites, key=lambda site: site.site):
            if not site.retired:
                boards = logs.get(site.site, {})
                its_week = week.read(database, site, boards, more)
                rows.append(row_of(database, site, boards, its_week, now, listened))
                if on_site:
                    on_site(site, boards, its_week, rows[-1])
            bar.update()
    rejected = database.value("SELECT coalesce(max(id), 0) FROM rejected")
    stopped = listened if listened and now - listened > _STOPPED_S else None
    stopped = stopped if any(row["linked"] for row in rows) else None
    return Overview(
        now, sorted(rows, key=_rank), rejected, _warnings(database, sites, now), stopped
    )


def last_listened(database: Database) -> int | None:
    return database.value("SELECT max(listened) FROM collectors")


def row_of(
    database: Database, site: Site, boards: Boards, its_week: Week, now: int, listened: int | None
) -> SiteRow:
    contact = site.last_contact or its_week.end
    water, expected = its_week.compared()
    alarms = site.alarm_names() if site.state else _logged_alarms(database, boards, its_week)
    found = ["silent"] * (site.is_silent(now, listened) or contact is None) + alarms
    deaf = listened and now - listened > _STOPPED_S and listened <= (site.silent_at or 0)
    if deaf and "silent" in found:  # it was not silent while anyone listened
        found[0] = "no_collector"
    if contact and not site.linked and now - contact > _time_to_a_visit(its_week):
        found.insert(0, "overdue")
    current = is_current(site, its_week)
    if current and not explains_water(found) and its_week.is_low():
        found.append("low_water")
    if its_week.shared and "shared_name" not in found:
        found.append("shared_name")
    state, worst = _state(found, its_week)
    unseen = _why_unseen(its_week, current)
    state = "unknown" if unseen and not found else state
    since = contact
    if worst == "low_water":
        since = its_week.low_since()
    elif worst not in _NO_NEWS:
        since = _began(database, site, boards, its_week, worst) if worst else None
    if since and (state == "no_water" or worst == "low_water"):
        since = _short_since(database, site, boards, since, state)
    # Old figures would pass for today's.
    known = current and not any(problem in _UNKNOWN for problem in found)
    share = water / expected if expected and known else None
    return {
        "site": site.site,
        "last_contact": format_time(contact) if contact else None,
        "silent_hours": None if contact is None else max(0, now - contact) / HOUR_S,
        "online": bool(site.online),
        "water_m3": its_week.volume("flow"),
        "water_expected_m3": its_week.volume("flow_expected"),
        "share_of_expected": share,
        "problems": found,
        "water_lost_m3": its_week.lost() if known else None,
        "title": site.title,
        "latitude": site.latitude,
        "longitude": site.longitude,
        "linked": site.linked,
        "clock_lag_s": site.clock_lag_s,
        "state": state,
        "says": unseen if unseen and not found else _said(state, share),
        "since": format_time(since) if since else None,
    }


def is_current(site: Site, its_week: Week) -> bool:
    """A board may send its state while its log has failed, or is still on its way."""
    return its_week.end is None or (site.last_contact or 0) - its_week.end < 2 * DAY_S


def explains_water(found: list[str]) -> bool:
    return any(problem in _UNKNOWN or problems.costs_water(problem) for problem in found)


def _state(found: list[str], its_week: Week) -> tuple[str, str | None]:
    """Return the state, and the problem that gives it."""
    if not found:
        return "ok", None
    worst = max(found, key=problems.urgency)
    if found[0] in _NO_NEWS:
        return "unknown", found[0]
    stopped = problems.costs_water(worst) and its_week.has_stopped()
    if stopped or problems.urgency(worst) == Urgency.NO_WATER:
        return "no_water", worst
    if "flow_sensor" in found:
        return "unknown", "flow_sensor"
    return "less_water" if problems.costs_water(worst) else "other", worst


def _why_unseen(its_week: Week, current: bool) -> str | None:
    """No alarm is no proof of water."""
    if its_week.end is None:
        return "No alarm, but no records yet"
    if not current:
        return "No alarm, but no recent records"
    return "No alarm, but no flow is measured" if its_week.volume("flow") is None else None


def _said(state: str, share: float | None) -> str:
    if state == "ok" and share is not None and share < week.HEALTHY:
        return f"No alarm, but only {share:.0%} of the expected water"
    return STATES[state]


def _began(
    database: Database, site: Site, boards: Boards, its_week: Week, alarm: str
) -> int | None:
    """The log may show the alarm from before the collector heard of it."""
    query = "SELECT raised FROM alerts WHERE site = :site AND problem = :alarm"
    times = [database.value(query, site=site.site, alarm=alarm)]
    if alarm in _logged_alarms(database, boards, its_week) and not daily.lag_of(site):
        log = boards[list(its_week.boards)[-1]]["intervals"]
        times.append(database.value(_BEGAN, log=log, name=f"%{alarm}%"))
    return min(filter(None, times), default=None)


def _short_since(database: Database, site: Site, boards: Boards, since: int, state: str) -> int:
    """Go back from `since`, for as long as each day that could tell was short of water."""
    offset = daily.offset_of(database, site, boards)
    today, share = (since + offset) // DAY_S, week.NONE if state == "no_water" else week.LOW_WEEK
    days = daily.read(database, site, boards, range(today - _LOOKED_BACK, today + 1), offset)
    for number, day in sorted(days.items(), reverse=True):
        if day.seconds and day.expected > 1000 * week.LEAST_EXPECTED_M3:
            if day.litres >= share * day.expected:
                break
            since = number * DAY_S - offset if number < today else since
    return since


def _time_to_a_visit(its_week: Week) -> float:
    return min(_INTERVALS_TO_A_VISIT * its_week.columns["seconds"].max(), _LONGEST_TO_A_VISIT_S)


def format_time(time: int) -> str:
    return f"{datetime.datetime.fromtimestamp(time, datetime.UTC):%Y-%m-%d %H:%M}"


def _logged_alarms(database: Database, boards: Boards, its_week: Week) -> list[str]:
    if not its_week.boards:
        return []
    query = f"SELECT alarms FROM intervals WHERE log = :log AND {records.UNDAMAGED}"
    log = boards[list(its_week.boards)[-1]]["intervals"]
    return records.names(database.value(query + " ORDER BY seq DESC LIMIT 1", log=log))


def _warnings(database: Database, sites: list[Site], now: int) -> list[str]:
    found = []
    query = "SELECT count(*) FROM notices WHERE sent IS NULL AND made < :then"
    if waiting := database.value(query, then=now - _STOPPED_S):
        found.append(
            f"{counted(waiting, 'message')} could not be delivered yet. "
            "Try `pvpump collect --test-message`."
        )
    awake = [s.site for s in sites if s.retired and (s.last_contact or 0) > s.retired + DAY_S]
    if awake:
        found.append(f"Retired, but still sending: {', '.join(awake[:10])}. See --restore.")
    query = "SELECT count(*) FROM rejected WHERE received > :then"
    if junk := database.value(query, then=now - week.WEEK_S):
        found.append(
            f"In the last week, {counted(junk, 'message')} made no sense. See the table `rejected`."
        )
    return found


def _rank(row: SiteRow) -> tuple[bool, int, int, float]:
    # A healthy pump is a few percent off, which must not outrank another's trouble.
    by_urgency = row["state"] in ("unknown", "other")
    urgency = max(map(problems.urgency, row["problems"]), default=0) if by_urgency else 0
    place = list(STATES).index(row["state"])
    return not row["problems"], place, -urgency, -(row["water_lost_m3"] or 0)
