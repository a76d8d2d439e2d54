"""Its settings, its checks, and what the board is told."""

import re

from host_tools.catalog.circuit import GROUND, LOGIC, Circuit, Part, Wire, gpio, resistor
from host_tools.catalog.findings import SiteFile
from host_tools.catalog.quantities import Quantity
from host_tools.catalog.setting import pin, text
from host_tools.catalog.types import Board, Table
from host_tools.components.base import SensorType

_CONVERSION_MS = 750


class Ds18b20(SensorType):
    name = driver = "ds18b20"
    settings = {
        "pin": pin("GPIO of the data wire"),
        "rom": text(None, "Serial number from `pvpump scan`, if several probes share the pin"),
    }
    can_scan = True

    def reads(self, quantity: Quantity) -> bool:
        return quantity.unit == "°C"

    def check(self, site: SiteFile, quantity: str, sensor: Table, board: Board) -> None:
        if sensor["rom"] and not re.fullmatch("[0-9a-fA-F]{16}", sensor["rom"]):
            site.error(
                f"sensors.{quantity}.rom", "must be 16 hex digits, as `pvpump scan` lists them."
            )

    def may_share_a_pin(self, sensor: Table, other: Table) -> bool:
        return bool(sensor["rom"] and other.get("rom")) and sensor["rom"] != other["rom"]

    def circuit(self, title: str, sensor: Table, board: Board) -> Circuit:
        wire = Wire(
            LOGIC,
            [resistor(4700), Part("thermometer", "DS18B20 data", GROUND)],
            gpio(sensor["pin"]),
        )
        note = "Connect its other two wires to 3V3 and GND. Probes on one pin share the resistor."
        return Circuit(title, [wire], note, [f"{title} sensor, DS18B20"])

    def for_board(self, quantity: str, sensor: Table, board: Board) -> Table:
        return sensor | {"start_ms": _CONVERSION_MS}


DESCRIPTIONS = (Ds18b20(),)
