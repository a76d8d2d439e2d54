"""A circuit as plain data, from which both its drawing and its parts list are made."""

from dataclasses import dataclass, field

GROUND, LOGIC, SUPPLY = "GND", "3V3", "24 V"


@dataclass(frozen=True)
class Part:
    """It lies along its wire, or branches from it `to` a rail."""

    kind: str  # resistor, capacitor, surge diode, Schottky diode, diode, fuse, switch, module…
    value: str
    to: str | None = None


@dataclass(frozen=True)
class Wire:
    """Ends that have the same name are joined."""

    start: str
    parts: list[Part]
    end: str


@dataclass(frozen=True)
class Circuit:
    title: str
    wires: list[Wire]
    note: str = ""
    needs: list[str] = field(default_factory=list)  # the parts that are not drawn


def gpio(pin: int) -> str:
    return f"GPIO {pin}"


def resistor(ohms: float, to: str | None = None, rating: str = "") -> Part:
    scale, unit = next(each for each in ((1e6, "MΩ"), (1e3, "kΩ"), (0, "Ω")) if ohms >= each[0])
    return Part("resistor", f"{ohms / (scale or 1):.4g} {unit} {rating}".strip(), to)


def contact(name: str, pin: int, *last: Part) -> Wire:
    """Return a contact to ground at the end of a long cable."""
    guard = [
        Part("surge diode", "SMBJ5.0A", GROUND),
        resistor(4700),
        Part("capacitor", "10 nF", GROUND),
    ]
    return Wire(LOGIC, [resistor(4700), Part("switch", name, GROUND), *guard, *last], gpio(pin))
