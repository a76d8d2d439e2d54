"""Looks at each linked site's water once an hour, since no board raises `low_water`."""

from typing import cast

from host_tools.fleet.report import overview, week
from host_tools.fleet.store import records, tables
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import HOUR_S, Alert, Site, changed_alert

_AT_ONCE = 50  # sites, so that an alarm never waits for a large fleet to be read
_RECENT = "SELECT site FROM sites WHERE retired IS NULL AND last_contact > :then"
_ALERT = "SELECT * FROM alerts WHERE site = :site AND problem = 'low_water'"


class LowWaterWatch:
    def __init__(self) -> None:
        self._waiting: list[str] = []
        self._began = 0

    def look(self, database: Database, now: int) -> None:
        if not self._waiting and now - self._began >= HOUR_S:
            then = self._began or now - week.WEEK_S
            self._waiting = [name for (name,) in database.run(_RECENT, then=then - HOUR_S)]
            self._began = now
        names, self._waiting = self._waiting[:_AT_ONCE], self._waiting[_AT_ONCE:]
        if names:
            for row in database.dicts(tables.sites.select().where(tables.sites.c.site.in_(names))):
                _judge(database, Site(**row), now)


def _judge(database: Database, site: Site, now: int) -> None:
    if overview.explains_water(site.alarm_names()):
        return  # and `low_water` is not over, just because something worse has begun
    boards = records.boards_of(database, site.site)
    its_week = week.read(database, site, boards)
    if not overview.is_current(site, its_week):
        return
    low = its_week.is_low()
    with database.writing():
        known = next(iter(database.dicts(_ALERT, site=site.site)), None)
        if alert := changed_alert(cast(Alert | None, known), site.site, "low_water", low, now):
            database.add(tables.alerts, [alert], replace=True)
