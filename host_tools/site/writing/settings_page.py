"""Writes docs/settings.md from the schema: `make settings`."""

import json
import sys

from host_tools.catalog.setting import REQUIRED, Setting
from host_tools.components.registry import SENSOR_TYPES
from host_tools.site import schema

_HEADING = """\
# Every setting

Use this page to look up a setting of the site file. To get a site file to start from, run:

```console
$ pvpump init --board pico
Wrote site.toml. Enter the values from the labels of your equipment, then run `pvpump check`.
```

That file has the usual settings and sensors. This page has all of them, and is generated from the
list that `pvpump check` uses. A *required* setting is required only if the file has its table.
"""
_SENSORS = """\
## Sensors

Each `[sensors.NAME]` table has these settings, and those of its `type`.
[The wiring page](wiring.md#sensors) lists the sensor names.
"""


def page() -> str:
    parts = [_HEADING, _table(schema.TOP)]
    for name, settings in schema.TABLES.items():
        parts += [f"## [{name}]\n", _table(settings)]
    parts += [_SENSORS, _table(schema.ANY_SENSOR)]
    for name, kind in SENSOR_TYPES.items():
        parts += [f"### {name} sensors\n", _table(kind.settings)]
    return "\n".join(parts)


def _table(settings: dict[str, Setting]) -> str:
    lines = ["| setting | meaning | allowed | default |", "| --- | --- | --- | --- |"]
    for key, setting in settings.items():
        lines.append(f"| `{key}` | {setting.help} | {_allowed(setting)} | {_default(setting)} |")
    return "\n".join(lines) + "\n"


def _allowed(setting: Setting) -> str:
    if setting.choices:
        allowed = ", ".join(map(str, setting.choices))
    elif setting.limits:
        allowed = "{:,.10g} to {:,.10g}".format(*setting.limits)
    else:
        kinds = {bool: "true, false", str: "text", list: "a list", tuple: "a list of lists"}
        allowed = kinds.get(setting.kind, "a number")
    return f"{allowed} {setting.unit}".strip()


def _default(setting: Setting) -> str:
    if setting.default is REQUIRED:
        return "required"
    return "" if setting.default is None else f"`{json.dumps(setting.default)}`"


if __name__ == "__main__":
    sys.stdout.buffer.write(page().encode())
