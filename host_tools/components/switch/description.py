"""Its settings, its checks, and what the board is told."""

from host_tools.catalog.quantities import Quantity
from host_tools.catalog.setting import choice, pin
from host_tools.components.base import SensorType


class Switch(SensorType):
    name = driver = "switch"
    settings = {
        "pin": pin("GPIO of a contact to ground"),
        "on_when": choice("open", "State of the contact when the well is dry", "open", "closed"),
    }

    def reads(self, quantity: Quantity) -> bool:
        return quantity.limits == (0, 1)


DESCRIPTIONS = (Switch(),)
