"""Part files, which say how to read an RS-485 instrument. See docs/wiring.md."""

import tomllib
from pathlib import Path
from typing import Any

import boards
from host_tools.catalog.findings import SiteFile
from host_tools.catalog.types import Table
from host_tools.common import text
from host_tools.common.errors import UserError, suggestion

VERSION = 1
_MOST_BYTES = 20_000
_ABOUT = ("version", "title", "source")
_ALSO_SERVES = {"ghi": "poa_global", "tank_level": "well_level"}


def shipped() -> dict[str, Path]:
    return {file.stem: file for file in sorted(Path(boards.__file__).parent.glob("parts/*.toml"))}


def source(path: Path) -> str:
    return text.decode(text.read_bytes(path, _MOST_BYTES), path)


def shipped_part(name: str) -> Table:
    """Return nothing for a name that is not shipped."""
    path = shipped().get(name.lower())
    return tomllib.loads(source(path)) if path else {}


def table_for(part: Table, quantity: str) -> Table | None:
    found = (part.get(name) for name in (quantity, _ALSO_SERVES.get(quantity, "")))
    return next((table for table in found if isinstance(table, dict)), None)


def own_files(sensors: dict[str, Table]) -> set[str]:
    """Return the users' own part files, as the site file names them."""
    named = {sensor.get("part") or "" for sensor in sensors.values()}
    return {name for name in named if name.lower().endswith(".toml")}


def filled_in(site: SiteFile, quantity: str, sensor: Any) -> Any:
    """Return the sensor's table with its part's settings under its own, or None after an error."""
    if not isinstance(sensor, dict) or not isinstance(sensor.get("part"), str):
        return sensor
    key, name = f"sensors.{quantity}.part", sensor["part"]
    path = site.path.parent / name if own_files({quantity: sensor}) else shipped().get(name.lower())
    if path is None:
        site.error(key, f"is unknown. {suggestion(name, shipped())} Or name a .toml file of yours.")
        return None
    try:
        part = tomllib.loads(source(path))
    except (UserError, ValueError, RecursionError) as error:
        site.error(key, f"cannot be read: {error}")
        return None
    tables = {title: value for title, value in part.items() if isinstance(value, dict)}
    own = table_for(part, quantity)
    if part.get("version", VERSION) != VERSION:
        site.error(key, "is for a newer pvpump. Upgrade pvpump.")
    elif own is None:
        site.error(key, f"does not measure {quantity}. It has {', '.join(tables) or 'nothing'}.")
    else:
        shared = {k: value for k, value in part.items() if k not in tables and k not in _ABOUT}
        return {"type": "modbus"} | shared | own | sensor
    return None
