"""The resistors that bring a sensor's voltage into an input's range.

One goes from the sensor to the input, and one from there to ground. An input that cannot read
down to 0 V gets a third, from 3.3 V, which lifts the signal by a `bias`.
"""

import itertools
from dataclasses import dataclass

from host_tools.components.base import SUPPLY_VOLTS

# The values of a decade in IEC 60063. Any shop has the first series.
_E24 = [
    10,
    11,
    12,
    13,
    15,
    16,
    18,
    20,
    22,
    24,
    27,
    30,
    33,
    36,
    39,
    43,
    47,
    51,
    56,
    62,
    68,
    75,
    82,
    91,
]
_E96 = [round(10 ** (1 + step / 96), 1) for step in range(96)]
_CLOSE = 0.002  # of the signal's span
_NONE = float("inf")


@dataclass(frozen=True)
class Divider:
    """Ohms, or infinity for a resistor that is left out."""

    series: float
    to_ground: float
    to_supply: float

    @property
    def ratio(self) -> float:
        return 1 / (1 + self.series / self.to_ground + self.series / self.to_supply)

    @property
    def bias(self) -> float:
        return SUPPLY_VOLTS * self.ratio * self.series / self.to_supply


def is_possible(ratio: float, bias: float) -> bool:
    return ratio + bias / SUPPLY_VOLTS <= 1.001


def nearest(ratio: float, bias: float, most_volts: float) -> Divider:
    """Return the stock resistors that come closest, for a signal of up to `most_volts`."""

    def error(found: Divider) -> float:
        return abs(found.ratio / ratio - 1) + abs(found.bias - bias) / (ratio * most_volts)

    common = min(_around(ratio, bias, _E24), key=error)
    return common if error(common) < _CLOSE else min(_around(ratio, bias, _E96), key=error)


def fitting(signal: list[float], least: float, most: float) -> Divider | None:
    """Return common resistors that put the signal between these volts, as widely as they can."""
    low, high = signal
    if low < 0:
        return None
    ratio, bias = min(most / high, 1.0), 0.0
    if ratio * low < least:
        ratio = min((most - least) / (high - low), (SUPPLY_VOLTS - least) / (SUPPLY_VOLTS - low))
        bias = least - ratio * low
    if not (0.01 <= ratio <= 1 and is_possible(ratio, bias)):
        return None
    inside = [
        each
        for each in _around(ratio, bias, _E24)
        if least <= each.ratio * low + each.bias and each.ratio * high + each.bias <= most
    ]
    return max(inside, key=lambda each: each.ratio, default=None)


def _around(ratio: float, bias: float, decade: list) -> list[Divider]:
    """With a bias the resistors are larger, so that it drives little current into the sensor."""
    values: list[float] = [round(value * 10**power) for power in range(6) for value in decade]
    first, last = (33_000, 100_000) if bias else (10_000, 33_000)
    found = []
    for series in (value for value in values if first <= value < last):
        shares = (1 - ratio - bias / SUPPLY_VOLTS, bias / SUPPLY_VOLTS)
        options = [
            _beside(series * ratio / share if share > 1e-3 else _NONE, values) for share in shares
        ]
        found += [Divider(series, *others) for others in itertools.product(*options)]
    return found


def _beside(ohms: float, values: list[float]) -> list[float]:
    return [_NONE] if ohms == _NONE else sorted(values, key=lambda value: abs(value - ohms))[:4]
