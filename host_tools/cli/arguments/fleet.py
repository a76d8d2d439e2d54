"""The commands for many sites on a broker."""

import argparse
import calendar
import datetime
import re
from pathlib import Path
from typing import Any

from firmware.storage.records import STREAMS
from host_tools.cli.arguments.common import Command, Parser, no_tls_flag, number, reports


def add(command: Command) -> None:
    collect = command(
        "collect", "store every site's messages from a broker, and send notifications"
    )
    fleet = command("fleet", "show the collected sites, worst first, or a period's service")
    _add_collect(collect)
    _add_fleet(fleet)
    for each in (collect, fleet):
        each.add_argument(
            "--db",
            metavar="FILE|URL",
            help="an SQLite file, or postgresql://USER@HOST/DATABASE with its password in "
            "PVPUMP_DB_PASSWORD (default: fleet.db)",
        )


def _add_collect(collect: Parser) -> None:
    broker = collect.add_argument("--broker", required=True, metavar="HOST[:PORT]")

    class TestMessage(argparse.Action):
        def __call__(self, parser: Parser, args: argparse.Namespace, *more: Any) -> None:  # type: ignore[override]
            args.test_message, broker.required = True, False

    collect.add_argument("--username", help="its password comes from PVPUMP_MQTT_PASSWORD")
    collect.add_argument("--ca-file", type=Path, metavar="PEM", help="default: the system's CAs")
    no_tls_flag(collect)
    collect.add_argument("--seconds", type=number(0.1, 1e9), help="stop after this long")
    telling = collect.add_argument_group("notifications")
    telling.add_argument(
        "--notify",
        action="extend",
        nargs="+",
        default=[],
        metavar="URL",
        help="Apprise addresses. Put those with a password or a token in PVPUMP_NOTIFY instead",
    )
    telling.add_argument(
        "--heartbeat",
        metavar="URL",
        help="a watcher to call each minute while all is well (default: PVPUMP_HEARTBEAT)",
    )
    telling.add_argument(
        "--test-message", action=TestMessage, nargs=0, help="send one to each address, and stop"
    )
    telling.add_argument(
        "--digest",
        type=_time_of_day,
        default=6 * 3600,
        metavar="HH:MM|off",
        help="when to send the daily summary, in UTC (default: 06:00)",
    )
    telling.add_argument(
        "--gather",
        type=number(0, 3600),
        default=60,
        metavar="SECONDS",
        help="wait this long, to send several alarms in one notification (default: 60)",
    )
    telling.add_argument(
        "--settle",
        type=number(0, 1440),
        default=30,
        metavar="MINUTES",
        help="a silence or a recovery must last this long before it is reported (default: 30)",
    )


def _add_fleet(fleet: Parser) -> None:
    reports(fleet)
    fleet.add_argument("--check", action="store_true", help="exit with 1 if a site needs attention")
    fleet.add_argument("--demo", action="store_true", help="show a simulated fleet; --db saves it")
    job = fleet.add_mutually_exclusive_group()
    job.add_argument(
        "--serve",
        nargs="?",
        const="8080",
        metavar="[HOST:]PORT",
        help="serve the live report to a browser (default: 127.0.0.1:8080)",
    )
    job.add_argument("--export", metavar="SITE", help="write one site's log, as `logs` does")
    job.add_argument(
        "--import",
        dest="logs",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="store visit files, backups or folders of them; or CSV logs, with --site",
    )
    job.add_argument("--undo-import", metavar="SITE", help="take back a well's last import")
    job.add_argument("--retire", metavar="SITE", help="stop showing a site, and keep its records")
    job.add_argument("--restore", metavar="SITE", help="show a retired site again")
    job.add_argument("--note", nargs=2, metavar=("SITE", "TEXT"), help="write what was done")
    job.add_argument("--copy-from", metavar="FILE|URL", help="fill a new --db from another")
    fleet.add_argument(
        "--site",
        metavar="NAME|TOML",
        help="the well to import. A site file also gives its title and location, with or without "
        "logs",
    )
    fleet.add_argument("--on", type=_date, metavar="DATE", help="of the note (default: today)")
    period = fleet.add_argument_group("the service report")
    period.add_argument("--quarter", type=_quarter, metavar="YEAR-Qn", help="as in 2026-Q3")
    period.add_argument("--from", dest="first", type=_date, metavar="DATE", help="as in 2026-07-01")
    period.add_argument("--to", dest="last", type=_date, metavar="DATE", help="default: yesterday")
    fleet.add_argument(
        "--out",
        type=Path,
        metavar="CSV|XLSX",
        help="write the list or the service report. For --export, the default is "
        "WELL-STREAM-TIME.csv",
    )
    fleet.add_argument("--stream", choices=STREAMS, default="intervals", help="to export")
    fleet.add_argument(
        "--board", metavar="ID", help="to export, if two boards used the same site name"
    )


def _time_of_day(text: str) -> int | None:
    found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", text)
    if not found and text != "off":
        raise argparse.ArgumentTypeError("give a time such as 06:00, or off")
    return 3600 * int(found[1]) + 60 * int(found[2]) if found else None


def _date(text: str) -> datetime.date:
    """Only the year can come first, so no other order is guessed."""
    found = re.fullmatch(r"(20\d\d)[-/.](\d\d?)[-/.](\d\d?)", text)
    try:
        return datetime.date(*map(int, found.groups() if found else (0, 0, 0)))
    except ValueError:
        raise argparse.ArgumentTypeError("give the year, month and day, as in 2026-07-01") from None


def _quarter(text: str) -> tuple[datetime.date, datetime.date]:
    found = re.fullmatch(r"(?i)(20\d\d)[- ]?Q([1-4])", text)
    if not found:
        raise argparse.ArgumentTypeError("give a year and a quarter, as in 2026-Q3")
    year, month = int(found[1]), 3 * int(found[2])
    days = calendar.monthrange(year, month)[1]
    return datetime.date(year, month - 2, 1), datetime.date(year, month, days)
