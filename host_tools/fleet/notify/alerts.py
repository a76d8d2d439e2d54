"""Decides what people are told, and when, so that one trouble makes one message."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import cast

from host_tools.fleet import problems
from host_tools.fleet.store import tables
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import (
    CLEARED,
    DAY_S,
    FLAPPING_S,
    HOUR_S,
    RAISED,
    TOO_BRIEF,
    WIDESPREAD,
    Alert,
    changed_alert,
)

COLLECTOR = ""  # in place of a site's name, for the office's own trouble
_MANY_SITES, _MANY_SHARE, _TOGETHER_S = 5, 0.02, 6 * HOUR_S
_MOSTLY_RECOVERED = 0.8  # the share of its sites that have recovered
_LONGEST_GATHER_S = 900


@dataclass(frozen=True)
class Timing:
    gather_s: float = 60  # an alarm waits this long, for others to join its message
    settle_s: float = 1800  # a silence or a recovery must last this long


@dataclass
class News:
    raised: list[Alert] = field(default_factory=list)
    cleared: list[Alert] = field(default_factory=list)
    widespread: list[str] = field(
        default_factory=list
    )  # problems whose next sites will not be told
    remaining: list[Alert] = field(default_factory=list)  # of a widespread trouble that is over

    def __bool__(self) -> bool:
        return bool(self.raised or self.cleared)


def review(
    database: Database, now: int, timing: Timing, caught_up: bool, broker_lost: bool
) -> News:
    """Return what is to be told now, and mark it as told. Call it while writing alone in `alerts`.

    `caught_up` says that the collector has all that has reached the broker, and `broker_lost`
    that it has lost the broker. With neither, what it knows is old.
    """
    if not (caught_up or broker_lost):
        return News()
    query = """
        SELECT alerts.*, last_contact FROM alerts LEFT JOIN sites ON sites.site = alerts.site
        WHERE retired IS NULL
    """
    rows = database.dicts(query)
    contacts = {row["site"]: row.pop("last_contact") or 0 for row in rows}
    before = {(row["site"], row["problem"]): cast(Alert, row) for row in rows}
    alerts = {key: row.copy() for key, row in before.items()}
    _set_present(alerts, "broker_lost", {COLLECTOR} if broker_lost else set(), now)
    if caught_up:
        query = "SELECT site, last_contact FROM sites WHERE silent_at < :now AND retired IS NULL"
        silent = {row.site: row.last_contact for row in database.run(query, now=now)}
        contacts |= silent
        _set_present(alerts, "silent", set(silent), now)
    # Nobody knows who is silent while the collector is deaf.
    judged = [alert for alert in alerts.values() if caught_up or alert["problem"] != "silent"]
    news = _Review(database, judged, contacts, now, timing).news()
    changed = [alert for key, alert in alerts.items() if alert != before.get(key)]
    database.add(tables.alerts, changed, replace=True)
    over = f"cleared < :then AND (told IS NULL OR told IN ('{CLEARED}', '{TOO_BRIEF}'))"
    database.run(f"DELETE FROM alerts WHERE {over}", then=now - FLAPPING_S)
    return news


def _set_present(
    alerts: dict[tuple[str, str], Alert], problem: str, present: set[str], now: int
) -> None:
    for site in present | {site for site, name in alerts if name == problem}:
        if alert := changed_alert(alerts.get((site, problem)), site, problem, site in present, now):
            alerts[site, problem] = alert


class _Review:
    def __init__(
        self,
        database: Database,
        alerts: list[Alert],
        contacts: dict[str, int],
        now: int,
        timing: Timing,
    ) -> None:
        self._alerts, self._contacts, self._now, self._timing = alerts, contacts, now, timing
        query = "SELECT count(*) FROM notices WHERE made > :then AND kind = 'failure'"
        recent = min(database.value(query, then=now - HOUR_S), 10)
        # In a busy hour each message waits longer, and holds more.
        self._gather_s = min(timing.gather_s * 2**recent, max(timing.gather_s, _LONGEST_GATHER_S))
        sites = database.value("SELECT count(*) FROM sites WHERE retired IS NULL")
        self._many_sites = max(_MANY_SITES, _MANY_SHARE * sites)
        self._widespread: dict[str, list[Alert]] = defaultdict(list)
        for alert in alerts:
            if alert["told"] == WIDESPREAD:
                self._widespread[alert["problem"]].append(alert)

    def news(self) -> News:
        news = News()
        untold = [alert for alert in self._alerts if self._is_untold(alert)]
        if due := {a["problem"] for a in untold if self._now - a["raised"] >= self._wait_s(a)}:
            # A silence that has not lasted its time joins only others of its kind.
            news.raised = [a for a in untold if a["problem"] in due or not _is_silence(a)]
        for alert in news.raised:
            self._mark(alert, RAISED)
        self._find_widespread(news)
        self._find_recoveries(news)
        return news

    def _is_untold(self, alert: Alert) -> bool:
        """It marks those that need no message: a brief one, and one that is already widespread."""
        told, cleared = alert["told"], alert["cleared"]
        if told in (RAISED, WIDESPREAD) or (
            told and cleared and alert["raised"] <= (alert["told_at"] or 0)
        ):
            return False
        if cleared is not None:
            brief = cleared - alert["raised"] < self._timing.gather_s and alert["times"] < 3
            if brief or _is_silence(alert) or self._now - cleared > DAY_S:
                self._mark(alert, TOO_BRIEF)
                return False
        if group := self._widespread.get(alert["problem"]):
            began = min(each["told_at"] or 0 for each in group)
            since = self._contacts[alert["site"]] if _is_silence(alert) else self._now - DAY_S
            if since < began:
                alert["told"], alert["told_at"] = WIDESPREAD, began
                group.append(alert)
                return False
        return True

    def _wait_s(self, alert: Alert) -> float:
        return self._timing.settle_s if _is_silence(alert) else self._gather_s

    def _find_widespread(self, news: News) -> None:
        for problem in dict.fromkeys(alert["problem"] for alert in news.raised):
            recent = [
                alert
                for alert in self._alerts
                if (alert["problem"], alert["told"], alert["cleared"]) == (problem, RAISED, None)
                and self._now - (alert["told_at"] or 0) < _TOGETHER_S
            ]
            # Each pump that stops is told of, however many there are.
            if len(recent) >= self._many_sites and not problems.costs_water(problem):
                news.widespread.append(problem)
                for alert in recent:
                    self._mark(alert, WIDESPREAD)

    def _find_recoveries(self, news: News) -> None:
        told = [a for a in self._alerts if a["told"] == RAISED and (a["told_at"] or 0) < self._now]
        if any(self._settled_for(alert) >= self._gather_s for alert in told):
            news.cleared = [alert for alert in told if self._settled_for(alert) >= 0]
        for group in self._widespread.values():
            if sum(self._settled_for(alert) >= 0 for alert in group) >= _MOSTLY_RECOVERED * len(
                group
            ):
                for alert in group:
                    (news.cleared if alert["cleared"] else news.remaining).append(alert)
        for alert in news.remaining:
            self._mark(alert, RAISED)
        for alert in news.cleared:
            self._mark(alert, CLEARED)

    def _settled_for(self, alert: Alert) -> float:
        """Return how long ago its recovery became believable. What has returned needs a day."""
        if alert["cleared"] is None:
            return -1
        needed = FLAPPING_S if alert["times"] > 1 else self._timing.settle_s
        return self._now - alert["cleared"] - needed

    def _mark(self, alert: Alert, told: str) -> None:
        alert["told"], alert["told_at"] = told, self._now


def _is_silence(alert: Alert) -> bool:
    return alert["problem"] in ("silent", "broker_lost")
