"""Writes docs/settings.md from the schema: `make settings`."""

import json
import sys
from collections.abc import Iterator

from host_tools.catalog.setting import REQUIRED, Setting
from host_tools.components.registry import SENSOR_TYPES
from host_tools.site import schema

_HEADING = """\
# Every setting

`pvpump init --example` writes a site file to start from. A setting with a default is shown here as
`setting = default`. A *required* setting is required only if the file has its table.
"""
_SENSORS = """\
## Sensors

Each [`[sensors.NAME]`](wiring.md#sensors) table has these settings, and those of its `type`.
"""
_KINDS = {bool: "true or false", list: "a list", tuple: "a list of lists"}
_LEAST_SHARED = 3  # settings; fewer are quicker to read again than to look up


def page() -> str:
    parts = [_HEADING, _list(schema.TOP)]
    parts += _sections("##", {f"[{name}]": each for name, each in schema.TABLES.items()})
    parts += [_SENSORS, _list(schema.ANY_SENSOR)]
    parts += _sections(
        "###", {f"{name} sensors": kind.settings for name, kind in SENSOR_TYPES.items()}
    )
    return "\n".join(parts)


def _sections(level: str, sections: dict[str, dict[str, Setting]]) -> Iterator[str]:
    """Yield each heading and its settings. Those of an earlier section are only named."""
    earlier: dict[str, dict[str, Setting]] = {}
    for title, settings in sections.items():
        yield f"{level} {title}\n"
        shared = {
            other: [key for key in settings if theirs.get(key) == settings[key]]
            for other, theirs in earlier.items()
        }
        other, keys = max(shared.items(), key=lambda each: len(each[1]), default=("", []))
        own = settings
        if len(keys) >= min(_LEAST_SHARED, len(settings)):
            yield f"As for {other}: {', '.join(f'`{key}`' for key in keys)}.\n"
            own = {key: each for key, each in settings.items() if key not in keys}
        if own:
            yield _list(own)
        earlier[title] = settings


def _list(settings: dict[str, Setting]) -> str:
    return "".join(f"{line(key, setting)}\n" for key, setting in settings.items())


def line(key: str, setting: Setting) -> str:
    notes = [_allowed(setting)]
    if setting.default is REQUIRED:
        notes.append("required")
    elif setting.default is not None:
        key += f" = {json.dumps(setting.default)}"
    note = "; ".join(filter(None, notes))
    return f"- `{key}`" + (f" ({note})" if note else "") + (setting.help and f": {setting.help}.")


def _allowed(setting: Setting) -> str:
    """Return the values that a setting takes, or "" for text and for what its default shows."""
    if setting.choices:
        allowed = ", ".join(map(str, setting.choices))
    elif setting.limits:
        allowed = "{:,.10g} to {:,.10g}".format(*setting.limits)
    elif setting.kind is str or isinstance(setting.default, bool):
        allowed = ""
    else:
        allowed = _KINDS.get(setting.kind, "a number")
    return f"{allowed} {setting.unit}".strip()


if __name__ == "__main__":
    sys.stdout.buffer.write(page().encode())
