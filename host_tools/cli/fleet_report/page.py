"""Makes the page. The list is plain HTML, and a script draws each site's page from its JSON."""

import base64
import functools
import hashlib
import json
from pathlib import Path
from typing import Any

import jinja2

from host_tools.catalog.quantities import QUANTITIES
from host_tools.cli.fleet_report import places
from host_tools.common.outcome import shown
from host_tools.fleet import problems
from host_tools.fleet.report import advice, history, overview, week
from host_tools.fleet.report.overview import Overview, SiteRow
from host_tools.fleet.report.week import Boards, Week
from host_tools.fleet.store import records, tables
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import HOUR_S, Site

_HERE = Path(__file__).parent
# These keep a file small enough to open on a phone. The server has every site in full.
_MOST_IN_FULL, _MOST_PAGES = 100, 2000
_NOT_DRAWN = ("silent_hours", "online", "share_of_expected")
_GROUPS = {
    "Flow": ("flow", "flow_expected"),
    "Sun": ("poa_global", "ghi"),
    "Temperature": ("temp_cell", "temp_module", "temp_glass", "temp_air"),
    "Wind": ("wind_speed",),
}
_COMPUTED = {"flow_expected": ("Expected", "m³/h"), "temp_cell": ("Cell temperature", "°C")}


def whole(database: Database, now: int, notes: list[str]) -> tuple[Overview, str]:
    """Return the overview, and a page that holds each site's own."""
    count = database.value("SELECT count(*) FROM sites WHERE retired IS NULL")
    step_s = 0 if count <= _MOST_IN_FULL else HOUR_S
    pages: dict[str, str] = {}

    def add(site: Site, boards: Boards, its_week: Week, row: SiteRow) -> None:
        pages[site.site] = _site_json(database, site, boards, its_week, row, step_s, _NOT_DRAWN)

    if count <= _MOST_PAGES:
        found = overview.of(database, now, history.plotted(database), add)
    else:
        found = overview.of(database, now)
        for row in found.rows[:_MOST_PAGES]:
            pages[row["site"]] = of_site(database, row["site"], now, step_s) or "null"
        notes = [*notes, f"The worst {_MOST_PAGES:,} sites have a page. `fleet --serve` has all."]
    return found, render(found, notes, pages)


def of_site(database: Database, name: str, now: int, step_s: int = 0) -> str | None:
    """Return the JSON of one site's page, if there is such a site."""
    for stored in database.dicts(tables.sites.select().where(tables.sites.c.site == name)):
        site, boards = Site(**stored), records.boards_of(database, name)
        its_week = week.read(database, site, boards, history.plotted(database))
        listened = overview.last_listened(database)
        row = overview.row_of(database, site, boards, its_week, now, listened)
        return _site_json(database, site, boards, its_week, row, step_s)
    return None


def _site_json(
    database: Database,
    site: Site,
    boards: Boards,
    its_week: Week,
    row: SiteRow,
    step_s: int,
    left_out: tuple[str, ...] = (),
) -> str:
    data: dict[str, Any] = {**row, **history.of(database, site, boards, its_week, step_s)}
    words = {spell[0]: problems.guide(spell[0])[1:] for spell in data["spells"]}
    readings = advice.last_sunshine(database, boards, its_week) if row["problems"] else {}
    now = {name: advice.of(name, readings) for name in row["problems"]}
    data = {name: value for name, value in data.items() if name not in left_out}
    return _as_json(data | {"words": words, "advice": now})


def _as_json(data: object) -> str:
    # With no <, nothing in it can end its <script> element.
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")


def render(found: Overview, notes: list[str], pages: dict[str, str] | None = None) -> str:
    """With no `pages`, the script asks the server for each."""
    style, script = _text("page.css"), _text("charts.js") + _text("page.js")
    named = dict.fromkeys(problem for row in found.rows for problem in row["problems"])
    return _template().render(
        found=found,
        time=overview.format_time(found.now),
        notes=notes,
        states=overview.STATES,
        pages=pages,
        plot=places.plot(found.rows),
        advice={name: problems.guide(name).text for name in named},
        charts=_as_json(_charts()),
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _charts() -> list[dict[str, object]]:
    """Return the week's charts. A quantity that is in no group has one to itself."""
    words = {name: (each.title, each.unit) for name, each in QUANTITIES.items()} | _COMPUTED
    grouped = {name for names in _GROUPS.values() for name in names}
    alone = {title: (name,) for name, (title, _) in words.items() if name not in grouped}
    groups = {"Flow": _GROUPS["Flow"], **alone, **_GROUPS}
    return [
        {"title": title, "unit": words[names[0]][1], "lines": [[n, words[n][0]] for n in names]}
        for title, names in groups.items()
    ]


def _text(name: str) -> str:
    return (_HERE / name).read_text("utf-8")


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["shown"] = shown
    return environment.from_string(_text("page.html"))
