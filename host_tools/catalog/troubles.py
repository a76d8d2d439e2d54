"""The alarms as a caretaker knows them: five kinds of trouble, and what to check first."""

from firmware import alarms
from host_tools.catalog.quantities import QUANTITIES, has_wattmeter
from host_tools.catalog.types import Site

_NAMED = {
    "no_water": ("dry_run", "no_start"),
    "less_water": ("low_well", "low_flow", "low_power", "below_design"),
    "leak": ("high_flow", "night_flow"),
    "sensor": (
        *("unprotected", *(name for name in alarms.NAMES if name.endswith("_sensor"))),
        *("probe_detached", "probe_stuck", "fan_ineffective"),
    ),
}
# The worst comes first. The LED blinks twice for it, and once more for each that follows.
TROUBLES = _NAMED | {
    "controller": tuple(
        name for name in alarms.NAMES if not any(name in each for each in _NAMED.values())
    )
}
FIRST_BLINKS = 2


def masks() -> list[int]:
    return [sum(map(alarms.bit, names)) for names in TROUBLES.values()]


def possible(site: Site) -> dict[str, list[str]]:
    """Return each kind's alarms, less those that need a part that this site lacks."""
    sensors = site["sensors"]
    of_sensors = {QUANTITIES[name].alarm for name in sensors}
    lacking = {each.alarm for each in QUANTITIES.values()} - of_sensors
    needs = {
        ("dry_run", "low_flow", "below_design", "high_flow", "night_flow"): "flow" in sensors,
        ("no_start", "low_power"): "flow" in sensors and has_wattmeter(sensors),
        ("low_well",): "well_sensor" in of_sensors,
        ("unprotected",): site["pump_enable"],
        ("tank_sensor",): site["tank"] and site["tank"]["pin"] is not None,
        ("probe_detached", "probe_stuck"): "temp_module" in sensors,
        ("fan_ineffective",): "temp_module" in sensors and site["fan"]["pin"] is not None,
    }
    lacking |= {name for names, present in needs.items() if not present for name in names}
    return {
        kind: [name for name in names if name not in lacking] for kind, names in TROUBLES.items()
    }


def first_checks(site: Site) -> dict[str, list[str]]:
    """Return each alarm's steps, less those that this site's sensors have already ruled out."""
    no_wattmeter, relay = not has_wattmeter(site["sensors"]), bool(site["pump_enable"])
    no_float = not (site["tank"] and site["tank"]["pin"] is not None)
    no_level = "well_level" not in site["sensors"]
    protects = {"rest": relay, "switch_off": not relay}
    steps = {
        "dry_run": {
            "outlet": no_wattmeter,
            "tank": no_float and no_wattmeter,
            "level": True,
            "valves": True,
            "drive": no_wattmeter,
            **protects,
        },
        "no_start": {"drive": True, "tank": no_float, "cables": True},
        "low_well": {"level": True, **protects},
        "low_flow": {"panels": no_wattmeter, "valves": True, "level": no_level, "leaks": True},
        "low_power": {"panels": True, "shade": True, "cables": True},
        "below_design": {"valves": True, "level": no_level},
        "high_flow": {"sun_sensor": True, "leaks": True},
        "night_flow": {"leaks": True},
        "unprotected": {"switch_off": True},
        "irradiance_sensor": {"sun_sensor": True, "sensor_cable": True},
        "flow_sensor": {"outlet": True, "sensor_cable": True},
        "tank_sensor": {"tank": True, "float": True},
        "probe_detached": {"probe": True},
        "fan_ineffective": {"fan": True},
        "power_supply": {"supply": True},
    }
    for name in TROUBLES["sensor"]:
        steps.setdefault(name, {"sensor_cable": True})
    return {name: [step for step in own if own[step]] for name, own in steps.items()}
