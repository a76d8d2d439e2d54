"""Reads a site file into a dict that has every setting, or says all that is wrong with it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from host_tools.catalog.findings import SiteFile
from host_tools.catalog.quantities import QUANTITIES
from host_tools.catalog.setting import REQUIRED, Setting
from host_tools.catalog.types import Site, Table
from host_tools.common import text
from host_tools.common.errors import UserError, suggestion
from host_tools.components.registry import SENSOR_TYPES
from host_tools.site import boards, schema, sharing
from host_tools.site.checks import array_ratings, consistency

_MOST_LINES = 5000
_MOST_ERRORS = 50  # more would be slow to place, and nobody would read them


def locate(name: str | Path) -> Path:
    """Return the file, or failing that the example site of that name."""
    path = Path(name)
    if path.exists():
        return path
    if str(name) in boards.examples():
        return boards.examples()[str(name)]
    raise UserError(
        f"There is no site file {path}. Go to its folder, or give its path. You can also "
        f"write one with `pvpump init {path}`, or name an example: {', '.join(boards.examples())}."
    )


def inspect(path: Path, source: str | None = None) -> SiteFile:
    """Return the settings, with every error and warning. `source` stands in for the file's text."""
    if source is None:
        source = text.decode(text.read_bytes(path, sharing.MOST_BYTES), path)
    if source.count("\n") > _MOST_LINES:
        raise UserError(f"{path} has more than the limit of {_MOST_LINES:,} lines for a site file.")
    text.check_nesting(source, path)
    site = SiteFile(path, source)
    try:
        given = tomllib.loads(source)
    except (ValueError, RecursionError) as error:
        site.errors.append(f"{path}: {error}. {_syntax_hint(source, str(error))}")
        return site
    try:
        given, site.shared = sharing.read(path, given)
    except UserError as error:
        site.errors.append(str(error))
        return site
    version = given.get("version")
    if isinstance(version, int) and version > schema.VERSION:
        site.error("version", f"is {version}, which a newer pvpump wrote. Upgrade pvpump.")
        return site
    site.settings = _fill(site, given)
    if not site.errors:
        consistency.check(site)
    if not site.errors:
        for key, warning in array_ratings.warnings(site.settings):
            site.warn(key, warning)
    return site


def load(name: str | Path) -> Site:
    """Return the settings of a valid site file."""
    site = inspect(locate(name))
    if site.errors:
        raise UserError("\n".join(site.errors))
    site.settings["path"] = site.path
    return site.settings


def ordinary() -> Site:
    """Return an ordinary open-rack module, with no location, nameplate or sensors."""
    return _fill(SiteFile(Path(), ""), {"board": "pico", "fan": {"pin": 0}})


def _syntax_hint(source: str, error: str) -> str:
    found = re.search(r"line (\d+)", error)
    line = source.split("\n")[int(found[1]) - 1] if found else ""
    if error.startswith("Cannot declare"):
        return "The file already has this table. Keep one, and put all its settings there."
    if re.search("[“”‘’„«»]", line):
        return 'Use straight quotes (").'
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write decimals with a point, as in 1.5."
    if re.search(r'"[^"]*\\', line):
        return "Write a path with / or inside 'single quotes'."
    return 'Each line is `key = value`, once, with text in "quotes" and numbers without units.'


def _fill(site: SiteFile, given: Table) -> Site:
    tables = [*schema.TABLES, "sensors"]
    top = {key: value for key, value in given.items() if key not in tables}
    settings = _table(site, "", top, schema.TOP, tables)
    for name, known in schema.TABLES.items():
        absent = name in schema.OPTIONAL and name not in given
        settings[name] = None if absent else _table(site, name, given.get(name, {}), known)
    # A plan says when it rests on a default.
    settings["stated"] = [
        f"{name}.{key}"
        for name in schema.TABLES
        if isinstance(given.get(name), dict)
        for key in given[name]
    ]
    settings["sensors"] = {}
    sensors = given.get("sensors", {})
    if not isinstance(sensors, dict):
        site.error("sensors", "must be tables, such as [sensors.temp_air].")
        return settings
    for quantity, sensor in sensors.items():
        name = f"sensors.{quantity}"
        if len(site.errors) >= _MOST_ERRORS:
            break
        if quantity not in QUANTITIES:
            site.error(name, f"is not a known sensor name. {suggestion(quantity, QUANTITIES)}")
            continue
        for each in SENSOR_TYPES.values():
            sensor = each.expand(site, quantity, sensor) if isinstance(sensor, dict) else sensor
        if sensor is None:
            continue
        kind = sensor.get("type") if isinstance(sensor, dict) else None
        suitable = [each.name for each in SENSOR_TYPES.values() if each.reads(QUANTITIES[quantity])]
        if isinstance(kind, str) and kind.lower() in suitable:
            known = schema.ANY_SENSOR | SENSOR_TYPES[kind.lower()].settings
            settings["sensors"][quantity] = _table(site, name, sensor, known)
        else:
            hint = suggestion(str(kind or ""), suitable)
            site.error(f"{name}.type", f"must name a kind of sensor that reads {quantity}. {hint}")
    return settings


def _table(
    site: SiteFile, name: str, given: Any, known: dict[str, Setting], also: list[str] | None = None
) -> Table:
    if not isinstance(given, dict):
        site.error(name, f"must be a table. Write [{name}] on a line of its own.")
        return {}
    prefix = f"{name}." if name else ""
    for key in given:
        if key not in known and len(site.errors) < _MOST_ERRORS:
            site.error(prefix + key, f"is not a setting. {_hint(key, [*known, *(also or [])])}")
    values = {}
    for key, setting in known.items():
        value = values[key] = given.get(key, setting.default)
        if isinstance(value, str) and setting.choices:
            spellings = {str(choice).lower(): choice for choice in setting.choices}
            value = values[key] = (
                spellings.get(value.lower(), value) if setting.kind is str else value
            )
        if value is REQUIRED:
            site.error(prefix + key, f"is missing. Add it: {setting.help or key}.")
        elif key in given and (complaint := setting.complaint(value)):
            site.error(prefix + key, complaint)
    return values


def _hint(key: str, known: list[str]) -> str:
    if re.search("password|secret", key, re.IGNORECASE):
        return "Secrets stay out of this file: set PVPUMP_WIFI_PASSWORD or PVPUMP_WELL_PASSWORD."
    if key == "pin" and "apn" in known:
        return "The SIM's PIN stays out of this file: set PVPUMP_SIM_PIN."
    near = suggestion(key, known)
    if key in schema.TOP and "Choose" in near:
        return "It belongs at the top of the file, above the first table."
    homes = [f"[{name}]" for name, table in schema.TABLES.items() if key in table]
    return f"It belongs under {' or '.join(homes)}." if homes and "Choose" in near else near
