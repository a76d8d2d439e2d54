"""The I²C bus."""

from host_tools.catalog.circuit import LOGIC, Circuit, Wire, gpio, resistor
from host_tools.catalog.setting import pin
from host_tools.catalog.types import Site
from host_tools.components.base import Component


class I2c(Component):
    table, pins, can_scan = "i2c", ("sda", "scl"), True
    settings = {"sda": pin("GPIO of the data line"), "scl": pin("GPIO of the clock line")}

    def circuit(self, site: Site) -> Circuit:
        lines = {key.upper(): gpio(site["i2c"][key]) for key in self.pins}
        wires = [Wire(pin, [resistor(4700, LOGIC)], name) for name, pin in lines.items()]
        return Circuit("I²C", wires, "Leave out the resistors if a module on the bus has its own.")


DESCRIPTIONS = (I2c(),)
