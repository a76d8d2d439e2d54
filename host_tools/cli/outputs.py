"""Keeps `--out` and `--report` from replacing a file that the command did not write."""

import re
from argparse import Namespace
from pathlib import Path

from host_tools.common import text
from host_tools.common.errors import UserError

# How each command's own output begins, in any release. `fit` and `init` guard their site files.
_LOG = r"time,.*,seq,clock,board_clock\b"
_VISIT = r'\{.*"visit": '
_TABLES = {
    "forecast": r"time,poa_global,temp_air,temp_cell,temp_cell_no_fan,|month,irradiation_kwh_m2,",
    "simulate": r"time,poa_global,temp_air,wind_speed,temp_cell,temp_cell_true,",
    "replay": r"time,temp_cell,temp_back,",
    "logs": _LOG,
    "fleet": _LOG,
}
_READERS = {  # and their input's argument
    **dict.fromkeys(("forecast", "simulate", "size"), "weather"),
    **{"replay": "log", "inspect": "file"},
}
_REPORT = r'(?s)<!doctype html>\n<html lang="en">\n<meta .*\n<div class="verdict">'
_LOOKED_AT = 20_000  # bytes


def guard(args: Namespace) -> None:
    """Refuse before the command does any work."""
    if args.command in _READERS:  # --force is no remedy for an output that is also an input
        from host_tools.cli.commands import inputs

        inputs.check_outputs(args, getattr(args, _READERS[args.command]))
    if getattr(args, "force", False):
        return
    out = getattr(args, "out", None)
    visit = getattr(args, "visit", False)
    if args.command == "logs" and not visit:
        out = out or Path("log.csv")
    if args.command == "fleet":
        out = args.export and (out or Path(f"{args.export}.csv"))
    if out and visit:
        check(out, _VISIT, "a visit file")
    elif out and args.command in _TABLES:
        check(out, _TABLES[args.command], f"a table that `pvpump {args.command}` wrote")
    if getattr(args, "report", None):
        check(args.report, _REPORT, "a report that pvpump wrote")


def check(path: Path, start: str, kind: str) -> None:
    try:
        if not path.is_file():
            return
        with path.open("rb") as file:
            content = text.reader(file).read(_LOOKED_AT)
    except OSError as error:
        raise UserError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    empty = not content.strip() and len(content) < _LOOKED_AT
    if not empty and not re.match(start, content):
        raise UserError(
            f"{path} exists, and is not {kind}, so it is left as it is. "
            "Give another name, or add --force to replace it."
        )
