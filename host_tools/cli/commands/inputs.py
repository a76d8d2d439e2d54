"""What the commands that read weather share: their files, and the flags about them."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from host_tools.catalog.types import Site
from host_tools.common import text
from host_tools.common.errors import UserError, suggestion
from host_tools.readers.weather_record import LOG, Options


def paths(given: Path | list[Path] | None) -> list[Path]:
    """Windows leaves a pattern such as *.csv for the program to expand."""
    found = []
    for path in [given] if isinstance(given, Path) else given or []:
        pattern = not path.exists() and set("*?") & set(path.name) and "**" not in path.name
        found += (sorted(path.parent.glob(path.name)) if pattern else []) or [path]
    return found


def options(args: Namespace, site: Site | None = None, also: Iterable[str] = ()) -> Options:
    """`also` are the columns of a table that has no times."""
    known = (*LOG, "time", *also)
    for flag, pairs in (("column", args.column), ("unit", args.unit)):
        for name, _ in pairs:
            if name not in known:
                raise UserError(f"--{flag} knows no quantity {name}. {suggestion(name, known)}")
    return Options(
        dict(args.column),
        dict(args.unit),
        args.date_order,
        args.utc_offset,
        args.location,
        args.timezone,
        args.air_temperature,
        site,
        args.sheet,
    )


def check_outputs(args: Namespace, sources: Path | list[Path] | None) -> None:
    out = getattr(args, "out", None)
    text.check_output(out, *paths(sources), args.site)
    text.check_output(args.report, *paths(sources), args.site, out)


def only_one(files: list[Path], kind: str) -> None:
    if len(files) > 1:
        raise UserError(f"{files[0]} is {kind}, which cannot be joined to others. Give it alone.")
