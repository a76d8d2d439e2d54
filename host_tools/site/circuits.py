"""A site's whole circuit, and its parts list. Each sensor and component describes its own."""

from collections import Counter

from host_tools.catalog.circuit import (
    GROUND,
    LOGIC,
    SUPPLY,
    Circuit,
    Part,
    Wire,
    contact,
    gpio,
    resistor,
)
from host_tools.catalog.quantities import QUANTITIES
from host_tools.catalog.types import Board, Site, Table
from host_tools.components import registry
from host_tools.site.checks.consistency import pump_runs_if_dead

_FUSES = (1, 2, 3, 5, 7.5, 10, 15)  # A
_UNLISTED = ("sensor", "thermometer", "switch", "motor")  # they are in a circuit's `needs`


def of(site: Site, board: Board) -> list[Circuit]:
    found = [_supply(board)]
    for quantity, sensor in site["sensors"].items():
        found.append(registry.type_of(sensor).circuit(QUANTITIES[quantity].title, sensor, board))
    if site["fan"]["pin"] is not None:
        found.append(_fan(site["fan"]))
    if site["pump_enable"]:
        found.append(_pump_relay(site))
    if site["tank"] and site["tank"]["pin"] is not None:
        wire = contact("float", site["tank"]["pin"])
        note = f"It must be {site['tank']['full_when']} when the tank is full."
        found.append(Circuit("Tank", [wire], note, ["Float switch"]))
    if site["led"]["enabled"] and site["led"]["pin"] is not None:
        wire = Wire(gpio(site["led"]["pin"]), [resistor(330), Part("LED", "")], GROUND)
        found.append(Circuit("LED", [wire]))
    return found + [each for part in registry.fitted(site) if (each := part.circuit(site))]


def parts_list(circuits: list[Circuit]) -> list[Table]:
    """An instrument or a chip that serves several sensors is listed once."""
    counts = Counter(dict.fromkeys((name for each in circuits for name in each.needs), 1))
    drawn = (part for each in circuits for wire in each.wires for part in wire.parts)
    names = (
        part.value if part.kind == "module" else f"{part.kind} {part.value}".strip()
        for part in drawn
        if part.kind not in _UNLISTED
    )
    counts.update(sorted(name[0].upper() + name[1:] for name in names))
    return [{"count": count, "part": name} for name, count in counts.items()]


def _supply(board: Board) -> Circuit:
    guards = [Part("surge diode", "SMBJ30A", GROUND), Part("capacitor", "1000 µF 50 V", GROUND)]
    wires = [
        Wire("24 V in", [Part("fuse", "1 A"), *guards], SUPPLY),
        Wire(SUPPLY, [Part("module", "5 V 1 A converter")], "5 V"),
        Wire("5 V", [Part("Schottky diode", "1N5819")], board["supply_pin"]),
    ]
    note = "The diode lets you connect USB and the converter at the same time."
    return Circuit("Supply", wires, note, [board["title"], "Box, IP65", "Shielded cable"])


def _relay(name: str, pin: int, on_when_high: bool) -> Wire:
    """The resistor keeps the relay off while the board starts, or if it fails."""
    module = Part("module", f"5 V relay module, on when {'high' if on_when_high else 'low'}")
    return Wire(gpio(pin), [resistor(10_000, GROUND if on_when_high else LOGIC), module], name)


def _fan(fan: Table) -> Circuit:
    wires, needs = [_relay("K1", fan["pin"], fan["active_high"])], [f"Fan, {fan['power']:g} W"]
    fuse = next((amps for amps in _FUSES if amps >= 1.5 * fan["power"] / 24), None)
    if fuse is None:
        return Circuit("Fan", wires, "An electrician must wire so large a fan.", needs)
    parts = [Part("fuse", f"{fuse:g} A"), Part("switch", "K1, normally open")]
    parts += [Part("diode", "1N5404", GROUND), Part("motor", "fan")]
    note = "The relay must be rated for the fan's DC current."
    return Circuit("Fan", [*wires, Wire("24 V in", parts, GROUND)], note, needs)


def _pump_relay(site: Site) -> Circuit:
    relay, runs = site["pump_enable"], pump_runs_if_dead(site)
    contacts = [
        Part("switch", f"K2, normally {'open' if runs else 'closed'}"),
        Part("switch", "open: hand, closed: auto"),
    ]
    wires = [
        _relay("K2", relay["pin"], relay["dead_level"] == "low"),
        Wire("drive's stop input", contacts, "drive's common"),
    ]
    note = (
        "This is for a drive that stops when its input is closed. If the board fails, the pump "
        f"{'runs' if runs else 'stops'}."
    )
    return Circuit("Pump relay", wires, note, ["Hand/auto switch"])
