"""Warns about values that are allowed, but are probably mistakes."""

from host_tools.catalog.findings import SiteFile
from host_tools.catalog.quantities import QUANTITIES
from host_tools.catalog.types import Site, Table
from host_tools.components import registry
from host_tools.site.models import pump_models
from shared_model import pump

_BEST_PUMP = 0.6  # of the array's power that becomes lift
_SUN_HOURS = 9  # of full power, in the best day anywhere


def check(site: SiteFile) -> None:
    settings = site.settings
    peak = best_flow(settings)
    for quantity, sensor in settings["sensors"].items():
        name = f"sensors.{quantity}"
        if "range" in sensor and (warning := _range_warning(quantity, sensor, settings, peak)):
            site.warn(f"{name}.range", warning)
        registry.type_of(sensor).check_sizing(site, quantity, sensor, peak)
        if sensor["calibration"]:
            (read_1, true_1), (read_2, true_2) = sensor["calibration"]
            if not 0.6 < (true_2 - true_1) / (read_2 - read_1) < 1.6:
                site.warn(
                    f"{name}.calibration", "is an unusually large correction. Check the units."
                )
    _check_powers(site)
    _check_water(site, peak)
    if settings["location"]:
        _check_place(site)


def best_flow(settings: Site) -> float | None:
    """Return the m³/h in full sun: the pump's, or with no model, the most that any pump gives."""
    rated, model, well = pump_models.rated_power(settings), settings["pump"], settings["well"]
    if rated and pump_models.knows_power(settings):
        curve = pump_models.for_board(settings)
        assert curve
        watts = min(0.85 * rated * curve["inverter"], curve["limit"])
        return pump.curve_flow(watts, curve["curve"], curve["max_flow"]) or None
    if rated and well and well["static_head"] > 1:
        return _BEST_PUMP * rated / (pump.WATTS_PER_FLOW_HEAD * well["static_head"])
    return model["max_flow"] if model else None


def _range_warning(quantity: str, sensor: Table, settings: Site, peak: float | None) -> str | None:
    unit, (low, high) = QUANTITIES[quantity].unit, sensor["range"]
    ordinary = not low and (unit in ("bar", "m", "V", "A") or (unit == "m³/h" and high > 5))
    if [low, high] == sensor.get("signal", [4, 20]) and not ordinary:
        return f"looks like the signal. Give the readings at its two ends, in {unit}."
    if unit == "W/m²":
        if high < 10:
            return "looks like kW/m². Give it in W/m², as in [0, 1500]."
        if not 1000 <= high <= 6000:
            return f"ends at {high:g}, but the sun reaches 1,000 to 1,400 W/m². Check its unit."
    elif unit == "°C":
        least, most = QUANTITIES[quantity].working_range
        if low >= 200:
            return "looks like kelvin. Give it in °C."
        if low == 32 or high in (122, 140, 158, 176, 212, 248, 302, 392):
            return "looks like °F. Give it in °C."
        if low > least + 15 or high < most - 15:
            return f"does not cover {least:g} to {most:g} °C. Check it on the sensor's label."
    elif unit == "m/s" and high > 80:
        return "looks like km/h or mph. Give it in m/s."
    elif unit == "m³/h":
        if high > (8 * peak if peak else 1000):
            about = f", but this pump gives about {peak:.2g} m³/h" if peak else ""
            return f"ends at {high:g} m³/h{about}. If it is in L/min, multiply it by 0.06."
        if peak and high < (0.9 if settings["pump"] else 0.3) * peak:
            return f"ends below the pump's {peak:.2g} m³/h. If it is in L/s, multiply it by 3.6."
    elif unit == "W":
        rated = pump_models.rated_power(settings)
        most = min(rated or 0, (settings["pump"] or {}).get("rated_power") or 1e9)
        if high < max(20, most / 50):
            return "looks like kW. Give it in W."
        if high < 0.7 * most:
            return f"ends below the {most:,.0f} W that the pump may take."
    return None


def _check_powers(site: SiteFile) -> None:
    settings = site.settings
    rated, model, fan = pump_models.rated_power(settings), settings["pump"], settings["fan"]
    if fan["power"] < 1:
        site.warn("fan.power", "looks like kW. Give it in W.")
    elif rated and fan["pin"] is not None and fan["power"] > max(0.5 * rated, 40):
        site.warn("fan.power", f"is over half of the array's {rated:,.0f} W.")
    if fan["on_above"] > 75:
        site.warn("fan.on_above", "is hotter than panels get, so the fan never runs. Is it in °F?")
    if 0 < settings["array"]["losses"] < 0.5:
        site.warn("array.losses", "looks like a fraction. Give it in %, as in 5.")
    if not (rated and model):
        return
    start, most = model["start_power"], model["rated_power"]
    if 0 < start < max(5, rated / 200):
        site.warn("pump.start_power", "looks like kW. Give it in W.")
    elif start > 0.8 * rated:
        site.warn(
            "pump.start_power",
            f"is more than the {rated:,.0f} W array gives when hot, so the pump would never start.",
        )
    if most and most < rated / 20:
        site.warn(
            "pump.rated_power", f"is very small for the {rated:,.0f} W array. Is it in kW or hp?"
        )
    elif most and start > 1.2 * most:
        site.warn("pump.start_power", "is more than pump.rated_power. Are the two swapped?")


def _check_water(site: SiteFile, peak: float | None) -> None:
    well, tank = site.settings["well"], site.settings["tank"]
    if well and 0 < well["pipe_length"] < well["static_head"]:
        site.warn("well.pipe_length", "is shorter than the head. Include the pipe in the well.")
    most = (site.settings["pump"] or {}).get("most_head")
    if well and most and well["static_head"] > most:
        site.warn(
            "well.static_head",
            f"is beyond the pump's datasheet, which ends at {most:g} m. Check it, or choose "
            "another pump.",
        )
    if "flow" in site.settings["sensors"] and not site.settings["pump"]:
        site.warn(
            "sensors.flow",
            "has no [pump] to be compared with, so a pump that is weak from the start looks "
            "normal. Add [pump] and [well].",
        )
    if not tank:
        return
    capacity, demand = tank["capacity"], tank["daily_demand"]
    if tank["pin"] is None and not (capacity or demand or tank["daily_design"]):
        site.warn("tank", "does nothing. Give its float's pin, or its capacity and daily_demand.")
    if demand and peak and demand > 3 * _SUN_HOURS * peak:
        site.warn("tank.daily_demand", "is far more than the pump lifts. Is it in litres, not m³?")
    if capacity and demand and capacity > 100 * demand:
        site.warn("tank.capacity", "holds over 100 days of demand. Is it in litres, not m³?")


def _check_place(site: SiteFile) -> None:
    place, array = site.settings["location"], site.settings["array"]
    latitude, longitude = place["latitude"], place["longitude"]
    if not latitude and not longitude:
        site.warn("location", "is 0, 0, in the sea. Give the well's latitude and longitude.")
    if (
        array["azimuth"] is not None
        and abs(latitude) > 10
        and (array["tilt"] is None or array["tilt"] > 10)
    ):
        equator = 180 if latitude > 0 else 0
        if abs((array["azimuth"] - equator + 180) % 360 - 180) > 110:
            site.warn(
                "array.azimuth",
                f"faces the pole. The equator is at {equator}. Check it, and the latitude's sign.",
            )
    offset = site.settings["clock"]["utc_offset"]
    if offset is not None and abs((offset - longitude / 15 + 12) % 24 - 12) > 3.2:
        site.warn(
            "location.longitude",
            f"belongs near UTC{longitude / 15:+.0f}, but clock.utc_offset is {offset:+g}. "
            "West of Greenwich, both are negative.",
        )
