"""The RS-485 bus on which the board reads instruments."""

from host_tools.catalog.setting import REQUIRED, Setting, pin
from host_tools.catalog.types import Table
from host_tools.components.base import Component


class Rs485(Component):
    table, pins, can_scan = "rs485", ("tx", "rx", "de"), True
    settings = {
        "uart": Setting(REQUIRED, "UART number", limits=(0, 2), kind=int),
        "tx": pin("GPIO to the transceiver's DI"),
        "rx": pin("GPIO from the transceiver's RO"),
        "de": pin(
            "GPIO to DE and /RE. Leave it out if the transceiver switches automatically", None
        ),
    }

    def example(self, pins: Table) -> Table:
        return {"uart": 1 if pins["uart"] != 1 else 2}


DESCRIPTIONS = (Rs485(),)
