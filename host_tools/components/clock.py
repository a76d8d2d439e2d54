"""The time of day, and the DS3231 chip that keeps it through the night."""

from host_tools.catalog.circuit import Circuit
from host_tools.catalog.findings import SiteFile
from host_tools.catalog.setting import Setting, flag
from host_tools.catalog.types import Board, Site, Table
from host_tools.components.base import Component


class Clock(Component):
    table, optional = "clock", False
    settings = {
        "ds3231": flag(False, "true if a DS3231 real-time clock is on the I²C bus"),
        "utc_offset": Setting(
            None, "Local time minus UTC. Default: from the longitude, or 0", "h", (-12, 14)
        ),
    }
    i2c_chips = {"DS3231": range(0x68, 0x69), "EEPROM on a DS3231 module": range(0x57, 0x58)}

    def check(self, site: SiteFile, board: Board) -> None:
        if site.settings["clock"]["ds3231"] and not site.settings["i2c"]:
            site.error("clock.ds3231", "needs an [i2c] table with its sda and scl pins.")

    def circuit(self, site: Site) -> Circuit | None:
        note, needs = "Connect it to SDA, SCL, 3V3 and GND.", ["DS3231 module, with its battery"]
        return Circuit("Clock", [], note, needs) if site["clock"]["ds3231"] else None

    def sets_clock(self, site: Site) -> bool:
        return site["clock"]["ds3231"]

    def for_board(self, site: Site) -> Table:
        return {"ds3231": site["clock"]["ds3231"]}


DESCRIPTIONS = (Clock(),)
