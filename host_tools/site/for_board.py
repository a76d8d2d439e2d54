"""Turns a checked site into the settings that the firmware reads: plain units, nothing absent."""

import math
from dataclasses import asdict
from typing import cast

from firmware.control.knowledge import LONGEST_DELAY_MS
from firmware.settings import Drive, FaultLimits, Protection, Sensor, Settings, Temperature, Well
from firmware.storage.records import MEANS
from host_tools.catalog import troubles
from host_tools.catalog.quantities import ALWAYS_SHOWN, QUANTITIES, has_wattmeter, measured
from host_tools.catalog.types import Board, Site, Table
from host_tools.components import registry
from host_tools.site import boards
from host_tools.site.checks import plausibility
from host_tools.site.models import fan_reach, pump_models, temperature_models
from shared_model import __version__, hydraulics, laminate, thermal
from shared_model.pump import WATTS_PER_FLOW_HEAD

_BLOCK_KB = 4
_DAY_FILES, _EVENT_FILES = 16, 8
_OTHER_BLOCKS = 24  # the loader, the state, the folders, and room to wear
_IMAGES = 3  # in service, the one before it, and an update
_MOST_INTERVAL_FILES = 280  # a year; more would only slow the boot
_PAUSES = {"stops_when_full": "tank_full", "hand_switch": "switched_off"}
_PRIMING_MS, _POWERED_MS = 300_000, 240_000
_LOW_FLOW, _DRIP = 0.25, 0.02  # of the flow in full sun
_USUAL_FLOW = 4  # m³/h
_PERFECT_PUMP = 0.75  # from the array's rating to the water; real ones reach 0.6
_NO_FAN = {"on_above": 250, "protect_above": 250, "safe_state": "off", "mode": "threshold"}


def orientation(array: Table, latitude: float) -> tuple[float, float]:
    """Return the tilt and azimuth. Left out, they face the equator at the latitude."""
    tilt = abs(latitude) if array["tilt"] is None else array["tilt"]
    azimuth = (180 if latitude >= 0 else 0) if array["azimuth"] is None else array["azimuth"]
    return tilt, azimuth


def utc_offset(site: Site) -> float:
    if site["clock"]["utc_offset"] is not None:
        return site["clock"]["utc_offset"]
    return round(site["location"]["longitude"] / 15) if site["location"] else 0


def coefficients(site: Site) -> list[float]:
    """Return the first guesses for shared_model.thermal.Panel."""
    values = dict(site["temperature"])
    if values["fan_effect"] is None:
        values["fan_effect"] = min(fan_reach.effect(site), 400)
    return [float(values[name]) for name in thermal.COEFFICIENTS]


def settings(site: Site) -> Settings:
    """Return everything but the secrets, which `deploy` adds."""
    board = boards.all_boards()[site["board"]]
    module = temperature_models.module_of(site)
    latitude = site["location"]["latitude"] if site["location"] else 0
    tilt, azimuth = orientation(site["array"], latitude)
    sensors, tank = site["sensors"], site["tank"]
    float_switch = tank and {"pin": tank["pin"], "full_when": tank["full_when"]}
    drive = _drive(site)
    fitted, meter = registry.fitted(site), sensors.get("flow")
    tables = {each.table: each.for_board(site) | each.blank_secrets for each in fitted}
    clock_is_set = any(each.sets_clock(site) for each in fitted)
    known = measured(sensors)
    has_fan, led = site["fan"]["pin"] is not None, site["led"]
    unchanged = ("name", "board", "location", "pump_enable", "low_well", *registry.COMPONENTS)
    made = {
        "port": board["port"],
        "build": "",
        "built": 0,
        "release": __version__,
        "interval_ms": round(site["control"]["interval"] * 1000),
        "array": {
            "rated": pump_models.rated_power(site),
            "efficiency": module.efficiency,
            "gamma": module.gamma,
            "noct": module.noct,
            "losses": site["array"]["losses"] / 100,
            "tilt": tilt,
            "azimuth": azimuth,
            "albedo": site["array"]["albedo"],
        },
        "temperature": _temperature(site, module),
        "pump": pump_models.for_board(site),
        "drive": drive,
        "protection": _protection(site, drive) if meter and site["pump_enable"] else None,
        "has_wattmeter": has_wattmeter(sensors),
        "daily_demand": tank["daily_demand"] if tank else None,
        "well": well(site) if measures_head(site) or has_wattmeter(sensors) else None,
        "fan": site["fan"] | ({} if has_fan else _NO_FAN),
        "has_fan": has_fan,
        "troubles": troubles.masks(),
        "led": None
        if not led["enabled"]
        else board.get("led")
        if led["pin"] is None
        else led["pin"],
        "sensors": {name: _sensor(name, sensor, board) for name, sensor in sensors.items()},
        "shown": {name: QUANTITIES[name].decimals[0] for name in (*ALWAYS_SHOWN, *known)},
        "no_flow": _no_flow(meter),
        "pulse_volume": registry.type_of(meter).step_m3(meter) if meter else 0.0,
        "tank": float_switch if tank and tank["pin"] is not None else None,
        "clock": tables["clock"]
        | {
            "utc_offset_s": round(utc_offset(site) * 3600),
            "needed": clock_is_set or "ghi" in sensors or bool(drive["off_hours"]),
        },
        "links": [each.link for each in fitted if each.link],
        "secrets": {each.table: list(each.blank_secrets) for each in fitted if each.blank_secrets},
        "can_scan": any(each.can_scan for each in fitted)
        or any(registry.type_of(sensor).can_scan for sensor in sensors.values()),
        "log": {
            "interval_s": site["log"]["interval"] * 60,
            "files": {
                "intervals": interval_files(site["board"], 0),
                "days": _DAY_FILES,
                "events": _EVENT_FILES,
            },
            "extra": [name for name in known if name not in MEANS] + ["head"] * measures_head(site),
            "codes": [name for name in known if QUANTITIES[name].is_code],
        },
    }
    return cast(Settings, {name: site[name] for name in unchanged} | tables | made)


def interval_files(board: str, image_bytes: int) -> int:
    """Return the files of intervals that fit beside the programs."""
    blocks = boards.all_boards()[board]["flash_kb"] // _BLOCK_KB
    taken = _IMAGES * math.ceil(image_bytes / (1024 * _BLOCK_KB - 8))  # less littlefs's pointers
    return min(blocks - taken - _OTHER_BLOCKS - _DAY_FILES - _EVENT_FILES, _MOST_INTERVAL_FILES)


def without_links(site: Site) -> Site:
    """Return the site for a simulation, which has no serial line and no network."""
    return site | dict.fromkeys(each.table for each in registry.fitted(site) if not each.simulated)


def unlinked(site: Site) -> Settings:
    return settings(without_links(site))


def without_secrets(given: Settings) -> Settings:
    found: Table = dict(given)
    blanked = {
        name: found[name] | registry.COMPONENTS[name].blank_secrets for name in found["secrets"]
    }
    return cast(Settings, found | blanked)


def fault_limits(name: str) -> FaultLimits:
    quantity = QUANTITIES[name]
    bounds = {"alarm": quantity.alarm, "limits": quantity.limits}
    return cast(FaultLimits, bounds | asdict(quantity.fault_limits))


def _temperature(site: Site, module: temperature_models.Module) -> Temperature:
    chosen = site["temperature"]
    name = chosen["model"]
    formula = temperature_models.FORMULAS.get(name)
    weights = {
        "laminate": list(laminate.derived_weights(module.efficiency, thermal.ABSORPTANCE)),
        "laminate_published": list(laminate.PUBLISHED_WEIGHTS),
    }
    parameters = formula and temperature_models.arguments(name, module, chosen["parameters"])
    return {
        "formula": formula.function if formula else None,
        "parameters": parameters or [],
        "weights": weights.get(name),
        "coefficients": coefficients(site),
        "assumed_wind": float(chosen["assumed_wind"]),
        "learn": chosen["learn"] and not formula,
    }


def measures_head(site: Site) -> bool:
    well, sensors = site["well"] or {}, site["sensors"]
    needs = {"well_level": "probe_depth", "pressure": "gauge_height"}
    return any(name in sensors and well.get(key) is not None for name, key in needs.items())


def well(site: Site) -> Well | None:
    well = site["well"]
    if not well:
        return None
    pipe = (well["pipe_length"], well["pipe_diameter"] / 1000, well["pipe_roughness"] / 1000)
    resistance = hydraulics.pipe_resistance(0.8 * (plausibility.best_flow(site) or 1), *pipe)
    kept = ("static_head", "drawdown", "probe_depth", "gauge_height")
    return cast(Well, {key: well[key] for key in kept} | {"resistance": resistance})


def _drive(site: Site) -> Drive:
    given = site.get("drive") or site["pump"] or {}
    minutes = given.get("restart_minutes")
    rated, head = pump_models.rated_power(site) or 0, (site["well"] or {}).get("static_head")
    most_flow = _PERFECT_PUMP * rated / (WATTS_PER_FLOW_HEAD * head) if head else 0.0
    return {
        "delay_ms": None if minutes is None else round(60_000 * minutes),
        "pauses": next((state for key, state in _PAUSES.items() if given.get(key)), None),
        "backup_power": given.get("backup_power", False),
        "off_hours": given.get("off_hours") or [],
        "power_curve": pump_models.power_curve(site),
        "most_flow_per_sun": most_flow / 1000,
        "most_flow": most_flow or QUANTITIES["flow"].limits[1],
        "most_power": 1.5 * rated or QUANTITIES["pump_power"].limits[1],
    }


def _protection(site: Site, drive: Drive) -> Protection:
    """A trial covers the drive's delay, and one increment of the meter at a low flow."""
    meter, best_flow = site["sensors"]["flow"], plausibility.best_flow(site)
    increment_h = registry.type_of(meter).step_m3(meter) / (_LOW_FLOW * (best_flow or _USUAL_FLOW))
    meter_ms = round(3_600_000 * min(increment_h, 1))
    delay_ms = LONGEST_DELAY_MS if drive["delay_ms"] is None else drive["delay_ms"]
    full_sun, most_power = (drive["power_curve"] or [[1000.0, 0.0]])[0]
    return {
        "trial_ms": delay_ms + _PRIMING_MS + meter_ms,
        "powered_ms": _POWERED_MS + meter_ms,
        "rest_ms": round(60_000 * site["pump_enable"]["rest_minutes"]),
        "no_flow": max(_no_flow(meter), _DRIP * (best_flow or 0)),
        "most_power": most_power,
        "full_sun": full_sun,
    }


def _sensor(quantity: str, sensor: Table, board: Board) -> Sensor:
    kind = registry.type_of(sensor)
    common = {
        "driver": kind.driver,
        "fault_limits": fault_limits(quantity),
        "counts": kind.counts(sensor),
    }
    return cast(Sensor, common | kind.for_board(quantity, sensor, board))


def _no_flow(meter: Table | None) -> float:
    """Return the m³/h that cannot be told from none: 2 % of an analogue meter's range."""
    if meter and "range" in meter:
        return 0.02 * (meter["range"][1] - meter["range"][0])
    return 0.002
