"""Its settings, its checks, and what the board is told."""

from host_tools.catalog.circuit import Circuit
from host_tools.catalog.findings import SiteFile
from host_tools.catalog.quantities import QUANTITIES, Quantity
from host_tools.catalog.setting import REQUIRED, Setting
from host_tools.catalog.types import Board, Table
from host_tools.components import voltage_rating
from host_tools.components.base import SensorType


class Ina2xx(SensorType):
    driver = "ina2xx"
    settings = {
        "address": Setting(0x40, "I²C address", limits=(0x40, 0x4F), kind=int),
        "shunt": Setting(REQUIRED, "Shunt resistor in the pump's supply", "Ω", (1e-5, 1)),
    }

    def __init__(self, name: str, most_volts: float, most_shunt_volts: float) -> None:
        self.name, self.i2c_chips = name, {name.upper(): range(0x40, 0x50)}
        self._most_volts, self._most_shunt_volts = most_volts, most_shunt_volts

    def reads(self, quantity: Quantity) -> bool:
        return quantity.unit in ("V", "A", "W")

    def i2c_chip(self, sensor: Table) -> str | None:
        return self.name.upper()

    def check(self, site: SiteFile, quantity: str, sensor: Table, board: Board) -> None:
        name = f"sensors.{quantity}"
        module, count = site.settings["module"], site.settings["array"]["modules"]
        if module and count:
            most = self._most_shunt_volts / (module["i_sc"] * count / module["in_series"])
            if sensor["shunt"] > most:
                site.warn(
                    f"{name}.shunt",
                    f"is too large for the array's current. Use {0.95 * most:.2g} Ω or less.",
                )
        voltage_rating.check(site, name, self._most_volts)

    def label_question(self, quantity: str) -> tuple[str, str] | None:
        return "shunt", "Its shunt, in Ω"

    def circuit(self, title: str, sensor: Table, board: Board) -> Circuit:
        note = "An electrician must put its shunt in the pump's supply, as its datasheet shows."
        return Circuit(
            title, [], note, [f"{self.wired_to(sensor)}, with a {sensor['shunt']:g} Ω shunt"]
        )

    def for_board(self, quantity: str, sensor: Table, board: Board) -> Table:
        return sensor | {"measures": QUANTITIES[quantity].unit}


# The most across a shunt is the chip's counts times its step.
DESCRIPTIONS = (Ina2xx("ina226", 36, 0.0819), Ina2xx("ina228", 85, 0.1638))
