"""Its settings, its checks, and what the board is told."""

from host_tools.catalog.circuit import Circuit, Part, contact
from host_tools.catalog.findings import SiteFile
from host_tools.catalog.quantities import Quantity
from host_tools.catalog.setting import Setting, pin
from host_tools.catalog.types import Board, Table
from host_tools.components.base import SensorType

_SLOW = 0.25  # of the best flow, which a pump gives in weak sun
_GALE, _BREEZE = 20, 0.5  # m/s
_FASTEST_HZ = 2000
_LONGEST_S = 3600
_REED_HZ = 5  # a meter that is slower than this probably has a reed switch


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
        factor = _factor(quantity)
        if sensor[factor] is None:
            site.error(
                f"sensors.{quantity}.{factor}", "is missing. It is on the sensor's datasheet."
            )

    def check_sizing(
        self, site: SiteFile, quantity: str, sensor: Table, flow: float | None
    ) -> None:
        name = f"sensors.{quantity}"
        slowest, fastest = _hertz(quantity, sensor, flow)
        if 1 / slowest > _LONGEST_S:
            site.warn(name, "would pulse less than once an hour in weak sun. Check its factor.")
        elif 1 / slowest > sensor["timeout"]:
            site.warn(
                f"{name}.timeout",
                f"is shorter than the {1 / slowest:,.0f} s between slow pulses, so the reading "
                f"will keep falling to 0. Set timeout = {_timeout(slowest)}.",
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

    def label_question(self, quantity: str) -> tuple[str, str] | None:
        return _factor(quantity), "Its pulses per litre" if quantity == "flow" else "Its m/s per Hz"

    def adapted(self, quantity: str, sensor: Table, board: Board, flow: float | None) -> Table:
        slowest, fastest = _hertz(quantity, sensor, flow)
        found = {"debounce_ms": 10} if fastest < _REED_HZ else {}
        return found | ({"timeout": _timeout(slowest)} if 1 / slowest > sensor["timeout"] else {})

    def circuit(self, title: str, sensor: Table, board: Board) -> Circuit:
        """An ESP32's counter has no Schmitt trigger, and would count a slow edge many times."""
        counted = board["port"] == "esp32" and not sensor["debounce_ms"]
        wire = contact("pulses", sensor["pin"], *[Part("module", "74LVC1G17 buffer")] * counted)
        note = "Its output must be a contact or an open collector. 5 V would harm the board."
        return Circuit(title, [wire], note, [f"{title} sensor, with pulses"])

    def counts(self, sensor: Table) -> bool:
        return True

    def step_m3(self, sensor: Table) -> float:
        return 0.001 / sensor["pulses_per_litre"]

    def for_board(self, quantity: str, sensor: Table, board: Board) -> Table:
        """An ESP32's UARTs use timer 0."""
        if quantity == "flow":
            return sensor | {"per_hertz": 3.6 / sensor["pulses_per_litre"], "unit": 1}
        return sensor | {"per_hertz": sensor["speed_per_hertz"], "unit": 2}


def _factor(quantity: str) -> str:
    return "pulses_per_litre" if quantity == "flow" else "speed_per_hertz"


def _hertz(quantity: str, sensor: Table, flow: float | None) -> tuple[float, float]:
    """Return the slowest and the fastest pulses that it must count."""
    if quantity == "flow":
        per_m3h = sensor["pulses_per_litre"] / 3.6
        return _SLOW * (flow or 4) * per_m3h, (flow or 1) * per_m3h
    return _BREEZE / sensor["speed_per_hertz"], _GALE / sensor["speed_per_hertz"]


def _timeout(slowest: float) -> int:
    return min(round(1.5 / slowest), _LONGEST_S)


DESCRIPTIONS = (Pulse(),)
