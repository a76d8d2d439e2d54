"""`pvpump fleet --quarter`, or `--from` and `--to`: the period, and its figures as tables."""

import datetime
from argparse import Namespace

from host_tools.common import sheets
from host_tools.common.errors import UserError
from host_tools.common.outcome import Outcome, Table, counted
from host_tools.fleet.report import service
from host_tools.fleet.store.database import Database

_MOST_DAYS = 3660
_MOST_NAMED = 5
_NAMED = {"site": ("site", ""), "title": ("title", "")}
_WELLS = _NAMED | {
    "litres": ("litres", ",d"),
    "share_of_expected": ("of expected", ".0%"),
    "share_of_design": ("of design", ".0%"),
    "share_of_demand": ("of demand", ".0%"),
    "data_share": ("data", ".0%"),
    "uptime": ("uptime", ".1%"),
    "uptime_with_data": ("uptime with data", ".1%"),
    "breakdowns": ("breakdowns", ",d"),
    "days_down": ("days down", ",d"),
    "days_to_repair": ("days to repair", ",.1f"),
}
_BREAKDOWNS = _NAMED | {
    "began": ("began", ""),
    "repaired": ("repaired", ""),
    "days_down": ("days down", ",d"),
    "days_to_repair": ("days to repair", ",d"),
    "state": ("state", ""),
}
_NOTES = _NAMED | {"date": ("date", ""), "kind": ("kind", ""), "text": ("note", "")}


def is_asked_for(args: Namespace) -> bool:
    return bool(args.quarter or args.first or args.last)


def run(database: Database, args: Namespace, now: int, notes: list[str]) -> Outcome:
    first, last, cut = _period(args, datetime.datetime.fromtimestamp(now, datetime.UTC).date())
    found, period = service.of(database, first, last), f"{first} to {last}"
    if not found.wells:
        raise UserError(f"{database.address} has no wells yet. Collect or import their logs first.")
    notes = notes + [f"The period is not over, so this report ends on {last}."] * cut
    meanings = [{"figure": name, "meaning": words} for name, words in service.DEFINITIONS.items()]
    for each in found.breakdowns:
        each["state"] = "repaired" if each["repaired"] else "not repaired"
    verdict = _verdict(found, period) + _unrepaired(found, last)
    about = [{"figure": "this report", "meaning": " ".join([*verdict, *notes])}]
    columns = {"figure": ("figure", ""), "meaning": ("meaning", "")}
    tables = [
        Table(f"Wells, {period}", _WELLS, [*found.wells, found.total]),
        Table("Breakdowns", _BREAKDOWNS, found.breakdowns),
        Table("Work done", _NOTES, found.notes_of_work),
    ]
    if args.out:
        sheets.write(args.out, [*tables, Table("Definitions", columns, about + meanings)])
    data = {"from": str(first), "to": str(last), **vars(found), "definitions": service.DEFINITIONS}
    sections = [*tables, Table("Definitions", columns, meanings, in_terminal=False)]
    written = [args.out] if args.out else []
    return Outcome(f"Water service, {period}", verdict, data, list(sections), notes, written)


def _period(args: Namespace, today: datetime.date) -> tuple[datetime.date, datetime.date, bool]:
    """Return the first and last day, and whether days that are not over were left out."""
    yesterday = today - datetime.timedelta(1)
    if args.quarter and (args.first or args.last):
        raise UserError("Give either --quarter, or --from and --to.")
    first, last = args.quarter or (args.first, args.last or yesterday)
    if not first:
        raise UserError("--to needs the period's first day. Add --from.")
    if first > yesterday:
        raise UserError(f"The period begins on {first}, so none of its days is over yet.")
    if not 0 <= (min(last, yesterday) - first).days < _MOST_DAYS:
        raise UserError("--to must be on or after --from, and within ten years of it.")
    return first, min(last, yesterday), last > yesterday


def _unrepaired(found: service.Service, last: datetime.date) -> list[str]:
    wells = [
        f"{each['title'] or each['site']} (since {each['began']})"
        for each in found.breakdowns
        if not each["repaired"]
    ]
    named = ", ".join(wells[:_MOST_NAMED]) + " and others" * (len(wells) > _MOST_NAMED)
    said = f"On {last}, {counted(len(wells), 'breakdown')} had not been repaired: {named}."
    return [said] * bool(wells)


def _verdict(found: service.Service, period: str) -> list[str]:
    total, wells = found.total, counted(len(found.wells), "well")
    if total["breakdowns"] is None:
        return [f"From {period}, no day has data from the {wells}."]
    return [
        f"From {period}, {wells} delivered {total['litres']:,} litres, with an uptime of "
        f"{total['uptime']:.1%}.",
        f"They had {counted(total['breakdowns'], 'breakdown')}, and were down for "
        f"{counted(total['days_down'], 'day')}. {1 - total['data_share']:.1%} of the days have no "
        "data, and do not count as working.",
    ]
