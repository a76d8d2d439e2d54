"""Whether the board can use each pin, UART and I²C address as the site asks."""

from collections.abc import Iterator

from host_tools.catalog.findings import SiteFile
from host_tools.catalog.types import Board, Site, Table
from host_tools.components import registry

_RELAYS = ("fan", "pump_enable")


def check(site: SiteFile, board: Board) -> None:
    _check_pins(site, board)
    _check_uarts(site, board)
    _check_i2c(site)


def pins(settings: Site) -> Iterator[tuple[str, int, str]]:
    """Yield each pin's setting, its number and its use."""
    for quantity, sensor in settings["sensors"].items():
        if sensor.get("pin") is not None:
            yield f"sensors.{quantity}.pin", sensor["pin"], registry.type_of(sensor).pin_use
    named = [(table, "pin") for table in (*_RELAYS, "led", "tank") if settings[table]]
    named += [(each.table, key) for each in registry.fitted(settings) for key in each.pins]
    for table, key in named:
        if settings[table][key] is not None:
            yield f"{table}.{key}", settings[table][key], "relay" if table in _RELAYS else "digital"


def connections(settings: Site) -> list[Table]:
    """Return the lines of the wiring table."""
    lines = [
        {"part": quantity, "wired_to": registry.type_of(sensor).wired_to(sensor)}
        for quantity, sensor in settings["sensors"].items()
    ]
    return lines + [
        {"part": key.removesuffix(".pin"), "wired_to": f"GPIO {pin}"}
        for key, pin, _ in pins(settings)
        if not key.startswith("sensors.")
    ]


def _check_pins(site: SiteFile, board: Board) -> None:
    settings = site.settings
    taken: dict[int, str] = {}
    for key, pin, use in pins(settings):
        if pin in taken and _share_a_pin(settings, key, taken[pin]):
            continue
        if pin in taken:
            site.error(key, f"is GPIO {pin}, which {taken[pin]} already uses. Choose another.")
        elif error := _pin_error(pin, use, board):
            free = sorted(set(allowed(use, board)) - {p for _, p, _ in pins(settings)})
            free = [each for each in free if each not in board["pins"].get("psram", ())]
            remedy = f"Use one of {', '.join(map(str, free))}." if free else "Add an ADS1115."
            site.error(key, f"is GPIO {pin}, which {error}. {remedy}")
        elif pin in board["pins"].get("psram", ()):
            site.warn(
                key, f"is GPIO {pin}, which a module with PSRAM (WROVER) uses. Choose another."
            )
        taken[pin] = key


def _share_a_pin(settings: Site, *keys: str) -> bool:
    first, second = (settings["sensors"].get(key.split(".")[1]) for key in keys)
    return bool(first and second) and registry.type_of(first).may_share_a_pin(first, second)


def allowed(use: str, board: Board) -> list[int]:
    if use == "adc":
        return board["adc"]["pins"]
    barred = board["pins"]["no_relay"] if use == "relay" else []
    return [pin for pin in board["pins"]["general"] if pin not in barred]


def _pin_error(pin: int, use: str, board: Board) -> str | None:
    groups = board["pins"]
    if pin in allowed(use, board):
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


def _check_uarts(site: SiteFile, board: Board) -> None:
    users: dict[int, str] = {}
    for table in [each.table for each in registry.fitted(site.settings) if "uart" in each.settings]:
        wiring = site.settings[table]
        uart = board["uarts"].get(str(wiring["uart"]))
        if uart is None:
            numbers = " or ".join(board["uarts"])
            site.error(f"{table}.uart", f"must be {numbers} on a {board['title']}.")
            continue
        if (other := users.setdefault(wiring["uart"], table)) != table:
            site.error(f"{table}.uart", f"is also used by [{other}]. Choose another UART.")
        for key, usable in uart.items():
            if wiring[key] not in usable:
                choices = ", ".join(map(str, usable))
                site.error(f"{table}.{key}", f"must be one of {choices} on UART {wiring['uart']}.")


def _check_i2c(site: SiteFile) -> None:
    chips: dict[int, str] = {}
    for quantity, sensor in site.settings["sensors"].items():
        name, chip = f"sensors.{quantity}", registry.type_of(sensor).i2c_chip(sensor)
        if chip and not site.settings["i2c"]:
            site.error(name, "needs an [i2c] table with its sda and scl pins.")
        elif chip and (other := chips.setdefault(sensor["address"], chip)) != chip:
            site.error(
                f"{name}.address", f"is also used by an {other}. Give each chip its own address."
            )
