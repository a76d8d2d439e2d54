"""What `check` and `deploy --remote` share when they are given many site files."""

import glob
from collections import Counter
from pathlib import Path

from host_tools.catalog.findings import SiteFile
from host_tools.catalog.types import Site
from host_tools.common import asking
from host_tools.common.errors import UserError
from host_tools.common.outcome import Row, Table
from host_tools.site import file

_COLUMNS = {"file": ("file", ""), "site": ("site", ""), "result": ("result", "")}


def are_many(names: list[str]) -> bool:
    return len(names) > 1 or Path(names[0]).is_dir() or _is_a_pattern(names[0])


def inspect(names: list[str]) -> list[SiteFile]:
    """Return each well's file once. One that another builds on is not a well."""
    paths = {path.resolve(): path for name in names for path in _paths(name)}
    found = [_inspected(path) for path in paths.values()]
    bases = {path.resolve() for each in found for path, _ in each.shared}
    wells = [each for each in found if each.path.resolve() not in bases]
    for each in found:
        if each.path.resolve() in bases:
            asking.say(f"{each.path} is shared by others, so it is not taken for a well.")
    used = Counter(each.settings.get("name") for each in wells if not each.errors)
    for each in wells:
        if not each.errors and used[each.settings["name"]] > 1:
            each.error("name", "is also that of another of these files. Give each well its own.")
    return wells


def row(path: Path, site: Site, result: str) -> Row:
    name = site.get("name")
    return {"file": str(path), "site": name if isinstance(name, str) else None, "result": result}


def table(rows: list[Row]) -> Table:
    return Table("Each site file", _COLUMNS, rows)


def _is_a_pattern(name: str) -> bool:
    return "*" in name and not Path(name).exists()  # Windows leaves this to the program


def _paths(name: str) -> list[Path]:
    if Path(name).is_dir():
        found = sorted(path for path in Path(name).iterdir() if path.suffix.lower() == ".toml")
    elif _is_a_pattern(name):
        found = sorted(map(Path, glob.glob(name)))  # noqa: PTH207
    else:
        return [file.locate(name)]
    if not found:
        raise UserError(f"{name} has no site files. Check the path.")
    return found


def _inspected(path: Path) -> SiteFile:
    try:
        return file.inspect(path)
    except UserError as error:
        return SiteFile(path, "", errors=[str(error)])
