"""The messages by which Home Assistant finds a site."""

import json

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from firmware.settings import Settings

# Component, key, name, device class, template.
_OTHERS = (
    ("binary_sensor", "fan", "Fan", "running", "'ON' if value_json.fan else 'OFF'"),
    ("binary_sensor", "problem", "Problem", "problem", "'ON' if value_json.alarms else 'OFF'"),
    ("sensor", "alarms", "Alarms", "", "(value_json.alarms | join(', ') or 'OK')[:255]"),
)


def messages(site: "Settings", entities: str, topic: str) -> "Iterator[tuple[str, str]]":
    """Yield the topic and payload of each entity's configuration."""
    for key, name, kind, unit in json.loads(entities):
        state_class = "total_increasing" if key == "litres" else "measurement"
        extra = {"unit_of_measurement": unit, "state_class": state_class} if unit else {}
        yield _entity(site, topic, ("sensor", key, name, kind, "value_json." + key), extra)
    for entity in _OTHERS:
        yield _entity(site, topic, entity, {})


def _entity(
    site: "Settings", topic: str, entity: tuple[str, ...], config: "dict[str, Any]"
) -> tuple[str, str]:
    component, key, name, kind, template = entity
    node = "pvpump_" + site["name"]
    config["name"], config["unique_id"] = name, node + "_" + key
    config["state_topic"], config["availability_topic"] = topic + "state", topic + "online"
    config["value_template"] = "{{ " + template + " }}"
    config["device"] = {"identifiers": [node], "name": site["name"], "model": site["board"]}
    config["origin"] = {"name": "pvpump"}
    if kind:
        config["device_class"] = kind
    return "homeassistant/%s/%s/%s/config" % (component, node, key), json.dumps(config)
