"""Every setting of a site file: its default, unit, range and help. Components add their own."""

import inspect
from collections.abc import Callable

from firmware.diagnosis.heat_learning import LIMITS
from host_tools.catalog.phrases import LANGUAGES
from host_tools.catalog.setting import REQUIRED, Setting, choice, flag, numbers, pin, text
from host_tools.components.registry import COMPONENTS, SENSOR_TYPES
from host_tools.site.models.temperature_models import BALANCES, FORMULAS
from shared_model import pump, pv
from shared_model.thermal import COEFFICIENTS, Panel
from shared_model.thermostat import Thermostat

VERSION = 1

_BOUNDS = {name: (limit[0], limit[1]) for name, limit in zip(COEFFICIENTS, LIMITS, strict=True)}


def _default(model: Callable[..., object], name: str, scale: int = 1) -> float:
    """Return the library's default, so that a script and a board agree."""
    value = round(scale * inspect.signature(model).parameters[name].default, 6)
    return int(value) if value == int(value) else value


def _coefficient(name: str, help: str, unit: str = "") -> dict[str, Setting]:
    default = None if name == "fan_effect" else _default(Panel, name)
    return {name: Setting(default, help, unit, _BOUNDS[name])}


TOP = {
    "version": Setting(VERSION, "Format version of this file", kind=int, limits=(1, 1000)),
    "based_on": text(None, "A site file whose settings this one shares, and may change"),
    "name": text("site", "Site name in MQTT topics and reports. Use letters, digits, - and _"),
    "title": text(None, "Longer name for the fleet report, in any language"),
    "language": choice("en", "The caretaker's language, for the card and SMS", *LANGUAGES),
    "contact": text(None, "Whom the caretaker calls: a name and a phone number"),
    "board": text(REQUIRED, 'Type of board, such as "pico"'),
}

# The part of [pump] that says how its drive behaves. It needs no model of the pump.
DRIVE = {
    "restart_minutes": Setting(
        None,
        "The drive's restart delay after a stop. It sets how long a dry pump may turn. "
        "Default: up to 30, and the board learns it",
        "min",
        (0, 120),
    ),
    "stops_when_full": flag(
        False, "true if a float or pressure switch stops the pump and is not wired to the board"
    ),
    "hand_switch": flag(False, "true if someone switches the pump on and off by hand"),
    "backup_power": flag(False, "true if a generator or the grid can run the pump"),
    "off_hours": Setting(
        None,
        "Local hours in which someone switches the pump off, as in [[12, 13.5]]. It needs a clock",
        kind=tuple,
    ),
}

TABLES: dict[str, dict[str, Setting]] = {
    "array": {
        "modules": Setting(None, "Number of modules", limits=(1, 5000), kind=int),
        "module_power": Setting(None, "Rated power of one module", "W", (5, 1000)),
        "efficiency": Setting(
            _default(Panel, "efficiency", 100), "Module efficiency", "%", (3, 30)
        ),
        "power_coefficient": Setting(
            _default(Panel, "gamma", 100), "Temperature coefficient of power", "%/K", (-0.7, -0.1)
        ),
        "noct": Setting(
            _default(Panel, "noct"), "NOCT or NMOT, from the datasheet", "°C", (35, 70)
        ),
        "losses": Setting(
            _default(pv.power, "losses", 100), "Losses from wiring, mismatch and dust", "%", (0, 60)
        ),
        "tilt": Setting(None, "Angle from horizontal. Default: the latitude", "°", (0, 90)),
        "azimuth": Setting(
            None,
            "Direction that the array faces; 180 is south. Default: towards the equator",
            "°",
            (0, 360),
        ),
        "albedo": Setting(0.2, "Fraction of light that the ground reflects", limits=(0, 1)),
    },
    "pump": {
        "model": choice(
            "efficiency",
            "Model that calculates the expected flow",
            "efficiency",
            "cubic",
            "curve",
            "polynomial",
        ),
        "efficiency": Setting(
            _default(pump.hydraulic_flow, "efficiency", 100),
            "Efficiency of motor and pump together, for the efficiency model",
            "%",
            (2, 90),
        ),
        "inverter_efficiency": Setting(
            _default(pump.inverter_output, "efficiency", 100),
            "Efficiency of the inverter or MPPT controller",
            "%",
            (40, 100),
        ),
        "start_power": Setting(0, "Array power that the pump needs to start", "W", (0, 1e6)),
        "rated_power": Setting(None, "Maximum input power of the pump", "W", (5, 1e6)),
        "max_flow": Setting(None, "Maximum flow of the pump", "m³/h", (0.01, 2000)),
        "coefficients": numbers(
            None,
            "Cubic model: a, b, c, d of W = aQ³+bQ²+cQ+d. Polynomial model: from `pvpump fit`",
            "",
            4,
            6,
            10,
        ),
        "seen": numbers(
            None, "Polynomial model: minimum and maximum W/m², then °C, of the fitted data", "", 4
        ),
        "power_surface": Setting(
            None, "Curve model: power coefficients, from `pvpump fit` on a datasheet", kind=tuple
        ),
        "voltage_surface": Setting(
            None, "Curve model: voltage coefficients, from `pvpump fit`", kind=tuple
        ),
        "voltages": numbers(None, "Curve model: minimum and maximum voltage of the pump", "V", 2),
        "most_head": Setting(
            None, "Highest head on the pump's datasheet. `pvpump fit` writes it", "m", (0.1, 2000)
        ),
        "coupling": choice(
            "mppt",
            "How the pump is connected to the array. direct needs the curve model and [module]",
            "mppt",
            "direct",
        ),
        **DRIVE,
    },
    "well": {
        "static_head": Setting(
            REQUIRED, "Height from the static water level to the outlet", "m", (0, 1000)
        ),
        "drawdown": Setting(0, "Drop of the water level while pumping", "m per m³/h", (0, 100)),
        "pipe_length": Setting(0, "Pipe length. Add 10 % for bends and valves", "m", (0, 20000)),
        "pipe_diameter": Setting(50, "Inside diameter of the pipe", "mm", (8, 1000)),
        "pipe_roughness": Setting(
            0.0015, "Pipe roughness: 0.0015 for plastic, 0.15 for galvanised steel", "mm", (0, 3)
        ),
        "probe_depth": Setting(
            None, "Height from the level sensor up to the outlet", "m", (0.1, 1500)
        ),
        "gauge_height": Setting(
            None, "Height from the static water level up to the pressure sensor", "m", (0, 1000)
        ),
    },
    "low_well": {
        "stop_below": Setting(
            1,
            "The pump stops below this water level, measured above the level sensor",
            "m",
            (0, 400),
        ),
        "restart_above": Setting(2, "The pump restarts above this water level", "m", (0, 400)),
        "wait_minutes": Setting(
            15, "Restart delay after a well_dry switch is wet again", "min", (0, 600)
        ),
    },
    "fan": {
        "pin": pin("GPIO of the fan relay. With no fan, leave [fan] out", None),
        "active_high": flag(True, "false if the relay closes when the pin is low"),
        "on_above": Setting(
            _default(Thermostat, "on_above"),
            "The fan starts above this cell temperature",
            "°C",
            (20, 90),
        ),
        "hysteresis": Setting(
            _default(Thermostat, "hysteresis"),
            "The fan stops when the panel, with no fan, would stay this far below on_above",
            "K",
            (0, 15),
        ),
        "min_on": Setting(60, "Minimum time on", "s", (0, 3600)),
        "min_off": Setting(60, "Minimum time off", "s", (0, 3600)),
        "safe_state": choice(
            "on", "State of the fan when the cell temperature is unknown", "on", "off"
        ),
        "mode": choice(
            "threshold",
            "With net_gain, the fan runs only if that gives more water",
            "threshold",
            "net_gain",
        ),
        "protect_above": Setting(
            70,
            "Above this cell temperature, the fan runs even with net_gain or an override",
            "°C",
            (30, 110),
        ),
        "power": Setting(40, "Power that the fan takes from the array", "W", (0.1, 20000)),
        "position": choice(
            "beneath", "Side of the panels on which the fan blows", "beneath", "above"
        ),
    },
    "control": {"interval": Setting(1, "Time between control steps", "s", (1, 4))},
    "temperature": {
        "model": choice(
            "energy_balance", "Cell temperature model. See docs/models.md", *BALANCES, *FORMULAS
        ),
        "parameters": numbers(None, "Constants of the chosen model, if it has any"),
        "assumed_wind": Setting(
            _default(Panel.update, "wind_speed"),
            "Wind speed to use when there is no working anemometer",
            "m/s",
            (0, 15),
        ),
        "learn": flag(True, "Learn the coefficients below from a temp_module probe"),
        **_coefficient("heat_loss", "Factor on the heat loss that is calculated from the NOCT"),
        **_coefficient("wind_effect", "Factor on the cooling by wind"),
        **_coefficient(
            "sky_loss", "Heat radiated to the sky by a panel at air temperature", "W/m²"
        ),
        **_coefficient(
            "heat_capacity",
            "Heat capacity of the panel, which sets the thermal lag",
            "kJ/m²K",
        ),
        **_coefficient(
            "air_lead",
            "Correction for an air sensor that warms more slowly than the panel",
            "W/m²K",
        ),
        **_coefficient(
            "fan_effect",
            "Extra heat loss with the fan on. Default: calculated from the fan's power",
            "W/m²K",
        ),
    },
    "location": {
        "latitude": Setting(REQUIRED, "Latitude; north is positive", "°", (-90, 90)),
        "longitude": Setting(REQUIRED, "Longitude; east is positive", "°", (-180, 180)),
        "altitude": Setting(0, "Height above sea level", "m", (-450, 6000)),
    },
    "module": {
        "v_oc": Setting(REQUIRED, "Open-circuit voltage", "V", (1, 300)),
        "i_sc": Setting(REQUIRED, "Short-circuit current", "A", (0.05, 40)),
        "v_mp": Setting(REQUIRED, "Voltage at maximum power", "V", (1, 300)),
        "i_mp": Setting(REQUIRED, "Current at maximum power", "A", (0.05, 40)),
        "voltage_coefficient": Setting(
            -0.32, "Temperature coefficient of v_oc", "%/K", (-0.6, -0.1)
        ),
        "in_series": Setting(REQUIRED, "Modules in each string", limits=(1, 60), kind=int),
    },
    "tank": {
        "pin": pin("GPIO of a float switch to ground", None),
        "full_when": choice(
            "closed", "State of the switch when the tank is full", "closed", "open"
        ),
        "capacity": Setting(None, "Tank volume, for simulate and forecast", "m³", (0.01, 1e5)),
        "daily_demand": Setting(
            None, "Water used per day, for planning and the service report", "m³", (0.01, 1e5)
        ),
        "daily_design": Setting(
            None,
            "Water per day that the design promised, for the service report",
            "m³",
            (0.01, 1e5),
        ),
    },
    "pump_enable": {
        "pin": pin("GPIO of the pump relay"),
        "active_high": flag(
            True, "Required: false if the pump runs when the pin is low, as in the schematic"
        ),
        "dead_level": choice(
            "low", "Level at which your resistor holds the pin if the board fails", "low", "high"
        ),
        "rest_minutes": Setting(
            30, "How long the pump first rests, after a trial with no water", "min", (2, 600)
        ),
    },
    "led": {
        "enabled": flag(True, "Show the board's state with an LED"),
        "pin": pin("GPIO of an external LED. Default: the LED on the board", None),
    },
    "log": {
        "interval": Setting(
            15, "Time between log records", "min", kind=int, choices=(5, 10, 15, 30, 60)
        )
    },
    **{table: component.settings for table, component in COMPONENTS.items()},
}

# Left out, these are absent. The other tables take their defaults.
OPTIONAL = (
    *("pump", "well", "location", "module", "tank", "pump_enable"),
    *(table for table, component in COMPONENTS.items() if component.optional),
)

ANY_SENSOR = {
    "type": choice(REQUIRED, "Type of sensor", *SENSOR_TYPES),
    "calibration": Setting(
        None,
        "Two points, each [sensor reading, true value]. `pvpump calibrate` writes them",
        kind=tuple,
    ),
    "optional": flag(False, "true for a temporary sensor: removing it raises no alarm"),
}
