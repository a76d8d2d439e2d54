"""The commands for a running board on USB."""

from pathlib import Path

from firmware.storage.records import STREAMS
from host_tools.cli.arguments.common import (
    Command,
    Parser,
    blank_board_flags,
    number,
    port_flag,
    remote_flags,
    reports,
    whole,
)


def add(command: Command) -> None:
    status = command("status", "show a running board's readings and alarms, and set its clock")
    status.add_argument(
        "--set-clock", action="store_true", help="give it this computer's time, whatever it has"
    )
    monitor = command("monitor", "show a running board's readings until Ctrl-C")
    monitor.add_argument("--count", type=whole(1, 10**9), help="stop after this many lines")
    logs = command("logs", "download a board's log, as CSV or as a visit file for the office")
    logs.add_argument("--out", type=Path, metavar="FILE", help="default: WELL-STREAM-TIME.csv")
    logs.add_argument("--stream", choices=STREAMS, help="default: intervals")
    logs.add_argument("--visit", action="store_true", help="save all of it, for `fleet --import`")
    card = command("card", "write a card for the caretaker, to print")
    card.add_argument("site", nargs="?", default="site.toml", help="default: site.toml")
    card.add_argument("--out", type=Path, metavar="HTML", help="default: NAME-card.html")
    relearn = command("relearn", "delete a board's learned values, for example after a repair")
    relearn.add_argument("what", choices=("flow", "temperature"))
    monitor.add_argument("--raw", action="store_true", help="show volts, mA, ohms or pulses")
    remote_flags(relearn)
    keygen = command("keygen", "create the key that signs remote updates, or show its public key")
    keygen.add_argument("key", type=Path, metavar="FILE", help="the private key")
    for each in (
        status,
        monitor,
        logs,
        card,
        relearn,
        *_commissioning_commands(command),
        *_backup_commands(command),
    ):
        port_flag(each)


def _commissioning_commands(command: Command) -> list[Parser]:
    test = command("test", "switch the fan on, or the pump off, for a short time")
    test.add_argument("relay", choices=("fan", "pump"))
    test.add_argument("--state", choices=("on", "off"), help="default: fan on, pump off")
    test.add_argument("--seconds", type=whole(1, 3600), default=30, help="default: 30")
    release = command("release", "let the pump run now, after the board has stopped it")
    release.add_argument("--minutes", type=whole(1, 240), default=30, help="default: 30")
    remote_flags(release)
    calibrate = command("calibrate", "correct a sensor, on the board and in the site file")
    calibrate.add_argument(
        "what", type=str.lower, help="a sensor's name, or panel for a thermometer on a panel"
    )
    how = calibrate.add_mutually_exclusive_group(required=True)
    how.add_argument("--zero", action="store_true", help="the true value is 0 now")
    how.add_argument("--reading", type=number(-100, 1e6), metavar="N", help="the true value now")
    how.add_argument(
        "--bucket", type=number(0.1, 1e5), metavar="LITRES", help="the bucket's volume"
    )
    how.add_argument("--clear", action="store_true", help="remove its calibration")
    calibrate.add_argument("--seconds", type=number(1, 1e5), help="the time to fill the bucket")
    calibrate.add_argument("--site", type=Path, default=Path("site.toml"), metavar="FILE")
    commission = command("commission", "go through the checklist, and save a record for the owner")
    commission.add_argument("--no-prompts", action="store_true", help="skip the manual steps")
    commission.add_argument(
        "--reading", action="append", default=[], metavar="QUANTITY=N", help="a reference reading"
    )
    commission.add_argument("--by", metavar="NAME", help="the technician, for the record")
    reports(commission)
    return [test, release, calibrate, commission]


def _backup_commands(command: Command) -> list[Parser]:
    backup = command("backup", "save a board's site file, learned values, totals and logs")
    backup.add_argument("--out", type=Path, metavar="ZIP", help="default: site name and time")
    backup.add_argument("--force", action="store_true", help="replace a file of any kind")
    restore = command("restore", "put a backup on a new board")
    restore.add_argument("backup", type=Path)
    restore.add_argument(
        "--site", metavar="FILE", help="use this site file instead of the backup's"
    )
    restore.add_argument("--force", action="store_true", help="replace the board's own log")
    blank_board_flags(restore)
    return [backup, restore]
