"""Its settings, its checks, and what the board is told."""

import json
import math
import re
from collections.abc import Iterable

from host_tools.catalog.circuit import Circuit, resistor
from host_tools.catalog.findings import SiteFile
from host_tools.catalog.quantities import QUANTITIES, Quantity
from host_tools.catalog.setting import REQUIRED, Setting, numbers, pin
from host_tools.catalog.types import Board, Table
from host_tools.components.ads1115 import description as ads1115
from host_tools.components.analog import circuits, divider
from host_tools.components.base import SUPPLY_VOLTS, SensorType

_INPUT = {"pin": pin("GPIO with an ADC", None), **ads1115.SETTINGS}
_RANGE = {"range": numbers(REQUIRED, "Readings at the lowest and the highest signal", "", 2)}
_LOOP_LIMITS = (0.0036, 0.021)  # A; NAMUR NE 43 reserves the currents beyond for faults
# Other signs show a cut wire to these, as they do for a pulse meter.
_NONE_IS_USUAL = ("poa_global", "ghi", "flow", "wind_speed")


class _Analog(SensorType):
    driver, pin_use = "analog", "adc"
    i2c_chips = {ads1115.CHIP: ads1115.ADDRESSES}

    def ends(self, quantity: str, sensor: Table) -> list[float]:
        """Return the input's volts at the two ends of the sensor's working range."""
        raise NotImplementedError

    def valid_volts(
        self, sensor: Table, ends: list[float], least: float, most: float
    ) -> list[float]:
        """Return the volts beyond which the sensor is open or shorted."""
        return [max(least, 0.02), most]

    def margins(self) -> tuple[float, float]:
        """Return the factors by which a cut wire, and a short, must differ from a signal."""
        return 1.0, 1.0

    def options(self, quantity: str, sensor: Table, board: Board) -> Iterable[Table]:
        """Return other resistors to try, the best first."""
        raise NotImplementedError

    def adapted(
        self, quantity: str, sensor: Table, board: Board, flow: float | None = None
    ) -> Table | None:
        options = ({}, *self.options(quantity, sensor, board))
        return next((o for o in options if not self._fault(quantity, sensor | o, board)), None)

    def label_question(self, quantity: str) -> tuple[str, str] | None:
        unit = QUANTITIES[quantity].unit
        question = f"Its reading at the highest signal, in {unit}. Or at both ends, as in -40..60"
        return ("range", question) if "range" in self.settings else None

    def reads(self, quantity: Quantity) -> bool:
        return bool(quantity.unit)

    def i2c_chip(self, sensor: Table) -> str | None:
        return ads1115.CHIP if sensor["ads1115"] else None

    def wired_to(self, sensor: Table) -> str:
        return super().wired_to(sensor) + (f", {sensor['ads1115']}" if sensor["ads1115"] else "")

    def check(self, site: SiteFile, quantity: str, sensor: Table, board: Board) -> None:
        name, before = f"sensors.{quantity}", len(site.errors)
        if (sensor["pin"] is None) == (sensor["ads1115"] is None):
            site.error(name, "needs either pin or ads1115, and not both.")
        elif sensor["ads1115"]:
            ads1115.check(site, quantity, sensor)
        for key in ("range", "signal"):
            if key in sensor and sensor[key][1] - sensor[key][0] < 1e-4:
                site.error(f"{name}.{key}", "must go from a lower number to a higher one.")
        if len(site.errors) == before:
            self._check_signal(site, quantity, sensor, board)

    def for_board(self, quantity: str, sensor: Table, board: Board) -> Table:
        ends = self.ends(quantity, sensor)
        least, most, _ = _readable(sensor, ends, board)
        spec = sensor | {"volts": ends, "valid_volts": self.valid_volts(sensor, ends, least, most)}
        return spec | ads1115.for_board(sensor, ends) if sensor["ads1115"] else spec

    def _check_signal(self, site: SiteFile, quantity: str, sensor: Table, board: Board) -> None:
        name = f"sensors.{quantity}"
        if fault := self._fault(quantity, sensor, board):
            is_error, what = fault
            finding = f"{what}. {self._remedy(quantity, sensor, board)}"
            site.error(name, finding) if is_error else site.warn(name, finding)
        elif sensor.get("signal", [1])[0] <= 0 and quantity not in _NONE_IS_USUAL:
            site.warn(
                name, "starts at 0 V, so a cut wire reads as a true value. Use a 4–20 mA sensor."
            )

    def _fault(self, quantity: str, sensor: Table, board: Board) -> tuple[bool, str] | None:
        """Return whether the input is useless for this signal, or only poor, and why."""
        below, above = self.margins()
        low, high = sorted(self.ends(quantity, sensor))
        least, most, step = _readable(sensor, [low, high], board)
        least, high = max(least, below * least), above * high
        if low < least or high > most:
            reads = f"its input reads only {least:.3g} to {most:.3g} V"
            return True, f"gives {low:.3g} to {high:.3g} V, but {reads}"
        steps = (high - low) / step
        return (steps < 12, f"covers only {steps:.0f} ADC steps") if steps < 60 else None

    def _remedy(self, quantity: str, sensor: Table, board: Board) -> str:
        """It names only settings that have been tried and found to pass."""
        for inputs in (sensor["ads1115"], "A0", "A0-A1"):
            moved = {} if inputs == sensor["ads1115"] else {"ads1115": inputs}
            found = self.adapted(quantity, sensor | moved, board)
            if found is not None:
                changes = " and ".join(f"{k} = {json.dumps(v)}" for k, v in (moved | found).items())
                chip = "Add an ADS1115 and [i2c], and remove pin. " * bool(
                    moved and not sensor["ads1115"]
                )
                return f"{chip}Set {changes}. `pvpump check --report` then draws its circuit."
        return "Use a 4–20 mA sensor."


def _readable(sensor: Table, ends: list[float], board: Board) -> tuple[float, float, float]:
    """Return the least and most volts that the input reads truly, and its step."""
    if sensor["ads1115"]:
        return ads1115.readable(sensor, ends)
    least, most = board["adc"]["volts"]
    return least, most, board["adc"]["step"]


class Current(_Analog):
    name = "current"
    settings = {
        **_INPUT,
        **_RANGE,
        "shunt": Setting(100, "Shunt resistor between the input and ground", "Ω", (5, 500)),
    }

    def ends(self, quantity: str, sensor: Table) -> list[float]:
        return [0.004 * sensor["shunt"], 0.020 * sensor["shunt"]]

    def valid_volts(
        self, sensor: Table, ends: list[float], least: float, most: float
    ) -> list[float]:
        return [_LOOP_LIMITS[0] * sensor["shunt"], min(most, _LOOP_LIMITS[1] * sensor["shunt"])]

    def margins(self) -> tuple[float, float]:
        return 1.0, 1.06

    def options(self, quantity: str, sensor: Table, board: Board) -> Iterable[Table]:
        return [{"shunt": 100}]

    def kinds(self, quantity: str) -> list[str]:
        return ["4-20mA"]

    def circuit(self, title: str, sensor: Table, board: Board) -> Circuit:
        return circuits.loop(title, sensor)


class Voltage(_Analog):
    name = "voltage"
    settings = {
        **_INPUT,
        **_RANGE,
        "signal": numbers(REQUIRED, "Lowest and highest output of the sensor", "V", 2),
        "divider": Setting(
            1, "Ratio of the voltage divider: ADC voltage / sensor voltage", limits=(0.01, 1)
        ),
        "bias": Setting(
            0, "Voltage that a resistor from 3.3 V adds at the input. `check` gives it", "V", (0, 2)
        ),
    }

    def ends(self, quantity: str, sensor: Table) -> list[float]:
        return [volts * sensor["divider"] + sensor["bias"] for volts in sensor["signal"]]

    def valid_volts(
        self, sensor: Table, ends: list[float], least: float, most: float
    ) -> list[float]:
        low, high = sorted(ends)
        margin = (high - low) / 10
        lowest = max(low - margin, low / 2, least) if low > 0 else low - margin
        return [lowest, min(most, high + margin)]

    def margins(self) -> tuple[float, float]:
        return 1.2, 1.0

    def check(self, site: SiteFile, quantity: str, sensor: Table, board: Board) -> None:
        if max(map(abs, sensor["signal"])) > circuits.SAFE_VOLTS:
            site.warn(
                f"sensors.{quantity}.signal",
                "is a dangerous voltage, which a divider would bring to the board and to any "
                "laptop. Use a 4–20 mA transmitter that is isolated.",
            )
        if divider.is_possible(sensor["divider"], sensor["bias"]):
            super().check(site, quantity, sensor, board)
        else:
            site.error(f"sensors.{quantity}.bias", "is too large for any resistors. Remove it.")

    def options(self, quantity: str, sensor: Table, board: Board) -> Iterable[Table]:
        if sensor["divider"] < 1:
            yield {"divider": 1} | ({"bias": 0} if sensor["bias"] else {})
        least, most, _ = _readable(sensor, [SUPPLY_VOLTS], board)
        # The room at each end is for the resistors' tolerance, and to see a fault.
        found = divider.fitting(sensor["signal"], 1.6 * max(least, 0), 0.95 * most)
        if found:
            bias = {"bias": round(found.bias, 4)} if found.bias or sensor["bias"] else {}
            yield {"divider": round(found.ratio, 4)} | bias

    def kinds(self, quantity: str) -> list[str]:
        return (
            ["0-5V", "0-10V", "0-20mV"] if QUANTITIES[quantity].unit == "W/m²" else ["0-5V", "1-5V"]
        )

    def of_kind(self, quantity: str, kind: str) -> Table | None:
        found = re.fullmatch(r"(-?\d{1,4}(?:\.\d+)?)-(\d{1,4}(?:\.\d+)?)(m?)v", kind)
        if not found or float(found[1]) >= float(found[2]):
            return None
        volts = [round(float(each) / (1000 if found[3] else 1), 7) for each in found.groups()[:2]]
        return {"type": self.name, "signal": [int(v) if v == int(v) else v for v in volts]}

    def circuit(self, title: str, sensor: Table, board: Board) -> Circuit:
        return circuits.voltage(title, sensor)


class _Thermometer(_Analog):
    def ohms(self, sensor: Table, temperature: float) -> float:
        raise NotImplementedError

    def reads(self, quantity: Quantity) -> bool:
        return quantity.unit == "°C"

    def ends(self, quantity: str, sensor: Table) -> list[float]:
        ohms = [self.ohms(sensor, each) for each in QUANTITIES[quantity].working_range]
        return [SUPPLY_VOLTS * each / (each + sensor["series"]) for each in ohms]

    def options(self, quantity: str, sensor: Table, board: Board) -> Iterable[Table]:
        """A smaller resistor would warm the element."""
        least = max(self.ohms(sensor, 25), 1000)
        stock = (value * 10**power for power in (2, 3, 4) for value in (10, 15, 22, 33, 47, 68))
        return ({"series": ohms} for ohms in stock if ohms >= least)


class Ntc(_Thermometer):
    name = "ntc"
    settings = {
        **_INPUT,
        "ohms": Setting(10_000, "Resistance at 25 °C", "Ω", (500, 500_000)),
        "beta": Setting(3950, "The thermistor's B value", "K", (2000, 5500)),
        "series": Setting(22_000, "Resistor between 3.3 V and the input", "Ω", (500, 1e6)),
    }

    def kinds(self, quantity: str) -> list[str]:
        return ["NTC-10k-B3950"]

    def of_kind(self, quantity: str, kind: str) -> Table | None:
        found = re.fullmatch(r"ntc(?:-?(\d{1,3}(?:\.\d)?)k)?(?:-?b(\d{4}))?", kind)
        if not found:
            return None
        given = {
            "ohms": found[1] and round(1000 * float(found[1])),
            "beta": found[2] and int(found[2]),
        }
        return {"type": self.name} | {key: value for key, value in given.items() if value}

    def ohms(self, sensor: Table, temperature: float) -> float:
        return sensor["ohms"] * math.exp(sensor["beta"] * (1 / (temperature + 273.15) - 1 / 298.15))

    def circuit(self, title: str, sensor: Table, board: Board) -> Circuit:
        return circuits.thermometer(title, sensor, f"NTC {resistor(sensor['ohms']).value}")


class Platinum(_Thermometer):
    settings = {
        **_INPUT,
        "series": Setting(3300, "Resistor between 3.3 V and the input", "Ω", (100, 1e5)),
    }

    def __init__(self, nominal_ohms: float) -> None:
        self.name, self._nominal_ohms = f"pt{nominal_ohms:.0f}", nominal_ohms

    def ohms(self, sensor: Table, temperature: float) -> float:
        return self._nominal_ohms * (1 + 0.00385 * temperature)

    def circuit(self, title: str, sensor: Table, board: Board) -> Circuit:
        return circuits.thermometer(title, sensor, self.name.upper())

    def for_board(self, quantity: str, sensor: Table, board: Board) -> Table:
        element = {"ohms": self._nominal_ohms, "beta": None}
        return super().for_board(quantity, sensor, board) | element


DESCRIPTIONS = (Current(), Voltage(), Ntc(), Platinum(100.0), Platinum(1000.0))
