"""pvpump fleet"""

import contextlib
import datetime
import re
import tempfile
import time
from argparse import Namespace
from pathlib import Path

from host_tools.cli.fleet_report import page, server, service_report
from host_tools.common import sheets, text
from host_tools.common.errors import UserError, suggestion
from host_tools.common.outcome import Outcome, Table
from host_tools.components.mqtt import about
from host_tools.fleet import demo
from host_tools.fleet.collect import messages
from host_tools.fleet.report import overview
from host_tools.fleet.store import export, importing, migrations, tables, visits
from host_tools.fleet.store.address import Address
from host_tools.fleet.store.database import Database
from host_tools.site import file

_COLUMNS = {
    "site": ("site", ""),
    "says": ("now", ""),
    "since": ("since, UTC", ""),
    "problems": ("problems", ""),
    "water_m3": ("water, m³", ",.1f"),
    "share_of_expected": ("share", ".0%"),
    "water_lost_m3": ("lost, m³", ",.1f"),
    "title": ("title", ""),
}
_LONGEST_NOTE = 1000


def run(args: Namespace) -> Outcome | None:
    _check_flags(args)
    with contextlib.ExitStack() as stack:
        address = Address(args.db)
        if args.demo and not args.db:
            address = Address(Path(stack.enter_context(tempfile.TemporaryDirectory()), "demo.db"))
        text.check_output(args.report, address.path)
        text.check_output(args.out, address.path, args.report)
        if args.demo:
            _fill_with_the_demo(address)
        if args.site or args.logs:
            return _import(address, args)
        if args.copy_from:
            return _copy(Address(args.copy_from), address)
        if args.serve:
            server.serve(address, args.serve, _notes)
            return None
        database = stack.enter_context(migrations.opened(address))
        if args.export:
            _require_site(database, args.export)
            path = args.out or text.dated_name(args.export, args.stream, ".csv")
            text.check_output(path, address.path, args.report)
            return export.write(database, args.export, args.stream, args.board, path)
        if args.undo_import:
            return _undo(database, args.undo_import)
        if args.retire or args.restore:
            return _retire(database, args.retire or args.restore, bool(args.retire))
        if args.note:
            return _write_note(database, args.note[0], args.note[1], args.on)
        if service_report.is_asked_for(args):
            return service_report.run(database, args, round(time.time()), _notes(database))
        return _show(database, args)


def _check_flags(args: Namespace) -> None:
    others = args.retire or args.restore or args.copy_from or args.undo_import or args.note
    changes, period = args.site or args.logs or others, service_report.is_asked_for(args)
    if args.site and (args.serve or args.export or others):
        raise UserError("--site goes only with --import. Leave it out.")
    if args.demo and changes:
        raise UserError("--demo shows a simulated fleet, and cannot change one. Leave it out.")
    if args.check and (changes or args.serve or args.export or period):
        raise UserError(
            "--check cannot be combined with these flags. Run it by itself, or with --report."
        )
    if period and (changes or args.serve or args.export):
        raise UserError("A period is for the service report. Give it with only --out or --report.")
    if args.report and (changes or args.serve):
        raise UserError("Run `pvpump fleet --report` by itself.")


def _fill_with_the_demo(address: Address) -> None:
    with migrations.opened(address, create=True) as database:
        if database.value("SELECT count(*) FROM sites"):
            raise UserError(f"{address} already has sites. Leave --demo out, or name a new --db.")
        demo.fill(database, round(time.time()))


def _notes(database: Database) -> list[str]:
    return ["This fleet is simulated."] * demo.is_in(database)


def _show(database: Database, args: Namespace) -> Outcome:
    now, notes, written = round(time.time()), _notes(database), []
    if args.report:
        found, html = page.whole(database, now, notes)
        with text.replacing(args.report) as file:
            file.write(html)
        written, args.report = [args.report], None  # so that the plain report is not written too
    else:
        found = overview.of(database, now)
    rows = [
        {**row, "water_m3": None if row["state"] == "unknown" else row["water_m3"]}
        for row in (found.troubled if args.check else found.rows)
    ]
    table = Table("Worst first, with the water of each site's last seven days", _COLUMNS, rows)
    if args.out:
        sheets.write(args.out, [table])
        written.append(args.out)
    data = {"sites": found.rows, "malformed": found.rejected, "time": overview.format_time(now)}
    data["collector_stopped"] = found.stopped and overview.format_time(found.stopped)
    # An empty database, or one that nothing fills, is no proof that all is well.
    ok = not args.check or bool(found.rows and not (found.troubled or found.stopped))
    return Outcome("Fleet", found.verdict(), data, [table], notes, written, ok)


def _write_note(database: Database, name: str, words: str, day: datetime.date | None) -> Outcome:
    _require_site(database, name)
    if not 0 < len(messages.plain(words, _LONGEST_NOTE + 1)) <= _LONGEST_NOTE:
        raise UserError(f"A note has from 1 to {_LONGEST_NOTE} characters.")
    day = day or datetime.date.today()
    noon = datetime.datetime.combine(day, datetime.time(12), datetime.UTC)
    note = {
        "site": name,
        "time": int(noon.timestamp()),
        "text": messages.plain(words, _LONGEST_NOTE),
    }
    database.add(tables.notes, [note])
    return Outcome("Note", [f"The note is saved for {name}, on {day}."], note)


def _require_site(database: Database, name: str) -> None:
    names = [site for (site,) in database.run("SELECT site FROM sites")]
    if name not in names:
        hint = suggestion(name, names) if names else "It has none yet."
        hint = hint if len(hint) < 300 else "`pvpump fleet` lists them."
        raise UserError(f"{database.address} has no site {name}. {hint}")


def _retire(database: Database, name: str, retired: bool) -> Outcome:
    _require_site(database, name)
    update = "UPDATE sites SET retired = :time WHERE site = :site"
    database.run(update, time=round(time.time()) if retired else None, site=name)
    verdict = f"{name} is in the fleet again."
    if retired:
        verdict = f"{name} is retired. Its records stay, and --restore brings it back."
    return Outcome("Fleet", [verdict], {"site": name, "retired": retired})


def _import(address: Address, args: Namespace) -> Outcome:
    name, described = args.site, {}
    if name and not re.fullmatch(messages.NAME, name):
        if not name.lower().endswith(".toml") and not Path(name).is_file():
            raise UserError("Give --site a site file, or a name of letters, digits, - and _.")
        site = file.load(name)
        name, described = site["name"], messages.about(about.of(site))
    elif not args.logs:
        raise UserError("Give --import the logs of this well, or give --site its site file.")
    now = round(time.time())
    carried, ignored = visits.read(args.logs, name, now) if args.logs else ([], [])
    with migrations.opened(address, create=True) as database:
        wells = importing.store(database, carried, name, now)
        if described:
            with database.writing():
                importing.describe(database, name, described)
    verdict = [
        f"Stored {counts['records']:,} new records of {well} in {address}. "
        f"Skipped {counts['duplicates']:,} duplicates."
        for well, counts in wells.items()
    ] or [f"Stored the title and location of {name} in {address}."]
    notes = [f"Left out {path}, which is not a visit file or a backup." for path in ignored[:10]]
    data = {key: sum(counts[key] for counts in wells.values()) for key in ("records", "duplicates")}
    only = name or (next(iter(wells)) if len(wells) == 1 else None)
    return Outcome("Import", verdict, {"site": only, "sites": wells, **data}, notes=notes)


def _undo(database: Database, name: str) -> Outcome:
    _require_site(database, name)
    count = importing.undo(database, name)
    verdict = f"Removed the {count:,} records that the last import added to {name}."
    return Outcome("Import", [verdict], {"site": name, "records": count})


def _copy(source: Address, target: Address) -> Outcome:
    with migrations.opened(source) as old, migrations.opened(target, create=True) as new:
        if not old.shared and not old.claim(0):
            raise UserError(f"A collector is using {source}. Stop it first.")
        count = migrations.copy(old, new)
    verdict = f"Copied {count:,} records from {source} to {target}."
    return Outcome("Fleet", [verdict], {"records": count})
