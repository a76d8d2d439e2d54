"""Its settings, its checks, and what the board is told."""

from host_tools.catalog.findings import SiteFile
from host_tools.catalog.setting import Setting, choice
from host_tools.catalog.types import Table
from host_tools.components.base import SUPPLY_VOLTS

CHIP, ADDRESSES = "ADS1115", range(0x48, 0x4C)
FULL_SCALES = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256)  # V, by the PGA field
INPUTS = ("A0-A1", "A0-A3", "A1-A3", "A2-A3", "A0", "A1", "A2", "A3")  # by the MUX field
SETTINGS = {
    "ads1115": choice(None, "ADS1115 input, instead of pin. A pair is differential", *INPUTS),
    "address": Setting(0x48, "I²C address of the ADS1115", limits=(0x48, 0x4B), kind=int),
}


def full_scale(volts: list[float]) -> float:
    """Return the finest range that leaves room to see a fault."""
    most = 1.15 * max(map(abs, volts))
    return min((scale for scale in FULL_SCALES if scale > most), default=FULL_SCALES[0])


def readable(sensor: Table, volts: list[float]) -> tuple[float, float, float]:
    scale = full_scale(volts)
    most = min(0.99 * scale, SUPPLY_VOLTS - 0.05)
    return -most if "-" in sensor["ads1115"] else 0.0, most, scale / 32768


def for_board(sensor: Table, volts: list[float]) -> Table:
    scale = full_scale(volts)
    fields = {"mux": INPUTS.index(sensor["ads1115"]), "pga": FULL_SCALES.index(scale)}
    return {"driver": "ads1115", "full_scale": scale} | fields


def check(site: SiteFile, quantity: str, sensor: Table) -> None:
    def terminal(each: Table) -> tuple[int, str] | None:
        return (each["address"], each["ads1115"][:2]) if each.get("ads1115") else None

    sensors = site.settings["sensors"]
    first = next(name for name in sensors if terminal(sensors[name]) == terminal(sensor))
    if first != quantity:
        site.error(
            f"sensors.{quantity}.ads1115", f"is already used by sensors.{first}. Choose another."
        )
