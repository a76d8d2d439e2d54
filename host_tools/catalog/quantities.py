"""Every quantity that a site can measure. A board is told only of those that its site has."""

import math
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class FaultLimits:
    """How the board detects a faulty sensor whose reading is still within its limits."""

    jump: float  # the most that the value can change in a moment
    band: float  # a working sensor does not stay within this much of one value
    stuck_hours: int  # for this long,
    rests_below: float  # unless it reads this or less,
    rests_at_night: bool  # or, if this is true, it is dark
    rest_hours: int = 0  # a limit on resting below `rests_below` too, if not 0


_TEMPERATURE = FaultLimits(4.0, 0.2, 6, -100.0, True)
_LIGHT = FaultLimits(600.0, 6.0, 3, 50.0, False)
_WIND = FaultLimits(25.0, 0.1, 4, 0.5, True, 9)  # a cut wire reads as no wind all day
_LEVEL = FaultLimits(5.0, 0.5, 0, 1e7, False)
_PUMPED = FaultLimits(
    1e7, 100.0, 0, 1e7, False
)  # a pump may start at once, and keep one flow all day


@dataclass(frozen=True)
class Register:
    """A Modbus value: `code` is struct's h, i or I, and the register holds value × `scale`."""

    address: int
    code: str
    scale: int
    unit: str


@dataclass(frozen=True)
class Quantity:
    """`name` is its key in the site file, the status, the log, MQTT and CSV files."""

    name: str
    title: str
    unit: str
    limits: tuple[float, float]  # of a working sensor
    fault_limits: FaultLimits
    alarm: str  # raised when its sensor fails
    decimals: tuple[int, int] = (2, 1)  # in JSON; for a person
    register: Register | None = None
    device_class: str | None = None  # Home Assistant's, or ""; with None, it is not announced
    working_range: tuple[float, float] = (-math.inf, math.inf)  # that a thermometer must cover
    is_code: bool = False  # so the log keeps the last that was not 0, and not a mean


# fmt: off
_TABLE = (
    Quantity(
        "poa_global", "Irradiance", "W/m²", (-60.0, 1900.0), _LIGHT,
        "irradiance_sensor", (2, 0), Register(6, "h", 10, "0.1 W/m²"), "irradiance",
    ),
    Quantity(
        "ghi", "Horizontal irradiance", "W/m²", (-60.0, 1900.0), _LIGHT,
        "irradiance_sensor", (2, 0),
    ),
    Quantity(
        "temp_air", "Air temperature", "°C", (-50.0, 65.0), _TEMPERATURE,
        "air_sensor", (2, 1), Register(7, "h", 100, "0.01 °C"), "temperature",
        working_range=(-10, 55),
    ),
    Quantity(
        "wind_speed", "Wind speed", "m/s", (-2.0, 75.0), _WIND,
        "wind_sensor", (2, 1), Register(8, "h", 100, "0.01 m/s"), "wind_speed",
    ),
    Quantity(
        "temp_module", "Module temperature", "°C", (-55.0, 120.0), _TEMPERATURE,
        "module_sensor", (2, 1), Register(9, "h", 100, "0.01 °C"), "temperature",
        working_range=(-10, 85),
    ),
    Quantity(
        "temp_glass", "Glass temperature", "°C", (-55.0, 120.0), _TEMPERATURE,
        "glass_sensor", working_range=(-10, 85),
    ),
    Quantity(
        "flow", "Flow", "m³/h", (-2000.0, 2000.0), _PUMPED,
        "flow_sensor", (3, 2), Register(10, "i", 1000, "L/h"), "volume_flow_rate",
    ),
    Quantity(
        "pump_power", "Pump power", "W", (-5000.0, 1e6), _PUMPED,
        "power_sensor", (1, 0), Register(36, "i", 1, "W, measured"), "power",
    ),
    Quantity(
        "array_voltage", "Array voltage", "V", (-10.0, 1600.0), _PUMPED,
        "power_sensor", (2, 0), Register(38, "h", 10, "0.1 V"), "voltage",
    ),
    Quantity(
        "array_current", "Array current", "A", (-20.0, 1000.0), _PUMPED,
        "power_sensor", (2, 1), Register(39, "i", 1000, "mA"), "current",
    ),
    Quantity(
        "well_level", "Well water level", "m", (-2.0, 500.0), _LEVEL,
        "well_sensor", (2, 2), Register(41, "i", 1000, "mm"), "distance",
    ),
    Quantity(
        "well_dry", "Well dry switch", "", (0.0, 1.0), _PUMPED,
        "well_sensor", (2, 0), Register(43, "h", 1, "0 or 1"), "",
    ),
    Quantity(
        "tank_level", "Tank water level", "m", (-1.0, 50.0), _LEVEL,
        "tank_level_sensor", (2, 2), Register(44, "i", 1000, "mm"), "distance",
    ),
    Quantity(
        "pressure", "Pipe pressure", "bar", (-1.5, 100.0), _PUMPED,
        "pressure_sensor", (3, 2), Register(46, "h", 100, "0.01 bar"), "pressure",
    ),
    Quantity(
        "drive_fault", "Drive fault code", "", (-1e7, 1e7), _PUMPED,
        "drive_sensor", (0, 0), Register(47, "i", 1, "the drive's fault code"), "",
        is_code=True,
    ),
)
# fmt: on
QUANTITIES = {quantity.name: quantity for quantity in _TABLE}

# The first release shows these in every status, fitted or not. Later ones show only where fitted.
ALWAYS_SHOWN = ("poa_global", "ghi", "temp_air", "wind_speed", "temp_module", "temp_glass", "flow")


def measured(sensors: Iterable[str]) -> list[str]:
    """Return the quantities that these sensors give. Volts and amps give the power too."""
    names = list(sensors)
    multiplied = {"array_voltage", "array_current"} <= set(names) and "pump_power" not in names
    return names + ["pump_power"] * multiplied


def has_wattmeter(sensors: Iterable[str]) -> bool:
    return "pump_power" in measured(sensors)
