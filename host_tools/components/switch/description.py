"""Its settings, its checks, and what the board is told."""

from host_tools.catalog.circuit import Circuit, contact
from host_tools.catalog.quantities import Quantity
from host_tools.catalog.setting import choice, pin
from host_tools.catalog.types import Board, Table
from host_tools.components.base import SensorType


class Switch(SensorType):
    name = driver = "switch"
    settings = {
        "pin": pin("GPIO of a contact to ground"),
        "on_when": choice("open", "State of the contact when the well is dry", "open", "closed"),
    }

    def reads(self, quantity: Quantity) -> bool:
        return quantity.limits == (0, 1)

    def circuit(self, title: str, sensor: Table, board: Board) -> Circuit:
        note = f"It must be {sensor['on_when']} when the well is dry."
        return Circuit(title, [contact("contact", sensor["pin"])], note, [title])


DESCRIPTIONS = (Switch(),)
