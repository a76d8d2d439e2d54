"""How each site is doing, worst first."""

import datetime
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypedDict

from host_tools.common import progress
from host_tools.common.outcome import counted
from host_tools.fleet import problems
from host_tools.fleet.report import week
from host_tools.fleet.report.week import Boards, Week
from host_tools.fleet.store import records, tables
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import DAY_S, HOUR_S, Site

_LOW_WEEK, _LOW_DAY = 0.75, 0.5  # shares of the expected water
_LEAST_EXPECTED_M3 = 0.2  # less than this says nothing of a pump
_STOPPED_S = 900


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


@dataclass
class Overview:
    now: int
    rows: list[SiteRow]
    rejected: int
    warnings: list[str]  # about the office's own side

    @property
    def troubled(self) -> list[SiteRow]:
        return [row for row in self.rows if row["problems"]]

    def verdict(self) -> list[str]:
        count, troubled = len(self.rows), len(self.troubled)
        lost = sum(row["water_lost_m3"] or 0 for row in self.troubled)
        if troubled:
            verb = "needs" if troubled == 1 else "need"
            said = [f"{troubled:,} of {counted(count, 'site')} {verb} attention."]
        elif count == 1:
            said = ["The site is OK."]
        else:
            said = [f"All {count:,} sites are OK." if count else "No site has reported yet."]
        if lost >= 0.05:
            who, whose = ("It", "its") if troubled == 1 else ("They", "their")
            said.append(f"{who} lost {lost:,.1f} m³ of water in {whose} last seven days.")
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
    warnings = _warnings(database, sites, now, listened)
    if rejected:
        warnings.append(f"{rejected:,} malformed messages were rejected. See the table `rejected`.")
    return Overview(now, sorted(rows, key=_rank, reverse=True), rejected, warnings)


def last_listened(database: Database) -> int | None:
    return database.value("SELECT max(listened) FROM collectors")


def row_of(
    database: Database, site: Site, boards: Boards, its_week: Week, now: int, listened: int | None
) -> SiteRow:
    contact = site.last_contact or its_week.end
    water, expected = its_week.compared()
    alarms = site.alarm_names() if site.state else _logged_alarms(database, boards, its_week)
    found = ["silent"] * (site.is_silent(now, listened) or contact is None) + alarms
    if _is_low(its_week) and not any(map(problems.costs_water, alarms)):
        found.append("low_water")
    if its_week.shared and "shared_name" not in found:
        found.append("shared_name")
    return {
        "site": site.site,
        "last_contact": format_time(contact) if contact else None,
        "silent_hours": None if contact is None else max(0, now - contact) / HOUR_S,
        "online": bool(site.online),
        "water_m3": its_week.volume("flow"),
        "water_expected_m3": its_week.volume("flow_expected"),
        "share_of_expected": water / expected if expected else None,
        "problems": found,
        "water_lost_m3": its_week.lost(),
        "title": site.title,
        "latitude": site.latitude,
        "longitude": site.longitude,
        "linked": site.linked,
        "clock_lag_s": site.clock_lag_s,
    }


def format_time(time: int) -> str:
    return f"{datetime.datetime.fromtimestamp(time, datetime.UTC):%Y-%m-%d %H:%M}"


def _logged_alarms(database: Database, boards: Boards, its_week: Week) -> list[str]:
    if not its_week.boards:
        return []
    query = f"SELECT alarms FROM intervals WHERE log = :log AND {records.UNDAMAGED}"
    log = boards[list(its_week.boards)[-1]]["intervals"]
    return records.names(database.value(query + " ORDER BY seq DESC LIMIT 1", log=log))


def _is_low(its_week: Week) -> bool:
    (water, expected), (water_today, expected_today) = its_week.compared(), its_week.compared(DAY_S)
    if expected > _LEAST_EXPECTED_M3 and water < _LOW_WEEK * expected:
        return True
    # A dull day is no test: the pump may barely start.
    return (
        expected_today > max(_LEAST_EXPECTED_M3, expected / 14)
        and water_today < _LOW_DAY * expected_today
    )


def _warnings(database: Database, sites: list[Site], now: int, listened: int | None) -> list[str]:
    found = []
    if listened and now - listened > _STOPPED_S:
        found.append(
            f"No collector has run since {format_time(listened)} UTC, so this may be out of date."
        )
    query = "SELECT count(*) FROM notices WHERE sent IS NULL AND made < :then"
    if waiting := database.value(query, then=now - _STOPPED_S):
        found.append(
            f"{counted(waiting, 'message')} could not be delivered yet. "
            "Try `pvpump collect --test-message`."
        )
    awake = [s.site for s in sites if s.retired and (s.last_contact or 0) > s.retired + DAY_S]
    if awake:
        found.append(f"Retired, but still sending: {', '.join(awake[:10])}. See --restore.")
    return found


def _rank(row: SiteRow) -> tuple[bool, float, int]:
    severity = max(map(problems.urgency, row["problems"]), default=0)
    # A healthy pump is a few percent off, which must not outrank another's trouble.
    healthy = (row["share_of_expected"] or 0) > 0.95
    return bool(severity), 0 if severity and healthy else row["water_lost_m3"] or 0, severity
