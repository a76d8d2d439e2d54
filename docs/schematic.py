"""Draws schematic.svg, for the example site with every block: `make schematic`."""

from pathlib import Path

from host_tools.cli.report import drawings
from host_tools.site import boards, circuits, file
from host_tools.site.writing import template

OPTIONS = """
[sensors.temp_module]
type = "ds18b20"
pin = 22
[tank]
pin = 13
[pump_enable]
pin = 14
active_high = false
[i2c]
sda = 4
scl = 5
[modbus]
uart = 0
tx = 0
rx = 1
de = 2
"""

if __name__ == "__main__":
    site = file.inspect(Path(), template.write("pico", "site") + OPTIONS).settings
    drawn = circuits.of(site, boards.all_boards()["pico"])
    Path(__file__).with_suffix(".svg").write_text(drawings.of_circuits(drawn, titled=True), "utf-8")
