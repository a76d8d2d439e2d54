"""What lies between an analogue sensor and its input."""

import math

from host_tools.catalog.circuit import GROUND, LOGIC, SUPPLY, Circuit, Part, Wire, gpio, resistor
from host_tools.catalog.types import Table
from host_tools.components.analog import divider

SAFE_VOLTS = 60  # the most DC that counts as extra-low voltage
_FILTER, _CLAMP = Part("capacitor", "100 nF", GROUND), Part("Schottky diode", "BAT54", LOGIC)


def loop(title: str, sensor: Table) -> Circuit:
    parts = [
        Part("sensor", "4–20 mA"),
        Part("surge diode", "SMBJ30A", GROUND),
        resistor(390, rating="2 W"),
        resistor(sensor["shunt"], GROUND, "0.5 W 0.1 %"),
        *(resistor(10_000), _FILTER, _CLAMP),
    ]
    left = 24 - 0.02 * (390 + sensor["shunt"])
    note = f"At 20 mA the sensor gets {left:.0f} V. Check that this is enough for it."
    return _to_input(title, sensor, SUPPLY, parts, note, "4–20 mA")


def voltage(title: str, sensor: Table) -> Circuit:
    (low, high), ratio, bias = sensor["signal"], sensor["divider"], sensor["bias"]
    if max(-low, high) > SAFE_VOLTS:
        return Circuit(title, [], "So high a voltage is dangerous. Use an isolated transmitter.")
    parts = [Part("surge diode", "SMBJ12A", GROUND)] if low >= 0 and 1 <= high <= 12 else []
    note = "Connect the sensor's negative wire to GND."
    if bias:
        parts.append(resistor(10_000, GROUND))
        note += " The 10 kΩ resistor makes a cut wire read nearly 0."
    if ratio < 1:
        found = divider.nearest(ratio, bias, max(-low, high))
        legs = ((found.series, None), (found.to_ground, GROUND), (found.to_supply, LOGIC))
        parts += [resistor(ohms, to, "1 %") for ohms, to in legs if math.isfinite(ohms)]
    else:
        parts.append(resistor(1000))
    parts += [_FILTER, _CLAMP] if high >= 1 else [_FILTER]
    return _to_input(title, sensor, "sensor's output", parts, note, f"{low:g} to {high:g} V")


def thermometer(title: str, sensor: Table, element: str) -> Circuit:
    parts = [
        resistor(sensor["series"], rating="0.1 %"),
        Part("thermometer", element.split()[0], GROUND),
    ]
    return _to_input(title, sensor, LOGIC, [*parts, resistor(1000), _FILTER], "", element)


def _to_input(
    title: str, sensor: Table, start: str, parts: list[Part], note: str, kind: str
) -> Circuit:
    needs = [f"{title} sensor, {kind}"]
    if not sensor["ads1115"]:
        return Circuit(title, [Wire(start, parts, gpio(sensor["pin"]))], note, needs)
    chip = f"ADS1115 at 0x{sensor['address']:02X}"
    first, *second = sensor["ads1115"].split("-")
    wires = [Wire(start, parts, f"{chip}, {first}")]
    wires += [Wire(GROUND, [], f"{chip}, {other}") for other in second]
    return Circuit(title, wires, note, [*needs, f"{chip}, on 3V3"])
