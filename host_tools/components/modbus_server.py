"""The Modbus RTU server, for a SCADA system or a data logger."""

from firmware.boot.resets import SAFE
from host_tools.catalog import registers
from host_tools.catalog.circuit import Circuit
from host_tools.catalog.setting import Setting, choice
from host_tools.catalog.types import Site, Table
from host_tools.components.base import Component
from host_tools.components.rs485 import Rs485, transceiver


class ModbusServer(Component):
    table, pins, simulated = "modbus", Rs485.pins, False
    link = {
        "name": "Modbus",
        "module": "firmware.links.modbus.server",
        "worst_mode": SAFE,
        "network": False,
    }
    settings = {
        **Rs485.settings,
        "address": Setting(1, "Modbus address of the board", limits=(1, 247), kind=int),
        "baud": Setting(19200, "", kind=int, choices=(4800, 9600, 19200, 38400, 57600, 115200)),
        "parity": choice(
            "even", "Parity. With none, there are two stop bits", "even", "odd", "none"
        ),
        "override_minutes": Setting(
            0, "How long a fan override lasts. With 0, writes are refused", "min", (0, 480), int
        ),
    }

    def circuit(self, site: Site) -> Circuit:
        return transceiver("Modbus to the PLC", site["modbus"])

    def for_board(self, site: Site) -> Table:
        known = registers.in_order()
        fields = {
            "names": " ".join(known),
            "codes": "".join(each.code for each in known.values()),
            "scales": [each.scale for each in known.values()],
        }
        return site["modbus"] | {"registers": fields}


DESCRIPTIONS = (ModbusServer(),)
