"""The messages by which Home Assistant finds a site."""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

# Status field, name, the sensor that it needs, device class, unit.
_SENSORS = (
    ("temp_cell", "Cell temperature", None, "temperature", "°C"),
    ("temp_air", "Air temperature", None, "temperature", "°C"),
    ("poa_global", "Irradiance", None, "irradiance", "W/m²"),
    ("power", "Expected power", None, "power", "W"),
    ("flow_expected", "Expected flow", None, "volume_flow_rate", "m³/h"),
    ("flow", "Flow", "flow", "volume_flow_rate", "m³/h"),
    ("litres", "Water pumped", "flow", "water", "L"),
    ("wind_speed", "Wind speed", "wind_speed", "wind_speed", "m/s"),
    ("temp_module", "Module temperature", "temp_module", "temperature", "°C"),
)
# Component, key, name, device class, template.
_OTHERS = (
    ("binary_sensor", "fan", "Fan", "running", "'ON' if value_json.fan else 'OFF'"),
    ("binary_sensor", "problem", "Problem", "problem", "'ON' if value_json.alarms else 'OFF'"),
    ("sensor", "alarms", "Alarms", None, "(value_json.alarms | join(', ') or 'OK')[:255]"),
)


def messages(site: dict, topic: str) -> "Iterator[tuple[str, str]]":
    """Yield the topic and payload of each entity's configuration."""
    for key, name, needs, kind, unit in _SENSORS:
        if needs is None or needs in site["sensors"]:
            state_class = "total_increasing" if key == "litres" else "measurement"
            extra = {"unit_of_measurement": unit, "state_class": state_class}
            yield _entity(site, topic, ("sensor", key, name, kind, "value_json." + key), extra)
    for entity in _OTHERS:
        yield _entity(site, topic, entity, {})


def _entity(site: dict, topic: str, entity: tuple, config: dict) -> tuple[str, str]:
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
