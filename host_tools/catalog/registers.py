"""The Modbus register map. Released addresses never change: add only at the end."""

from host_tools.catalog.quantities import QUANTITIES, Register

# By their keys in the status. The quantities' own lines place the rest.
_NOT_MEASURED = {
    "map_version": Register(0, "h", 1, "always 1"),
    "fan": Register(1, "h", 1, "0 or 1"),
    "alarms": Register(2, "I", 1, "[bits](alarms.md) 0 to 31"),
    "temp_cell": Register(4, "h", 100, "0.01 °C"),
    "source": Register(5, "h", 1, "0 none, 1 model, 2 laminate, 3 probe, 4 clear sky"),
    "flow_expected": Register(12, "i", 1000, "L/h"),
    "power": Register(14, "i", 1, "W, expected"),
    "pump_health": Register(16, "h", 1000, "0.1 % of the normal flow"),
    "pump_enabled": Register(17, "h", 1, "0 or 1"),
    "tank_full": Register(18, "h", 1, "0 or 1"),
    "override_seconds": Register(19, "h", 1, "s, until the fan override ends"),
    "litres_today": Register(20, "i", 1, "L"),
    "litres_expected_today": Register(22, "i", 1, "L"),
    "fan_seconds_today": Register(24, "i", 1, "s"),
    "cubic_metres": Register(26, "i", 1, "m³, lifetime total"),
    "fan_seconds": Register(28, "i", 1, "s, lifetime total"),
    "uptime": Register(30, "i", 1, "s"),
    "time": Register(32, "I", 1, "Unix seconds, unsigned; 0 if unset"),
    "more_alarms": Register(34, "I", 1, "bits 32 to 63"),
    "head": Register(49, "h", 10, "0.1 m, measured"),
}


def in_order() -> dict[str, Register]:
    measured = {name: each.register for name, each in QUANTITIES.items() if each.register}
    return dict(sorted((_NOT_MEASURED | measured).items(), key=lambda item: item[1].address))
