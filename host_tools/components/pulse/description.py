"""Its settings, its checks, and what the board is told."""

from host_tools.catalog.findings import SiteFile
from host_tools.catalog.quantities import Quantity
from host_tools.catalog.setting import Setting, pin
from host_tools.catalog.types import Board, Table
from host_tools.components.base import SensorType

_SLOW = 0.25  # of the best flow, which a pump gives in weak sun
_GALE, _BREEZE = 20, 0.5  # m/s
_FASTEST_HZ = 2000


class Pulse(SensorType):
    name = driver = "pulse"
    settings = {
        "pin": pin("GPIO that each pulse pulls to ground"),
        "pulses_per_litre": Setting(None, "Pulses per litre of a flow meter", limits=(1e-4, 1e4)),
        "speed_per_hertz": Setting(None, "Wind speed per Hz of an anemometer", "m/s", (0.001, 10)),
        "debounce_ms": Setting(0, "Debounce time. Use 10 for a reed switch", "ms", (0, 1000), int),
        "timeout": Setting(30, "With no pulse for this long, the reading is 0", "s", (1, 3600)),
    }

    def reads(self, quantity: Quantity) -> bool:
        return quantity.name in ("flow", "wind_speed")

    def check(self, site: SiteFile, quantity: str, sensor: Table, board: Board) -> None:
        factor = "pulses_per_litre" if quantity == "flow" else "speed_per_hertz"
        if sensor[factor] is None:
            site.error(
                f"sensors.{quantity}.{factor}", "is missing. It is on the sensor's datasheet."
            )

    def check_sizing(
        self, site: SiteFile, quantity: str, sensor: Table, flow: float | None
    ) -> None:
        name = f"sensors.{quantity}"
        if quantity == "flow":
            per_m3h = sensor["pulses_per_litre"] / 3.6
            slowest, fastest = _SLOW * (flow or 4) * per_m3h, (flow or 1) * per_m3h
        else:
            slowest, fastest = (
                _BREEZE / sensor["speed_per_hertz"],
                _GALE / sensor["speed_per_hertz"],
            )
        if 1 / slowest > sensor["timeout"]:
            site.warn(
                f"{name}.timeout",
                f"is shorter than the {1 / slowest:,.0f} s between slow pulses, so the reading "
                f"will keep falling to 0. Set timeout = {min(round(1.5 / slowest), 3600)}.",
            )
        if sensor["debounce_ms"] > 450 / fastest:
            site.warn(
                f"{name}.debounce_ms",
                f"would miss pulses, which come {1000 / fastest:.3g} ms apart. Set it to "
                f"{int(250 / fastest)} or less.",
            )
        if fastest > _FASTEST_HZ:
            site.warn(
                name, f"would pulse at {fastest:,.0f} Hz, too fast to count. Check its factor."
            )

    def counts(self, sensor: Table) -> bool:
        return True

    def step_m3(self, sensor: Table) -> float:
        return 0.001 / sensor["pulses_per_litre"]

    def for_board(self, quantity: str, sensor: Table, board: Board) -> Table:
        """An ESP32's UARTs use timer 0."""
        if quantity == "flow":
            return sensor | {"per_hertz": 3.6 / sensor["pulses_per_litre"], "unit": 1}
        return sensor | {"per_hertz": sensor["speed_per_hertz"], "unit": 2}


DESCRIPTIONS = (Pulse(),)
