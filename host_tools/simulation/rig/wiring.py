"""The wire from a physical quantity to its sensor's stand-in."""

from host_tools.simulation.rig.world import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.settings import Settings


class Noise:
    """The same sequence on every runtime, in small integers."""

    def __init__(self, seed: int) -> None:
        self._state = seed % 65536 + 1

    def below(self, limit: int) -> int:
        self._state = self._state * 75 % 65537
        return self._state % limit


class Wire:
    """One sensor. `fault` is None, open, short, stuck or spiking, or one that its chip knows."""

    def __init__(self, quantity: str, site: "Settings", noise: Noise) -> None:
        self.quantity, self.site, self.noise = quantity, site, noise
        self.spec = site["sensors"][quantity]
        self.fault: str | None = None
        self.driver: Any = None
        self._value = 0.0
        module = "host_tools.components.%s.stand_in" % self.spec["driver"]
        self._stand_in = __import__(module, None, None, ["StandIn"]).StandIn(self, world)

    def present(self, value: float, seconds: float) -> None:
        """Show `value`, which has held for the last `seconds`."""
        if self.spec["calibration"]:  # the sensor has the error that its calibration corrects
            (read_1, true_1), (read_2, true_2) = self.spec["calibration"]
            value = read_1 + (value - true_1) * (read_2 - read_1) / (true_2 - true_1)
        self._value = self._value if self.fault == "stuck" else value
        self._stand_in.show(self._value, seconds)
