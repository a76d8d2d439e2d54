"""Its settings, its checks, and what the board is told."""

import struct

from host_tools.catalog.circuit import Circuit
from host_tools.catalog.findings import SiteFile
from host_tools.catalog.quantities import Quantity
from host_tools.catalog.setting import REQUIRED, Setting, choice, flag, numbers, text
from host_tools.catalog.types import Board, Table
from host_tools.components import voltage_rating
from host_tools.components.base import SensorType
from host_tools.components.modbus_input import part_files

BAUDS = (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)
FORMATS = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f"}
_MOST_REGISTERS = 32


def _register(default: object, help: str) -> Setting:
    return Setting(default, help, limits=(0, 65535), kind=int)


class ModbusInput(SensorType):
    name, driver = "modbus", "modbus_input"
    settings = {
        "part": text(
            None,
            "Name of a known instrument, or your own part file. It supplies the other settings",
        ),
        "address": Setting(REQUIRED, "Modbus address of the instrument", limits=(1, 247), kind=int),
        "baud": Setting(9600, "", kind=int, choices=BAUDS),
        "parity": choice("none", "Parity", "none", "even", "odd"),
        "stop_bits": Setting(1, "", kind=int, choices=(1, 2)),
        "function": Setting(
            3, "3 for holding registers, 4 for input registers", kind=int, choices=(3, 4)
        ),
        "register": _register(REQUIRED, "Register address, counted from 0"),
        "format": choice("int16", "Data type of the value", *FORMATS),
        "word_order": choice(
            "high_first", "Word order of a 32-bit value", "high_first", "low_first"
        ),
        "scale": Setting(
            1, "Factor that converts the register value to the sensor's unit", limits=(-1e6, 1e6)
        ),
        "total": flag(
            False, "true if the register is a running total. Then scale converts it to m³ or Wh"
        ),
        "timeout": Setting(
            120, "If a total does not rise for this long, the reading is 0", "s", (5, 3600)
        ),
        "reply_ms": Setting(300, "How long to wait for a reply", "ms", (20, 2000), int),
        "block": numbers(
            None, "First register and count, if the instrument must be read as one block", "", 2
        ),
        "decimals_register": _register(None, "Register that holds the number of decimals"),
        "unit_register": _register(None, "Register that holds a code for the unit"),
        "unit_scales": Setting(
            None, "Factor for each unit code, as [[code, scale], …]", kind=tuple
        ),
        "most_volts": Setting(None, "Maximum rated voltage of a wattmeter", "V", (1, 2000)),
    }

    def reads(self, quantity: Quantity) -> bool:
        return True

    def expand(self, site: SiteFile, quantity: str, given: Table) -> Table | None:
        return part_files.filled_in(site, quantity, given)

    def check(self, site: SiteFile, quantity: str, sensor: Table, board: Board) -> None:
        _check_registers(site, quantity, sensor)
        _check_address(site, quantity, sensor)
        voltage_rating.check(site, f"sensors.{quantity}", sensor["most_volts"])

    def wired_to(self, sensor: Table) -> str:
        return f"RS-485 address {sensor['address']}"

    def circuit(self, title: str, sensor: Table, board: Board) -> Circuit:
        line = f"{sensor['baud']} baud, parity {sensor['parity']}"
        note = f"Connect it to A, B and GND. Set it to address {sensor['address']}, {line}."
        name = part_files.shipped_part(sensor["part"] or "").get("title", "Instrument")
        return Circuit(title, [], note, [f"{name}, at {self.wired_to(sensor)}"])

    def kinds(self, quantity: str) -> list[str]:
        known = part_files.shipped()
        return [
            name for name in known if part_files.table_for(part_files.shipped_part(name), quantity)
        ]

    def of_kind(self, quantity: str, kind: str) -> Table | None:
        return {"part": kind} if kind in self.kinds(quantity) else None

    def counts(self, sensor: Table) -> bool:
        return sensor["total"]

    def step_m3(self, sensor: Table) -> float:
        return abs(sensor["scale"]) if sensor["total"] and sensor["format"] != "float32" else 0.0

    def for_board(self, quantity: str, sensor: Table, board: Board) -> Table:
        first, count = _block(sensor)
        kept = (
            "type",
            "optional",
            "calibration",
            "address",
            "function",
            "register",
            "scale",
            "total",
        )
        kept_too = ("timeout", "reply_ms", "decimals_register", "unit_register", "unit_scales")
        return {key: sensor[key] for key in (*kept, *kept_too)} | {
            "line": {key: sensor[key] for key in ("baud", "parity", "stop_bits")},
            "first": first,
            "count": count,
            "format": FORMATS[sensor["format"]],
            "low_word_first": sensor["word_order"] == "low_first",
        }


def _needed(sensor: Table) -> list[int]:
    words = struct.calcsize(">" + FORMATS[sensor["format"]]) // 2
    others = [
        sensor[key] for key in ("decimals_register", "unit_register") if sensor[key] is not None
    ]
    return [sensor["register"], sensor["register"] + words - 1, *others]


def _block(sensor: Table) -> tuple[int, int]:
    needed = _needed(sensor)
    first, count = sensor["block"] or (min(needed), max(needed) - min(needed) + 1)
    return int(first), int(count)


def _check_registers(site: SiteFile, quantity: str, sensor: Table) -> None:
    name, (first, count) = f"sensors.{quantity}", _block(sensor)
    if not site.settings["rs485"]:
        site.error(name, "needs an [rs485] table with its uart, tx and rx.")
    inside = all(0 <= first <= each < first + count <= 65536 for each in _needed(sensor))
    if not inside or count > _MOST_REGISTERS:
        site.error(
            f"{name}.register", f"must lie in one block of at most {_MOST_REGISTERS} registers."
        )
    elif 30001 <= sensor["register"] < 31000 or 40001 <= sensor["register"] < 41000:
        site.warn(
            f"{name}.register",
            "looks like a number from a manual. 40001 or 30001 there is register 0 here.",
        )
    if not sensor["scale"]:
        site.error(f"{name}.scale", "cannot be 0.")
    if sensor["total"] and quantity not in ("flow", "pump_power"):
        site.error(f"{name}.total", "is only for flow and pump_power. Remove it.")
    pairs = sensor["unit_scales"] or []
    if (sensor["unit_register"] is None) != (not pairs) or any(len(pair) != 2 for pair in pairs):
        site.error(f"{name}.unit_scales", "must be [code, scale] pairs, with a unit_register.")


def _check_address(site: SiteFile, quantity: str, sensor: Table) -> None:
    """Two quantities at one address must be of one instrument."""
    name, first = next(
        (name, each)
        for name, each in site.settings["sensors"].items()
        if each["type"] == sensor["type"] and each["address"] == sensor["address"]
    )
    other_part = first["part"] and sensor["part"] and first["part"] != sensor["part"]
    if other_part or any(first[key] != sensor[key] for key in ("baud", "parity")):
        site.error(
            f"sensors.{quantity}.address",
            f"is also used by sensors.{name}. Give each instrument its own address.",
        )


DESCRIPTIONS = (ModbusInput(),)
