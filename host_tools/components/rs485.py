"""The RS-485 bus on which the board reads instruments."""

from host_tools.catalog.circuit import GROUND, LOGIC, Circuit, Wire, gpio, resistor
from host_tools.catalog.setting import REQUIRED, Setting, pin
from host_tools.catalog.types import Site, Table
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

    def circuit(self, site: Site) -> Circuit:
        return transceiver("RS-485 to the instruments", site["rs485"])


def transceiver(title: str, wiring: Table) -> Circuit:
    wires = [
        Wire(gpio(wiring["tx"]), [], "DI"),
        Wire(gpio(wiring["rx"]), [resistor(10_000, LOGIC)], "RO"),
    ]
    if wiring["de"] is not None:
        wires.append(Wire(gpio(wiring["de"]), [resistor(10_000, GROUND)], "DE and /RE"))
    wires.append(Wire("A", [resistor(120)], "B"))
    note = "The names on the right are the transceiver's. Put 120 Ω at each end of the cable."
    needs = [
        f"{title}: {part}" for part in ("3.3 V transceiver, as MAX3485", "SM712 on A, B and GND")
    ]
    return Circuit(title, wires, note, needs)


DESCRIPTIONS = (Rs485(),)
