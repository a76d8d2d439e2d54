"""A site file that is `based_on` another has that one's settings under its own."""

import os
import tomllib
from pathlib import Path

from host_tools.catalog.types import Table
from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.components.modbus_input import part_files

MOST_BYTES = 1_000_000
_DEEPEST = 5

Shared = list[tuple[Path, str]]  # files and their text, the nearest first


def read(path: Path, given: Table) -> tuple[Table, Shared]:
    """Return all the settings of the file at `path`, which itself says `given`."""
    layers, last = [given], path
    shared: Shared = []
    while isinstance(name := layers[-1].get("based_on"), str):
        base = last.parent / name
        if not os.path.isfile(base):  # noqa: PTH113, which never raises
            raise UserError(f"{last}: based_on names {base}, which is not a file. Check the path.")
        if len(shared) == _DEEPEST:
            raise UserError(
                f"{path}: based_on goes in a circle, or through more than {_DEEPEST} files."
            )
        source = text.decode(text.read_bytes(base, MOST_BYTES), base)
        text.check_nesting(source, base)
        try:
            layers.append(_with_paths_from(path.parent, base.parent, tomllib.loads(source)))
        except ValueError as error:
            raise UserError(f"{base}: {error}. Correct that line.") from None
        shared.append((base, source))
        last = base
    merged = layers.pop()
    for layer in reversed(layers):
        merged = _merged(merged, layer)
    return merged, shared


def flattened(path: Path, source: str) -> Table:
    """Return settings that need no other site file."""
    found = read(path, tomllib.loads(source))[0]
    return {key: value for key, value in found.items() if key != "based_on"}


def _merged(under: Table, over: Table) -> Table:
    merged = dict(under)
    for key, value in over.items():
        if not isinstance(under.get(key), dict):
            merged[key] = value
        elif value is False:
            del merged[key]
        elif isinstance(value, dict) and not {"type", "part"} & value.keys():
            merged[key] = _merged(under[key], value)
        else:  # another kind of sensor shares no setting with the first
            merged[key] = value
    return merged


def _with_paths_from(folder: Path, own_folder: Path, given: Table) -> Table:
    """A file that a shared file names lies beside the shared file."""
    sensors = given.get("sensors")
    named = [(each, "part") for each in sensors.values()] if isinstance(sensors, dict) else []
    for table, key in (*named, (given.get("mqtt"), "ca_file")):
        if not (isinstance(table, dict) and isinstance(name := table.get(key), str)):
            continue
        if key == "ca_file" or part_files.own_files({"": table}):
            table[key] = Path(os.path.relpath(own_folder / name, folder)).as_posix()
    return given
