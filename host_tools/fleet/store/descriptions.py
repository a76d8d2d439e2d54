"""A site's title, place, design and demand, each with the time from which it holds."""

import json
from typing import Any

from host_tools.fleet.collect.messages import Payload
from host_tools.fleet.store import tables
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import Site

BOARD, OFFICE = "board", "office"
_ROWS = "SELECT name, time, source, value FROM descriptions WHERE site = :site ORDER BY 2, 3"


def add(
    database: Database,
    site: Site,
    about: Payload,
    time: int,
    source: str = BOARD,
    number: int | None = None,
) -> None:
    """Store what was said at `time`, and bring `site` up to date. `number` is an import's."""
    said = {name: json.dumps(value) for name, value in about.items() if value is not None}
    if source == BOARD and number is None:  # a board repeats itself at every connection
        held = database.run(_ROWS, site=site.site)
        last = {row.name: row.value for row in held if row.source == BOARD}
        said = {name: value for name, value in said.items() if value != last.get(name)}
    if said:
        key = {"site": site.site, "time": time, "source": source, "number": number}
        rows = [key | {"name": name, "value": value} for name, value in said.items()]
        database.add(tables.descriptions, rows, replace=number is None)
        refresh(database, site)


def refresh(database: Database, site: Site) -> None:
    site.describe({name: found[-1][1] for name, found in changes(database, site.site).items()})


def changes(database: Database, site: str) -> dict[str, list[tuple[int, Any]]]:
    """Return each name's times and values, oldest first.

    A board that says what it said before does not undo what the office has said since.
    """
    found: dict[str, list[tuple[int, Any]]] = {}
    last: dict[str, str] = {}
    for name, time, source, value in database.run(_ROWS, site=site):
        if source == OFFICE or value != last.get(name):
            found.setdefault(name, []).append((time, json.loads(value)))
        if source == BOARD:
            last[name] = value
    return found
