"""Changes settings in a site file, keeping its comments and its order."""

from pathlib import Path

import tomlkit

from host_tools.catalog.types import Table
from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.site import file


def changed(source: str, changes: dict[str, Table]) -> str:
    """Return the text with these settings, by table. None removes a setting."""
    document = tomlkit.parse(source)
    for name, values in changes.items():
        table = document.setdefault(name, tomlkit.table())
        for key, value in values.items():
            if value is not None:
                table[key] = value
            elif key in table:
                del table[key]
    return tomlkit.dumps(document)


def write(path: Path, source: str, changes: dict[str, Table]) -> None:
    """Write a changed site, but only one that `deploy` would take."""
    result = file.inspect(path, changed(source, changes))
    if result.errors:
        raise UserError(
            "\n".join([f"{path} was not written. It would have errors:", *result.errors])
        )
    with text.replacing(path) as out:
        out.write(result.source)
