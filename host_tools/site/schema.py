"""Every setting of a site file: its default, unit, range and help, defined here alone."""

from firmware.diagnosis.heat_learning import LIMITS
from firmware.sensors.ads1115_inputs import INPUTS
from host_tools.site import remote_links
from host_tools.site.setting import REQUIRED, Setting, choice, flag, numbers, pin, text
from host_tools.site.temperature_models import BALANCES, FORMULAS
from shared_model.thermal import COEFFICIENTS

VERSION = 1

_BOUNDS = {name: (limit[0], limit[1]) for name, limit in zip(COEFFICIENTS, LIMITS, strict=True)}


def _coefficient(name: str, default: float | None, help: str, unit: str = "") -> dict[str, Setting]:
    return {name: Setting(default, help, unit, _BOUNDS[name])}


TOP = {
    "version": Setting(VERSION, "Format version of this file", kind=int, limits=(1, 1000)),
    "name": text("site", "Site name in MQTT topics and reports. Use letters, digits, - and _"),
    "title": text(None, "Longer name for the fleet report, in any language"),
    "board": text(REQUIRED, 'Type of board, such as "pico"'),
}

# The part of [pump] that says how its drive behaves. It needs no model of the pump.
DRIVE = {
    "restart_minutes": Setting(
        None,
        "The drive's restart delay after a stop. Default: the board learns it",
        "min",
        (0, 120),
    ),
    "stops_when_full": flag(
        False, "true if a float or pressure switch stops the pump and is not wired to the board"
    ),
    "backup_power": flag(False, "true if a generator or the grid can run the pump"),
    "off_hours": Setting(
        None,
        "Local hours in which someone switches the pump off, as in [[12, 13.5]]. It needs a clock",
        kind=tuple,
    ),
}

_TRANSCEIVER = {
    "uart": Setting(REQUIRED, "UART number", limits=(0, 2), kind=int),
    "tx": pin("GPIO to the transceiver's DI"),
    "rx": pin("GPIO from the transceiver's RO"),
    "de": pin("GPIO to DE and /RE. Leave it out if the transceiver switches automatically", None),
}

TABLES: dict[str, dict[str, Setting]] = {
    "array": {
        "modules": Setting(None, "Number of modules", limits=(1, 5000), kind=int),
        "module_power": Setting(None, "Rated power of one module", "W", (5, 1000)),
        "efficiency": Setting(17, "Module efficiency", "%", (3, 30)),
        "power_coefficient": Setting(-0.4, "Temperature coefficient of power", "%/K", (-0.7, -0.1)),
        "noct": Setting(45, "NOCT or NMOT, from the datasheet", "°C", (35, 70)),
        "losses": Setting(5, "Losses from wiring, mismatch and dust", "%", (0, 60)),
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
            45, "Efficiency of motor and pump together, for the efficiency model", "%", (2, 90)
        ),
        "inverter_efficiency": Setting(
            90, "Efficiency of the inverter or MPPT controller", "%", (40, 100)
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
        "on_above": Setting(40, "The fan starts above this cell temperature", "°C", (20, 90)),
        "hysteresis": Setting(
            2,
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
            1, "Wind speed to use when there is no working anemometer", "m/s", (0, 15)
        ),
        "learn": flag(True, "Learn the coefficients below from a temp_module probe"),
        **_coefficient("heat_loss", 1, "Factor on the heat loss that is calculated from the NOCT"),
        **_coefficient("wind_effect", 0.45, "Factor on the cooling by wind"),
        **_coefficient(
            "sky_loss", 30, "Heat radiated to the sky by a panel at air temperature", "W/m²"
        ),
        **_coefficient(
            "heat_capacity",
            10.5,
            "Heat capacity of the panel, which sets the thermal lag",
            "kJ/m²K",
        ),
        **_coefficient(
            "air_lead",
            0,
            "Correction for an air sensor that warms more slowly than the panel",
            "W/m²K",
        ),
        **_coefficient(
            "fan_effect",
            None,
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
            None, "Water used per day, for simulate, forecast and size", "m³", (0.01, 1e5)
        ),
    },
    "pump_enable": {
        "pin": pin("GPIO of the pump relay"),
        "active_high": flag(
            True, "false if the pump runs when the pin is low, as in the schematic"
        ),
        "dead_level": choice(
            "low", "Level at which your resistor holds the pin if the board fails", "low", "high"
        ),
        "rest_minutes": Setting(
            30, "How long the pump stays off after the first dry run", "min", (2, 600)
        ),
    },
    "led": {
        "enabled": flag(True, "Show the board's state with an LED"),
        "pin": pin("GPIO of an external LED. Default: the LED on the board", None),
    },
    "i2c": {"sda": pin("GPIO of the data line"), "scl": pin("GPIO of the clock line")},
    "clock": {
        "ds3231": flag(False, "true if a DS3231 real-time clock is on the I²C bus"),
        "utc_offset": Setting(
            None, "Local time minus UTC. Default: from the longitude, or 0", "h", (-12, 14)
        ),
    },
    "log": {
        "interval": Setting(
            15, "Time between log records", "min", kind=int, choices=(5, 10, 15, 30, 60)
        )
    },
    "rs485": _TRANSCEIVER,
    "modbus": {
        **_TRANSCEIVER,
        "address": Setting(1, "Modbus address of the board", limits=(1, 247), kind=int),
        "baud": Setting(19200, "", kind=int, choices=(4800, 9600, 19200, 38400, 57600, 115200)),
        "parity": choice(
            "even", "Parity. With none, there are two stop bits", "even", "odd", "none"
        ),
        "override_minutes": Setting(
            0, "How long a fan override lasts. With 0, writes are refused", "min", (0, 480), int
        ),
    },
    "mqtt": {
        "wifi": text(
            None,
            "Wi-Fi network name; leave it out for a modem. The password comes from "
            "PVPUMP_WIFI_PASSWORD",
        ),
        "host": text(REQUIRED, "Host name or IP address of the broker"),
        "port": Setting(
            None,
            "Port of the broker. Default: 8883 with a ca_file, otherwise 1883",
            limits=(1, 65535),
            kind=int,
        ),
        "username": text(
            "", "User name at the broker. The password comes from PVPUMP_MQTT_PASSWORD"
        ),
        "ca_file": text(None, "CA certificate file. It turns on TLS, and only this CA is trusted"),
        "time_server": text("pool.ntp.org", 'NTP server that sets the clock; "" for none'),
        "state_seconds": Setting(
            None,
            "Time between state messages. Default: 60, or 10800 if metered",
            "s",
            (1, 21600),
            int,
        ),
        "home_assistant": flag(True, "Announce the site to Home Assistant"),
        **remote_links.MQTT,
    },
    **remote_links.TABLES,
}

# Left out, these are absent. The other tables take their defaults.
OPTIONAL = (
    *("pump", "well", "location", "module", "tank"),
    *("pump_enable", "i2c", "rs485", "modbus", "mqtt"),
    *remote_links.TABLES,
)

_INPUT = {
    "pin": pin("GPIO with an ADC", None),
    "ads1115": choice(None, "ADS1115 input, instead of pin. A pair is differential", *INPUTS),
    "address": Setting(0x48, "I²C address of the ADS1115", limits=(0x48, 0x4B), kind=int),
}
_RANGE = {"range": numbers(REQUIRED, "Readings at the lowest and the highest signal", "", 2)}


def _platinum(series: float) -> dict[str, Setting]:
    return _INPUT | {
        "series": Setting(series, "Resistor between 3.3 V and the input", "Ω", (100, 1e5))
    }


def _register(default: object, help: str) -> Setting:
    return Setting(default, help, limits=(0, 65535), kind=int)


BAUDS = (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)
FORMATS = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f"}
_WATTMETER_CHIP = {
    "address": Setting(0x40, "I²C address", limits=(0x40, 0x4F), kind=int),
    "shunt": Setting(REQUIRED, "Shunt resistor in the pump's supply", "Ω", (1e-5, 1)),
}

SENSOR_TYPES: dict[str, dict[str, Setting]] = {
    "current": _INPUT
    | _RANGE
    | {"shunt": Setting(100, "Shunt resistor between the input and ground", "Ω", (5, 500))},
    "voltage": _INPUT
    | _RANGE
    | {
        "signal": numbers(REQUIRED, "Lowest and highest output of the sensor", "V", 2),
        "divider": Setting(
            1, "Ratio of the voltage divider: ADC voltage / sensor voltage", limits=(0.01, 1)
        ),
    },
    "ntc": _INPUT
    | {
        "ohms": Setting(10_000, "Resistance at 25 °C", "Ω", (500, 500_000)),
        "beta": Setting(3950, "The thermistor's B value", "K", (2000, 5500)),
        "series": Setting(22_000, "Resistor between 3.3 V and the input", "Ω", (500, 1e6)),
    },
    "pt100": _platinum(3300),
    "pt1000": _platinum(3300),
    "ds18b20": {
        "pin": pin("GPIO of the data wire"),
        "rom": text(None, "Serial number from `pvpump scan`, if several probes share the pin"),
    },
    "switch": {
        "pin": pin("GPIO of a contact to ground"),
        "on_when": choice("open", "State of the contact when the well is dry", "open", "closed"),
    },
    **dict.fromkeys(("ina226", "ina228"), _WATTMETER_CHIP),
    "modbus": {
        "part": text(
            None,
            "Name of a known instrument, or your own part file. It supplies the other settings",
        ),
        "address": Setting(REQUIRED, "Modbus address of the instrument", limits=(1, 247), kind=int),
        "baud": Setting(9600, "", kind=int, choices=BAUDS),
        "parity": choice("none", "Parity", "none", "even", "odd"),
        "stop_bits": Setting(1, "", kind=int, choices=(1, 2)),
        "function": Setting(
            3, "3 for holding registers, 4 for input registers", kind=int, choices=(3, 4)
        ),
        "register": _register(REQUIRED, "Register address, counted from 0"),
        "format": choice("int16", "Data type of the value", *FORMATS),
        "word_order": choice(
            "high_first", "Word order of a 32-bit value", "high_first", "low_first"
        ),
        "scale": Setting(
            1, "Factor that converts the register value to the sensor's unit", limits=(-1e6, 1e6)
        ),
        "total": flag(
            False, "true if the register is a running total. Then scale converts it to m³ or Wh"
        ),
        "timeout": Setting(
            120, "If a total does not rise for this long, the reading is 0", "s", (5, 3600)
        ),
        "reply_ms": Setting(300, "How long to wait for a reply", "ms", (20, 2000), int),
        "block": numbers(
            None, "First register and count, if the instrument must be read as one block", "", 2
        ),
        "decimals_register": _register(None, "Register that holds the number of decimals"),
        "unit_register": _register(None, "Register that holds a code for the unit"),
        "unit_scales": Setting(
            None, "Factor for each unit code, as [[code, scale], …]", kind=tuple
        ),
        "most_volts": Setting(None, "Maximum rated voltage of a wattmeter", "V", (1, 2000)),
    },
    "pulse": {
        "pin": pin("GPIO that each pulse pulls to ground"),
        "pulses_per_litre": Setting(None, "Pulses per litre of a flow meter", limits=(1e-4, 1e4)),
        "speed_per_hertz": Setting(None, "Wind speed per Hz of an anemometer", "m/s", (0.001, 10)),
        "debounce_ms": Setting(0, "Debounce time. Use 10 for a reed switch", "ms", (0, 1000), int),
        "timeout": Setting(30, "With no pulse for this long, the reading is 0", "s", (1, 3600)),
    },
}
ANY_SENSOR = {
    "type": choice(REQUIRED, "Type of sensor", *SENSOR_TYPES),
    "calibration": Setting(
        None,
        "Two points, each [sensor reading, true value]. `pvpump calibrate` writes them",
        kind=tuple,
    ),
    "optional": flag(False, "true for a temporary sensor: removing it raises no alarm"),
}
