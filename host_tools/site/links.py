"""The links that a site uses, and what the board needs to know of each."""

import json
from typing import Any

from firmware.boot.resets import NO_SENSORS, SAFE
from firmware.settings import Link
from host_tools.catalog import registers
from host_tools.catalog.quantities import QUANTITIES, measured
from host_tools.site import about, remote_links
from host_tools.site.types import Site


def _link(name: str, module: str, worst_mode: int, network: bool = False) -> Link:
    module = f"firmware.links.{module}"
    return {"name": name, "module": module, "worst_mode": worst_mode, "network": network}


# By the site file's table that turns each on. Every site has a `name`, and so a console.
_LINKS = {
    "name": _link("console", "console", NO_SENSORS),
    "modbus": _link("Modbus", "modbus", SAFE),
    "mqtt": _link("MQTT", "telemetry", NO_SENSORS, network=True),
    "cellular": _link("modem", "cellular", NO_SENSORS, network=True),
}
# What Home Assistant is told of beside the quantities: key, title, device class and unit.
_CALCULATED = (
    ("temp_cell", "Cell temperature", "temperature", "°C"),
    ("power", "Expected power", "power", "W"),
    ("flow_expected", "Expected flow", "volume_flow_rate", "m³/h"),
)
_WATER = ("litres", "Water pumped", "water", "L")


def for_board(site: Site) -> dict[str, Any]:
    """Return the board's `links`, and each link's own settings."""
    fields = [(name, each.code, each.scale) for name, each in registers.in_order().items()]
    return {
        "links": [link for table, link in _LINKS.items() if site[table]],
        "modbus": site["modbus"] and site["modbus"] | {"registers": fields},
        "mqtt": site["mqtt"] and site["mqtt"] | _announced(site),
        **remote_links.for_board(site),
    }


def _announced(site: Site) -> dict[str, Any]:
    return {"entities": _entities(site), "about": json.dumps(about.of(site))}


def _entities(site: Site) -> list[tuple[str, str, str, str]]:
    if not site["mqtt"]["home_assistant"]:
        return []
    known = {"poa_global", *measured(site["sensors"])}  # also calculated from ghi
    read = [
        (name, each.title, each.device_class, each.unit)
        for name, each in QUANTITIES.items()
        if name in known and each.device_class is not None
    ]
    return [*_CALCULATED, *read, *([_WATER] if "flow" in known else [])]
