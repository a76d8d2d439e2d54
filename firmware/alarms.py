"""The alarms, as bits of one integer. Logs and registers hold them: add only at the end.

What each means stays off the board, under the same name in host_tools/catalog/alarm_guide.py.
"""

NAMES = (
    "irradiance_sensor",
    "air_sensor",
    "flow_sensor",
    "wind_sensor",
    "module_sensor",
    "glass_sensor",
    "probe_detached",
    "probe_stuck",
    "dry_run",
    "low_flow",
    "night_flow",
    "fan_ineffective",
    "clock_unset",
    "safe_mode",
    "rolled_back",
    "learning_fault",
    "log_fault",
    "log_damaged",
    "link_fault",
    "no_start",
    "low_power",
    "high_flow",
    "tank_sensor",
    "power_sensor",
    "power_supply",
    "low_well",
    "well_sensor",
    "tank_level_sensor",
    "pressure_sensor",
    "drive_sensor",
    "unprotected",
    "below_design",
    "clock_chip",
)


def bit(name: str) -> int:
    return 1 << NAMES.index(name)


def names(bits: int) -> list[str]:
    return [name for index, name in enumerate(NAMES) if bits >> index & 1]
