"""Writes a commented site file from the schema, so that the two cannot disagree."""

import json
import tomllib
from typing import Any

from host_tools.catalog.findings import SiteFile
from host_tools.catalog.quantities import QUANTITIES
from host_tools.catalog.setting import REQUIRED, Setting
from host_tools.catalog.types import Table
from host_tools.components.registry import COMPONENTS, SENSOR_TYPES
from host_tools.site import boards, schema
from host_tools.site.writing import short_file

_HEADING = """\
# A pvpump site file. The values are examples. Enter your own, then run `pvpump check`.
# A line that starts with # is not used. It shows the default value, if there is one.
"""
_EQUIPMENT: dict[str, Table] = {
    "array": {"modules": 6, "module_power": 280},
    "pump": {"start_power": 200, "rated_power": 1300},
    "well": {"static_head": 35},
}
STILL_AN_EXAMPLE = (
    "has the array, pump and well of an example. Enter the values of your own equipment."
)
_SENSOR_HEADING = (
    "# You can add a sensor for each of these. docs/wiring.md shows each type.\n"
    + "".join(
        f"#   {name}: {each.title.lower()}{each.unit and f', {each.unit}'}\n"
        for name, each in QUANTITIES.items()
    )
)


def is_an_example(site: SiteFile) -> bool:
    """Return whether it has the very array, pump and well of this file, or of an example site."""
    if site.source.startswith(short_file.HEADING.strip()):
        return False
    sources = [site.source, *(path.read_text("utf-8") for path in boards.examples().values())]
    own, *shipped = (
        {table: tomllib.loads(source).get(table) for table in _EQUIPMENT} for source in sources
    )
    return own in (_EQUIPMENT, *shipped)


def write(board: str, name: str) -> str:
    pins = boards.all_boards()[board]["suggested"]
    active = _EQUIPMENT | {"fan": {"pin": pins["fan"], "on_above": 40}}
    examples: dict[str, Table] = {
        "location": {"latitude": 33.1, "longitude": 10.05},
        "module": {"v_oc": 38.5, "i_sc": 9.4, "v_mp": 31.5, "i_mp": 8.9, "in_series": 3},
        "tank": {"pin": pins["tank"]},
        "pump_enable": {"pin": pins["pump_enable"], "active_high": False},
        **{table: component.example(pins) for table, component in COMPONENTS.items()},
    }
    sensors: dict[str, Table] = {
        "poa_global": {"type": "current", "pin": pins["poa_global"], "range": [0, 1500]},
        "temp_air": {"type": "ntc", "pin": pins["temp_air"]},
        "flow": {"type": "current", "pin": pins["flow"], "range": [0, 10]},
        "temp_module": {"type": "ds18b20", "pin": pins["temp_module"]},
    }
    top = {"version": schema.VERSION, "name": name, "board": board}
    parts = [_HEADING + _settings(schema.TOP, top)]
    parts += [_table(table, schema.TABLES[table], values, True) for table, values in active.items()]
    parts.append(_SENSOR_HEADING)
    for quantity, values in sensors.items():
        known = {"type": schema.ANY_SENSOR["type"]} | SENSOR_TYPES[values["type"]].settings
        fitted = quantity != "temp_module"
        parts.append(_table(f"sensors.{quantity}", known | schema.ANY_SENSOR, values, fitted))
    for table, known in schema.TABLES.items():
        if table not in active:
            parts.append(
                _table(table, known, examples.get(table, {}), table not in schema.OPTIONAL)
            )
    return "\n".join(parts)


def _table(name: str, known: dict[str, Setting], values: Table, active: bool) -> str:
    if active:
        return f"[{name}]\n{_settings(known, values)}"
    return f"# [{name}]\n{_settings(known, values, '# ')}"


def _settings(known: dict[str, Setting], values: Table, mark: str = "") -> str:
    lines = []
    for key, setting in known.items():
        value: Any = values.get(key, setting.default)
        shown = "" if value is None or value is REQUIRED else json.dumps(value)
        line = f"{mark if key in values else '# '}{key} = {shown}"
        notes = [f"{setting.help} ({setting.unit})" if setting.unit else setting.help]
        if 0 < len(setting.choices) <= 8:
            notes.append(" | ".join(map(str, setting.choices)))
        lines.append(f"{line:<33} # {': '.join(filter(None, notes))}\n")
    return "".join(lines)
