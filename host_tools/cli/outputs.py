"""Keeps `--out` and `--report` from replacing what cannot be made again, or misnaming a file."""

import re
from argparse import Namespace
from pathlib import Path

from host_tools.common import text
from host_tools.common.errors import UserError

# How the tables begin that their command can make again. `fit` and `init` guard their site files.
_TABLES = {
    "forecast": r"time,poa_global,temp_air,temp_cell,temp_cell_no_fan,|month,irradiation_kwh_m2,",
    "simulate": r"time,poa_global,temp_air,wind_speed,temp_cell,temp_cell_true,",
    "replay": r"time,temp_cell,temp_back,",
}
# What these write may be the only copy, or have been added to since.
_RECORDS = ("logs", "backup", "fleet")
_READERS = {  # and their input's argument
    **dict.fromkeys(("forecast", "simulate", "size"), "weather"),
    **{"replay": "log", "inspect": "file"},
}
# A commissioning report is a record of one afternoon at the well.
_REPORT = r"(?s)(?!.*<title>Commissioning of )"
_REPORT += r'<!doctype html>\n<html lang="en">\n<meta .*\n<div class="verdict">'
# Of each `--out` that is not CSV. `image` checks its own.
_SUFFIXES = {"fit": ".toml", "size": ".toml", "card": ".html", "backup": ".zip", "image": ""}
# Other programs choose how to open a file by these endings.
_FORMATS = ".xlsx .xls .ods .pdf .docx .doc .odt .json .xml .png .svg .zip .html .csv .toml"
_LOOKED_AT = 20_000  # bytes


def guard(args: Namespace) -> None:
    """Refuse before the command does any work."""
    if args.command in _READERS:  # --force is no remedy for an output that is also an input
        from host_tools.cli.commands import inputs

        inputs.check_outputs(args, getattr(args, _READERS[args.command]))
    out, visit = getattr(args, "out", None), getattr(args, "visit", False)
    if not getattr(args, "force", False):
        _check_owners(args, out)
    _check_suffix(out, ".txt" if visit else _SUFFIXES.get(args.command, ".csv"), args)
    _check_suffix(getattr(args, "report", None), ".html", args)


def _check_owners(args: Namespace, out: Path | None) -> None:
    if out and args.command in _RECORDS:
        _refuse_if_there(out)
    elif out and args.command in _TABLES:
        check(out, _TABLES[args.command], f"a table that `pvpump {args.command}` wrote")
    if args.command == "commission" and args.report:
        _refuse_if_there(args.report)
    elif getattr(args, "report", None):
        check(args.report, _REPORT, "a report that pvpump wrote")


def _check_suffix(path: Path | None, own: str, args: Namespace) -> None:
    """A file must not be named for a format that it is not in."""
    kinds = [own, *[".xlsx"] * (args.command == "fleet" and own == ".csv" and not args.export)]
    suffix = path.suffix.lower() if path else ""
    if own and suffix in _FORMATS.split() and suffix not in kinds:
        raise UserError(
            f"`pvpump {args.command}` cannot write {path} as {suffix}. End its name with "
            f"{' or '.join(kinds)}."
        )


def _refuse_if_there(path: Path) -> None:
    if path.is_file() and path.stat().st_size:
        raise UserError(
            f"{path} exists, and may be the only copy, so it is left as it is. Give another name, "
            "or add --force to replace it."
        )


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
        raise UserError(_left_alone(path, kind))


def _left_alone(path: Path, kind: str) -> str:
    return (
        f"{path} exists, and is not {kind}, so it is left as it is. "
        "Give another name, or add --force to replace it."
    )
