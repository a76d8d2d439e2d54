"""The I²C bus."""

from host_tools.catalog.setting import pin
from host_tools.components.base import Component


class I2c(Component):
    table, pins, can_scan = "i2c", ("sda", "scl"), True
    settings = {"sda": pin("GPIO of the data line"), "scl": pin("GPIO of the clock line")}


DESCRIPTIONS = (I2c(),)
