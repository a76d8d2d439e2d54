"""Turns the answers about a well into a short site file: it picks the pins, buses and resistors."""

from pathlib import Path

import tomlkit

from host_tools.catalog.types import Board, Table
from host_tools.common.errors import UserError
from host_tools.components.registry import SENSOR_TYPES
from host_tools.site import boards, file, schema
from host_tools.site.checks import plausibility, wiring

HEADING = "# Written by `pvpump init`. docs/settings.md lists the other settings.\n"
_CHIP_INPUTS = 4


class _Pins:
    """Hands out each pin once: the one suggested for its purpose, or else one for none."""

    def __init__(self, board: Board) -> None:
        self._board, self._taken = board, set(board["pins"].get("psram", ()))
        self._uarts = list(board["uarts"].items())

    def take(self, purpose: str, use: str = "digital", among: list[int] | None = None) -> int:
        suggested = self._board["suggested"]
        free = self.free(use, among)
        pin = min(
            free, key=lambda each: (each != suggested.get(purpose), each in suggested.values())
        )
        self._taken.add(pin)
        return pin

    def free(self, use: str, among: list[int] | None = None) -> list[int]:
        return [pin for pin in among or wiring.allowed(use, self._board) if pin not in self._taken]

    def uart(self, third: str) -> Table:
        if not self._uarts:
            raise UserError("A board has two UARTs. Leave out SMS, Modbus or the RS-485 sensors.")
        number, fixed = self._uarts.pop(0)
        lines = {key: self.take(key, among=fixed.get(key)) for key in ("tx", "rx")}
        return {"uart": int(number), **lines, third: self.take(third, "relay")}


def write(answers: Table) -> str:
    """`answers` is a site file's settings, less all that can be worked out."""
    site: Table = {"version": schema.VERSION} | answers
    board = boards.all_boards()[site["board"]]
    pins, sensors = _Pins(board), {name: dict(each) for name, each in site.pop("sensors").items()}
    chip_inputs = _connect_sensors(sensors, board, pins, _best_flow(site))
    if "fan" in site:
        site["fan"] = {"pin": pins.take("fan", "relay")} | site["fan"]
    if "pump_enable" in site:  # as the schematic has it
        site["pump_enable"] = {"pin": pins.take("pump_enable", "relay"), "active_high": False}
    if "phone" in site:
        site["phone"] = {"button": pins.take("button")}
    if "ghi" in sensors and not {"mqtt", "cellular"} & set(site):
        site["clock"] = {"ds3231": True}
    if chip_inputs or "clock" in site or any("shunt" in each for each in sensors.values()):
        site["i2c"] = {key: pins.take(key) for key in ("sda", "scl")}
    if any("part" in each for each in sensors.values()):
        site["rs485"] = {}
    for table, third in (("modbus", "de"), ("rs485", "de"), ("cellular", "power")):
        if table in site:
            site[table] = pins.uart(third) | site[table]
    for name, sensor in sensors.items():
        if sensor.get("pin", 0) is None:
            sensor["pin"] = pins.take(name)
    return HEADING + tomlkit.dumps(_with_units(site | {"sensors": sensors}))


def _best_flow(site: Table) -> float | None:
    plain: Table = {key: site[key] for key in ("board", "array", "pump", "well") if key in site}
    found = file.inspect(Path(), tomlkit.dumps(plain))
    return None if found.errors else plausibility.best_flow(found.settings)


def _connect_sensors(
    sensors: dict[str, Table], board: Board, pins: _Pins, flow: float | None
) -> int:
    """Return the ADS1115 inputs in use. Digital pins are left for last, as any will do."""
    parts = list(dict.fromkeys(each["part"] for each in sensors.values() if "part" in each))
    inputs = 0
    for name, sensor in sensors.items():
        if "part" in sensor:
            sensor["address"] = parts.index(sensor["part"]) + 1
            continue
        kind = SENSOR_TYPES[sensor["type"]]
        if kind.pin_use != "adc":
            sensor |= {"pin": None} if "pin" in kind.settings else {}
            sensor |= kind.adapted(name, kind.with_defaults(sensor), board, flow) or {}
        elif (
            pins.free("adc")
            and (own := kind.adapted(name, kind.with_defaults(sensor), board, flow)) is not None
        ):
            sensor |= {"pin": pins.take(name, "adc")} | own
        else:
            inputs = _put_on_a_chip(sensor, inputs)
            sensor |= kind.adapted(name, kind.with_defaults(sensor), board, flow) or {}
    return inputs


def _put_on_a_chip(sensor: Table, used: int) -> int:
    """A signal that is small, or can be negative, takes a pair of inputs."""
    low, high = sensor.get("signal", (0, 1))
    pair = low < 0 or high < 0.25
    chip, first = divmod(used + (used % 2 if pair else 0), _CHIP_INPUTS)
    sensor["ads1115"] = f"A{first}-A{first + 1}" if pair else f"A{first}"
    if chip:
        sensor["address"] = 0x48 + chip
    return chip * _CHIP_INPUTS + first + 1 + pair


def _with_units(site: Table) -> tomlkit.TOMLDocument:
    document = tomlkit.parse(tomlkit.dumps(site))
    for table, known in schema.TABLES.items():
        for key in site.get(table, ()):
            if known[key].unit:
                document[table][key].comment(known[key].unit)  # type: ignore[index, union-attr]
    return document
