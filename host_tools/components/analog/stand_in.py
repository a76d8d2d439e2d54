"""From a quantity to volts, and on to the counts of an ADC pin."""

from math import exp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SUPPLY = 3.3


def _within(least: "Any", value: "Any", most: "Any") -> "Any":
    """On MicroPython, `min` and `max` take longer than this call."""
    return least if value < least else most if value > most else value


def volts_of(value: float, spec: "Any", fault: str | None) -> float:
    divider = "range" not in spec
    if fault in ("open", "short"):
        return _SUPPLY if (fault == "open") == divider else 0.0
    if divider:
        if spec["beta"]:
            ohms = spec["ohms"] * exp(spec["beta"] * (1 / (value + 273.15) - 1 / 298.15))
        else:
            ohms = spec["ohms"] * (1 + 3.9083e-3 * value - 5.775e-7 * value * value)
        return _SUPPLY * ohms / (ohms + spec["series"])
    first, last = spec["range"]
    share = _within(-0.01, (value - first) / (last - first), 1.03)  # it saturates
    if spec["type"] == "current":
        return (0.004 + 0.016 * share) * spec["shunt"]
    low, high = spec["signal"]
    return (low + (high - low) * share) * spec["divider"] + spec.get("bias", 0)


class StandIn:
    def __init__(self, wire: "Any", world: "Any") -> None:
        self._wire, self._port = wire, world.port
        self._burst: list[int] = []
        world.bursts[wire.spec["pin"]] = self._burst

    def show(self, value: float, seconds: float) -> None:
        """Queue a burst of 16 samples: 12 bits, a few counts of noise, and one spike."""
        wire = self._wire
        below, volts = wire.noise.below, volts_of(value, wire.spec, wire.fault)
        code = _within(2, int(volts * 1241 + below(4) / 4), 4093)
        if wire.fault == "spiking":
            low, high = max(0, code - 600), min(code + 600, 4095)
        else:
            spread = 1 + below(2)
            low, high = code - spread, code + spread
        if self._port == "esp32":  # microvolts, and blind below 75 mV
            low, code, high = (max(75_000, 806 * count) for count in (low, code, high))
            spike = 806 * below(4096)
        else:
            low, code, high, spike = 16 * low, 16 * code, 16 * high, 16 * below(4096)
        self._burst[:] = [code, low, high] * 5 + [spike]
