"""What Home Assistant is told of a site: each entity's key, title, device class and unit."""

from host_tools.catalog.quantities import QUANTITIES, measured
from host_tools.catalog.types import Site

_CALCULATED = (
    ("temp_cell", "Cell temperature", "temperature", "°C"),
    ("power", "Expected power", "power", "W"),
    ("flow_expected", "Expected flow", "volume_flow_rate", "m³/h"),
)
_WATER = ("litres", "Water pumped", "water", "L")


def entities(site: Site) -> list[tuple[str, str, str, str]]:
    known = {"poa_global", *measured(site["sensors"])}  # also calculated from ghi
    read = [
        (name, each.title, each.device_class, each.unit)
        for name, each in QUANTITIES.items()
        if name in known and each.device_class is not None
    ]
    return [*_CALCULATED, *read, *([_WATER] if "flow" in known else [])]
