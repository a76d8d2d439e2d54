"""Whether the board can use each pin as the site asks, and read each signal."""

from collections.abc import Iterator

from host_tools.site import signals
from host_tools.site.findings import SiteFile
from host_tools.site.types import Board, Site, Table

_USES = {
    "fan": {"pin": "relay"},
    "pump_enable": {"pin": "relay"},
    "led": {"pin": "digital"},
    "tank": {"pin": "digital"},
    "cellular": {"tx": "digital", "rx": "digital", "power": "digital"},
    "i2c": {"sda": "digital", "scl": "digital"},
    "rs485": {"tx": "digital", "rx": "digital", "de": "digital"},
    "modbus": {"tx": "digital", "rx": "digital", "de": "digital"},
}


def check(site: SiteFile, board: Board) -> None:
    settings = site.settings
    taken: dict[int, str] = {}
    for key, pin, use in pins(settings):
        if pin in taken and _share_a_pin(settings, key, taken[pin]):
            continue
        if pin in taken:
            site.error(key, f"is GPIO {pin}, which {taken[pin]} already uses. Choose another.")
        elif error := _pin_error(pin, use, board):
            free = sorted(set(_allowed(use, board)) - {p for _, p, _ in pins(settings)})
            free = [each for each in free if each not in board["pins"].get("psram", ())]
            remedy = f"Use one of {', '.join(map(str, free))}." if free else "Add an ADS1115."
            site.error(key, f"is GPIO {pin}, which {error}. {remedy}")
        elif pin in board["pins"].get("psram", ()):
            site.warn(
                key, f"is GPIO {pin}, which a module with PSRAM (WROVER) uses. Choose another."
            )
        taken[pin] = key
    for table in ("modbus", "rs485", "cellular"):
        if settings[table]:
            _check_uart(site, table, board)
    if settings["clock"]["ds3231"] and not settings["i2c"]:
        site.error("clock.ds3231", "needs an [i2c] table with its sda and scl pins.")
    inputs: dict[tuple[int, str], str] = {}
    for quantity, sensor in settings["sensors"].items():
        if sensor["type"] in signals.ANALOG and _check_input(site, quantity, sensor, inputs):
            _check_signal(site, quantity, sensor, board)


def pins(settings: Site) -> Iterator[tuple[str, int, str]]:
    """Yield each pin's setting, its number and its use."""
    for quantity, sensor in settings["sensors"].items():
        if sensor.get("pin") is not None:
            use = "adc" if sensor["type"] in signals.ANALOG else "digital"
            yield f"sensors.{quantity}.pin", sensor["pin"], use
    for table, keys in _USES.items():
        for key, use in keys.items():
            if settings[table] and settings[table][key] is not None:
                yield f"{table}.{key}", settings[table][key], use


def _share_a_pin(settings: Site, *keys: str) -> bool:
    """Return whether these are DS18B20s, each named by its own number."""
    roms = {settings["sensors"].get(key.split(".")[1], {}).get("rom") for key in keys}
    return len(roms) == len(keys) and None not in roms


def _allowed(use: str, board: Board) -> list[int]:
    if use == "adc":
        return board["adc"]["pins"]
    barred = board["pins"]["no_relay"] if use == "relay" else []
    return [pin for pin in board["pins"]["general"] if pin not in barred]


def _pin_error(pin: int, use: str, board: Board) -> str | None:
    groups = board["pins"]
    if pin in _allowed(use, board):
        return None
    for reason, reserved in groups["reserved"].items():
        if pin in reserved:
            return reason
    if pin not in groups["general"] + groups["input_only"]:
        return f"a {board['title']} does not have"
    if use == "adc":
        return "has no ADC" + (" that works while Wi-Fi is on" if board["port"] == "esp32" else "")
    if pin in groups["input_only"]:
        return "is input only, and has no pull-up"
    return "can switch a relay while the board boots"


def _check_uart(site: SiteFile, table: str, board: Board) -> None:
    wiring = site.settings[table]
    uart = board["uarts"].get(str(wiring["uart"]))
    if uart is None:
        site.error(f"{table}.uart", f"must be {' or '.join(board['uarts'])} on a {board['title']}.")
        return
    for key, allowed in uart.items():
        if wiring[key] not in allowed:
            choices = ", ".join(map(str, allowed))
            site.error(f"{table}.{key}", f"must be one of {choices} on UART {wiring['uart']}.")


def _check_input(
    site: SiteFile, quantity: str, sensor: Table, inputs: dict[tuple[int, str], str]
) -> bool:
    name, before = f"sensors.{quantity}", len(site.errors)
    if (sensor["pin"] is None) == (sensor["ads1115"] is None):
        site.error(name, "needs either pin or ads1115, and not both.")
    elif sensor["ads1115"]:
        if not site.settings["i2c"]:
            site.error(f"{name}.ads1115", "needs an [i2c] table with its sda and scl pins.")
        terminal = (sensor["address"], sensor["ads1115"][:2])
        if terminal in inputs:
            site.error(f"{name}.ads1115", f"is already used by {inputs[terminal]}. Choose another.")
        inputs[terminal] = name
    for key in ("range", "signal"):
        if key in sensor and sensor[key][1] - sensor[key][0] < 1e-4:
            site.error(f"{name}.{key}", "must go from a lower number to a higher one.")
    return len(site.errors) == before


def _check_signal(site: SiteFile, quantity: str, sensor: Table, board: Board) -> None:
    name, kind = f"sensors.{quantity}", sensor["type"]
    low, high = sorted(signals.ends(quantity, sensor))
    least, most, step = signals.readable(quantity, sensor, board)
    if kind == "current":
        high *= 1.06  # a shorted loop must still be told from a full one
    floor = 1.2 * least if kind == "voltage" and least > 0 else least  # likewise a cut wire
    if low < floor or high > most:
        part = {"current": "shunt", "voltage": "divider"}.get(kind, "series")
        remedy = f"Change its {part}" + ("." if sensor["ads1115"] else ", or use an ADS1115.")
        if kind == "current" and high > most:
            remedy = f"Use a shunt of at most {int(most / 0.0212 / 10) * 10} Ω."
        elif kind == "voltage" and high <= most:
            remedy = "Use a 4–20 mA sensor, or a differential input of an ADS1115."
        site.error(
            name,
            f"gives {low:.3g} to {high:.3g} V, but its input reads only {floor:.3g} to "
            f"{most:.3g} V. {remedy}",
        )
        return
    steps = (high - low) / step
    if steps < 12:
        site.error(name, f"covers only {steps:.0f} ADC steps. Use an ADS1115.")
    elif steps < 60:
        site.warn(name, f"covers only {steps:.0f} ADC steps. An ADS1115 has a better resolution.")
    if kind == "voltage" and low <= 0 and quantity != "wind_speed":
        site.warn(
            name,
            "starts at 0 V, so the board cannot detect a cut wire. A 4–20 mA sensor is better.",
        )
