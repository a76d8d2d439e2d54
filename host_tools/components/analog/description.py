"""Its settings, its checks, and what the board is told."""

import math

from host_tools.catalog.findings import SiteFile
from host_tools.catalog.quantities import QUANTITIES, Quantity
from host_tools.catalog.setting import REQUIRED, Setting, numbers, pin
from host_tools.catalog.types import Board, Table
from host_tools.components.ads1115 import description as ads1115
from host_tools.components.base import SUPPLY_VOLTS, SensorType

_INPUT = {"pin": pin("GPIO with an ADC", None), **ads1115.SETTINGS}
_RANGE = {"range": numbers(REQUIRED, "Readings at the lowest and the highest signal", "", 2)}
_LOOP_LIMITS = (0.0036, 0.021)  # A; NAMUR NE 43 reserves the currents beyond for faults


class _Analog(SensorType):
    driver, pin_use = "analog", "adc"
    i2c_chips = {ads1115.CHIP: ads1115.ADDRESSES}
    resistor: str  # the setting that scales its signal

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

    def remedy(self, sensor: Table, too_high: bool, most: float) -> str:
        return f"Change its {self.resistor}" + (
            "." if sensor["ads1115"] else ", or use an ADS1115."
        )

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
        name, (below, above) = f"sensors.{quantity}", self.margins()
        low, high = sorted(self.ends(quantity, sensor))
        least, most, step = _readable(sensor, [low, high], board)
        least, high = max(least, below * least), above * high
        steps = (high - low) / step
        if low < least or high > most:
            site.error(
                name,
                f"gives {low:.3g} to {high:.3g} V, but its input reads only {least:.3g} to "
                f"{most:.3g} V. {self.remedy(sensor, high > most, most)}",
            )
            return
        if steps < 12:
            site.error(name, f"covers only {steps:.0f} ADC steps. Use an ADS1115.")
        elif steps < 60:
            site.warn(
                name, f"covers only {steps:.0f} ADC steps. An ADS1115 has a better resolution."
            )
        if low <= 0 and quantity != "wind_speed":
            site.warn(
                name,
                "starts at 0 V, so the board cannot detect a cut wire. A 4–20 mA sensor is better.",
            )


def _readable(sensor: Table, ends: list[float], board: Board) -> tuple[float, float, float]:
    """Return the least and most volts that the input reads truly, and its step."""
    if sensor["ads1115"]:
        return ads1115.readable(sensor, ends)
    least, most = board["adc"]["volts"]
    return least, most, board["adc"]["step"]


class Current(_Analog):
    name, resistor = "current", "shunt"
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

    def remedy(self, sensor: Table, too_high: bool, most: float) -> str:
        if too_high:
            return f"Use a shunt of at most {int(most / 0.0212 / 10) * 10} Ω."
        return super().remedy(sensor, too_high, most)


class Voltage(_Analog):
    name, resistor = "voltage", "divider"
    settings = {
        **_INPUT,
        **_RANGE,
        "signal": numbers(REQUIRED, "Lowest and highest output of the sensor", "V", 2),
        "divider": Setting(
            1, "Ratio of the voltage divider: ADC voltage / sensor voltage", limits=(0.01, 1)
        ),
    }

    def ends(self, quantity: str, sensor: Table) -> list[float]:
        return [volts * sensor["divider"] for volts in sensor["signal"]]

    def valid_volts(
        self, sensor: Table, ends: list[float], least: float, most: float
    ) -> list[float]:
        low, high = sorted(ends)
        margin = (high - low) / 10
        lowest = max(low - margin, low / 2, least) if low > 0 else low - margin
        return [lowest, min(most, high + margin)]

    def margins(self) -> tuple[float, float]:
        return 1.2, 1.0

    def remedy(self, sensor: Table, too_high: bool, most: float) -> str:
        if too_high:
            return super().remedy(sensor, too_high, most)
        return "Use a 4–20 mA sensor, or a differential input of an ADS1115."


class _Thermometer(_Analog):
    resistor = "series"

    def ohms(self, sensor: Table, temperature: float) -> float:
        raise NotImplementedError

    def reads(self, quantity: Quantity) -> bool:
        return quantity.unit == "°C"

    def ends(self, quantity: str, sensor: Table) -> list[float]:
        ohms = [self.ohms(sensor, each) for each in QUANTITIES[quantity].working_range]
        return [SUPPLY_VOLTS * each / (each + sensor["series"]) for each in ohms]


class Ntc(_Thermometer):
    name = "ntc"
    settings = {
        **_INPUT,
        "ohms": Setting(10_000, "Resistance at 25 °C", "Ω", (500, 500_000)),
        "beta": Setting(3950, "The thermistor's B value", "K", (2000, 5500)),
        "series": Setting(22_000, "Resistor between 3.3 V and the input", "Ω", (500, 1e6)),
    }

    def ohms(self, sensor: Table, temperature: float) -> float:
        return sensor["ohms"] * math.exp(sensor["beta"] * (1 / (temperature + 273.15) - 1 / 298.15))


class Platinum(_Thermometer):
    settings = {
        **_INPUT,
        "series": Setting(3300, "Resistor between 3.3 V and the input", "Ω", (100, 1e5)),
    }

    def __init__(self, nominal_ohms: float) -> None:
        self.name, self._nominal_ohms = f"pt{nominal_ohms:.0f}", nominal_ohms

    def ohms(self, sensor: Table, temperature: float) -> float:
        return self._nominal_ohms * (1 + 0.00385 * temperature)

    def for_board(self, quantity: str, sensor: Table, board: Board) -> Table:
        element = {"ohms": self._nominal_ohms, "beta": None}
        return super().for_board(quantity, sensor, board) | element


DESCRIPTIONS = (Current(), Voltage(), Ntc(), Platinum(100.0), Platinum(1000.0))
