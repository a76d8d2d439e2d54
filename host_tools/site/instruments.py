"""Checks the digital instruments and the well's probes, and gives the board their settings."""

import re
import struct

from host_tools.catalog.quantities import QUANTITIES
from host_tools.site import schema
from host_tools.site.findings import SiteFile
from host_tools.site.types import Site, Table

_CHIP_VOLTS = {"ina226": 36, "ina228": 85}
_CHIP_SHUNT_VOLTS = {"ina226": 0.0819, "ina228": 0.1638}  # their counts times their step
_COLD = -10  # °C, of the cells at a winter's dawn
_MOST_REGISTERS = 32


def for_board(quantity: str, sensor: Table) -> Table:
    if sensor["type"] in _CHIP_VOLTS:
        return sensor | {"measures": QUANTITIES[quantity].unit}
    first, count = _block(sensor)
    kept = ("type", "optional", "calibration", "address", "function", "register", "scale", "total")
    kept_too = ("timeout", "reply_ms", "decimals_register", "unit_register", "unit_scales")
    return {key: sensor[key] for key in (*kept, *kept_too)} | {
        "line": {key: sensor[key] for key in ("baud", "parity", "stop_bits")},
        "first": first,
        "count": count,
        "format": schema.FORMATS[sensor["format"]],
        "low_word_first": sensor["word_order"] == "low_first",
    }


def cold_volts(settings: Site) -> float | None:
    module = settings["module"]
    if not module:
        return None
    return (
        module["v_oc"]
        * module["in_series"]
        * (1 + module["voltage_coefficient"] * (_COLD - 25) / 100)
    )


def check(site: SiteFile) -> None:
    settings, sensors = site.settings, site.settings["sensors"]
    lines: dict[int, tuple[str, list[object]]] = {}
    for quantity, sensor in sensors.items():
        name, kind = f"sensors.{quantity}", sensor["type"]
        if kind == "modbus":
            _check_registers(site, quantity, sensor)
            line = [sensor.get(key) for key in ("part", "baud", "parity")]
            other, its_line = lines.setdefault(sensor["address"], (name, line))
            if its_line[1:] != line[1:] or (its_line[0] and line[0] and its_line != line):
                site.error(
                    f"{name}.address",
                    f"is also used by {other}. Give each instrument its own address.",
                )
        elif kind in _CHIP_VOLTS:
            _check_chip(site, name, sensor)
        _check_volts(site, name, sensor.get("most_volts") or _CHIP_VOLTS.get(kind))
        if (
            kind == "ds18b20"
            and sensor["rom"]
            and not re.fullmatch("[0-9a-fA-F]{16}", sensor["rom"])
        ):
            site.error(f"{name}.rom", "must be 16 hex digits, as `pvpump scan` lists them.")
    if "array_current" in sensors and not {"array_voltage", "pump_power"} & set(sensors):
        site.warn("sensors.array_current", "gives no power without [sensors.array_voltage].")
    if (
        settings["rs485"]
        and settings["modbus"]
        and settings["rs485"]["uart"] == settings["modbus"]["uart"]
    ):
        site.error("rs485.uart", "is also used by [modbus]. Choose another UART.")
    _check_well(site)


def _needed(sensor: Table) -> list[int]:
    words = struct.calcsize(">" + schema.FORMATS[sensor["format"]]) // 2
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


def _check_chip(site: SiteFile, name: str, sensor: Table) -> None:
    settings = site.settings
    if not settings["i2c"]:
        site.error(name, "needs an [i2c] table with its sda and scl pins.")
    if sensor["address"] in [
        s["address"] for s in settings["sensors"].values() if s.get("ads1115")
    ]:
        site.error(f"{name}.address", "is also used by an ADS1115. Give each chip its own address.")
    module, count = settings["module"], settings["array"]["modules"]
    if module and count:
        most = _CHIP_SHUNT_VOLTS[sensor["type"]] / (module["i_sc"] * count / module["in_series"])
        if sensor["shunt"] > most:
            site.warn(
                f"{name}.shunt", f"is too large for the array's current. Use {most:.2g} Ω or less."
            )


def _check_volts(site: SiteFile, name: str, most: float | None) -> None:
    volts = cold_volts(site.settings)
    if most and volts is None:
        site.warn(
            name, f"is rated for only {most:g} V. Add [module], so that the array can be checked."
        )
    elif most and volts and volts > most:
        site.error(
            name,
            f"is rated for only {most:g} V, but the array gives {volts:.0f} V at {_COLD} °C with "
            "no load. Use a part for a higher voltage.",
        )


def _check_well(site: SiteFile) -> None:
    settings, well, limits = site.settings, site.settings["well"], site.settings["low_well"]
    if limits["restart_above"] <= limits["stop_below"]:
        site.error("low_well.restart_above", "must be higher than low_well.stop_below.")
    depth = well and well["probe_depth"]
    if "well_level" in settings["sensors"] and not depth:
        site.warn("well.probe_depth", "is missing, so a falling water level will raise low_flow.")
    if depth and depth - well["static_head"] <= limits["stop_below"]:
        site.warn(
            "well.probe_depth",
            "puts the level sensor too near the static water level, or above it, so the pump "
            "would never run. Measure it from the outlet, like static_head.",
        )
