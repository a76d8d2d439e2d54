"""What must hold between the settings of a site."""

import re

from firmware.settings import PumpModel
from host_tools.catalog.findings import SiteFile
from host_tools.catalog.quantities import has_wattmeter
from host_tools.catalog.types import Site
from host_tools.common.errors import UserError, suggestion
from host_tools.components import registry
from host_tools.site import boards, schema
from host_tools.site.checks import plausibility, wiring
from host_tools.site.models import pump_models, temperature_models
from shared_model import correlations, pump

_PUMP_NEEDS = {
    "efficiency": (),
    "cubic": ("coefficients", "max_flow"),
    "curve": ("power_surface",),
    "polynomial": (),
}
_NEEDS_A_CLOCK = "needs the clock, which is lost at each power cut. Install a DS3231."


def check(site: SiteFile) -> None:
    settings = site.settings
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,40}", settings["name"]):
        site.error("name", "may have only letters, digits, - and _, and at most 40 of them.")
    settings["board"] = settings["board"].lower()
    board = boards.all_boards().get(settings["board"])
    if board is None:
        site.error("board", f"is unknown. {suggestion(settings['board'], boards.all_boards())}")
        return
    if settings["pump"] and settings["pump"]["off_hours"]:
        _check_off_hours(site)
    _separate_drive_settings(settings)
    wiring.check(site, board)
    _check_sensors(site)
    for quantity, sensor in settings["sensors"].items():
        registry.type_of(sensor).check(site, quantity, sensor, board)
    _check_well(site)
    _check_temperature(site)
    _check_fan(site)
    for component in registry.fitted(settings):
        component.check(site, board)
    if settings["module"]:
        _check_module(site)
    if settings["pump"]:
        _check_pump(site)
    if not site.errors:
        plausibility.check(site)


def require_sensors(settings: Site) -> Site:
    """A site with no sensors at all serves at the desk, but no board can run it."""
    if not settings["sensors"]:
        site = SiteFile(settings["path"], "", settings)
        check_required_sensors(site)
        raise UserError("\n".join(site.errors))
    return settings


def check_for_a_board(site: SiteFile) -> None:
    """A file may serve at the desk, and yet leave out what a board must be told."""
    settings = site.settings
    if not settings["sensors"]:
        check_required_sensors(site)
    if settings["pump_enable"] and "pump_enable.active_high" not in settings["stated"]:
        site.error(
            "pump_enable.active_high",
            "is missing, and the wrong level would stop a good pump and run a dry one. Set it to "
            "false for the relay of docs/guide/2-wire.md, or to true if a high pin runs the pump.",
        )
    for component in registry.fitted(settings):
        component.check_for_a_board(site)


def check_required_sensors(site: SiteFile) -> None:
    sensors = site.settings["sensors"]
    if "poa_global" not in sensors and "ghi" not in sensors:
        site.error(
            "sensors.poa_global", "is missing. Add it, or [sensors.ghi] for horizontal irradiance."
        )
    if "temp_air" not in sensors:
        site.error(
            "sensors.temp_air", "is missing. The board needs it to calculate the cell temperature."
        )


def _separate_drive_settings(settings: Site) -> None:
    """Drop the model of a [pump] that only says how its drive behaves, and has no well or array."""
    given = settings["pump"]
    if not given or (settings["well"] and pump_models.rated_power(settings)):
        return
    known = schema.TABLES["pump"]
    changed = {key for key, value in given.items() if value != known[key].default}
    if changed and changed <= set(schema.DRIVE):
        settings["drive"], settings["pump"] = given, None


def _has_a_clock(settings: Site) -> bool:
    return any(
        each.may_set_clock or each.sets_clock(settings) for each in registry.fitted(settings)
    )


def _check_off_hours(site: SiteFile) -> None:
    spans = site.settings["pump"]["off_hours"]
    if not all(len(span) == 2 and 0 <= min(span) < max(span) <= min(span) + 23 for span in spans):
        site.error("pump.off_hours", "must be [from, until] pairs of hours, as in [[12, 13.5]].")
    elif max(map(max, spans)) > 24:
        site.error("pump.off_hours", "must be hours from 0 to 24. Write 13:30 as 13.5.")
    elif site.settings["sensors"] and not _has_a_clock(site.settings):
        site.warn("pump.off_hours", _NEEDS_A_CLOCK)


def pump_runs_if_dead(settings: Site) -> bool:
    relay = settings["pump_enable"]
    return relay["active_high"] == (relay["dead_level"] == "high")


def _check_protection(site: SiteFile) -> None:
    settings, sensors = site.settings, site.settings["sensors"]
    if "pump_enable.active_high" in settings["stated"] and not pump_runs_if_dead(settings):
        reversed_ = "false" if settings["pump_enable"]["active_high"] else "true"
        site.warn(
            "pump_enable.active_high",
            "stops the pump if the board fails. Wire the relay so that it is energised to stop "
            f"the pump, as docs/guide/2-wire.md shows, and set active_high = {reversed_}.",
        )
    if not {"flow", "well_level", "well_dry"} & set(sensors):
        site.error(
            "pump_enable", "needs [sensors.flow] or a well level sensor, to detect a dry well."
        )
    elif "flow" in sensors and not has_wattmeter(sensors):
        site.warn(
            "pump_enable",
            "relies on the flow meter alone. A jammed meter looks like a dry well, and would "
            "stop a healthy pump. Add [sensors.pump_power] to detect the difference.",
        )
    elif "flow" in sensors and not pump_models.power_curve(settings):
        site.warn(
            "pump_enable",
            "cannot tell from the wattmeter whether the pump is dry. Give [array] and "
            "pump.rated_power, so that a jammed flow meter does not stop a healthy pump.",
        )


def _check_sensors(site: SiteFile) -> None:
    settings, sensors = site.settings, site.settings["sensors"]
    if sensors:
        check_required_sensors(site)
    if "ghi" in sensors and not settings["location"]:
        site.error(
            "sensors.ghi",
            "needs [location], to convert horizontal irradiance to the plane of the array.",
        )
    if "ghi" in sensors and not _has_a_clock(settings):
        site.warn("sensors.ghi", _NEEDS_A_CLOCK)
    if settings["pump_enable"]:
        _check_protection(site)
    for quantity, sensor in sensors.items():
        name, points = f"sensors.{quantity}", sensor["calibration"]
        if points and ([len(p) for p in points] != [2, 2] or not _rises(points)):
            site.error(
                f"{name}.calibration", "must be two different [sensor reading, true value] pairs."
            )
        if sensor["optional"] and quantity in ("poa_global", "ghi", "temp_air"):
            site.error(
                f"{name}.optional",
                "is not allowed, because the board needs this sensor. Remove it.",
            )
    if "array_current" in sensors and not {"array_voltage", "pump_power"} & set(sensors):
        site.warn("sensors.array_current", "gives no power without [sensors.array_voltage].")
    tank = settings["tank"]
    if tank and tank["capacity"] and not tank["daily_demand"]:
        site.error("tank.daily_demand", "is missing. It is needed with tank.capacity.")


def _rises(points: list[list[float]]) -> bool:
    (read_1, true_1), (read_2, true_2) = points
    return abs(read_2 - read_1) > 1e-3 and 0.1 < (true_2 - true_1) / (read_2 - read_1) < 10


def _check_temperature(site: SiteFile) -> None:
    settings = site.settings
    name, parameters = settings["temperature"]["model"], settings["temperature"]["parameters"]
    if name.startswith("laminate") and not {"temp_module", "temp_glass"} <= set(
        settings["sensors"]
    ):
        site.error("temperature.model", "needs [sensors.temp_module] and [sensors.temp_glass].")
    formula = temperature_models.FORMULAS.get(name)
    if parameters and not (formula and formula.names):
        site.error("temperature.parameters", f"is not used by {name}. Remove it.")
    elif formula:
        values = temperature_models.arguments(
            name, temperature_models.module_of(settings), parameters
        )
        if values is None:
            site.error(
                "temperature.parameters", f"must be [{', '.join(formula.names)}] for {name}."
            )
        elif not _plausible(formula.function, values):
            site.error("temperature.parameters", "give impossible temperatures. Check their units.")


def _plausible(function: str, values: list[float]) -> bool:
    try:
        temps = [getattr(correlations, function)(1000, 30, v, *values) for v in (0, 2, 10, 40)]
    except ArithmeticError:
        return False
    return temps[0] > 32 and all(20 < temperature < 150 for temperature in temps)


def _check_fan(site: SiteFile) -> None:
    fan = site.settings["fan"]
    known = schema.TABLES["fan"]
    if fan["pin"] is None and any(value != known[key].default for key, value in fan.items()):
        site.error("fan.pin", "is missing. Add it, or leave [fan] out if there is no fan.")
    if fan["mode"] == "net_gain":
        if not pump_models.knows_power(site.settings):
            site.error(
                "fan.mode", "needs a [pump] model that uses power: efficiency, cubic or curve."
            )
        if fan["protect_above"] <= fan["on_above"]:
            site.error("fan.protect_above", "must be higher than fan.on_above.")


def _check_well(site: SiteFile) -> None:
    settings, well, limits = site.settings, site.settings["well"], site.settings["low_well"]
    if limits["restart_above"] <= limits["stop_below"]:
        site.error("low_well.restart_above", "must be higher than low_well.stop_below.")
    depth = well and well["probe_depth"]
    if "well_level" in settings["sensors"] and not depth:
        site.warn("well.probe_depth", "is missing, so a falling water level will raise low_flow.")
    if depth and depth - well["static_head"] <= limits["stop_below"]:
        site.warn(
            "well.probe_depth",
            "puts the level sensor too near the static water level, or above it, so the pump "
            "would never run. Measure it from the outlet, like static_head.",
        )


def _check_module(site: SiteFile) -> None:
    module, count = site.settings["module"], site.settings["array"]["modules"]
    if not 0.55 < module["v_mp"] / module["v_oc"] < 0.95:
        site.error("module.v_mp", "must be a little below v_oc. Check the datasheet.")
    if not 0.7 < module["i_mp"] / module["i_sc"] < 0.99:
        site.error("module.i_mp", "must be a little below i_sc. Check the datasheet.")
    if count and count % module["in_series"]:
        site.error("module.in_series", f"must divide the {count} modules into equal strings.")


def _check_pump(site: SiteFile) -> None:
    settings, model = site.settings, site.settings["pump"]
    kind, before = model["model"], len(site.errors)
    by_volts = model["coupling"] == "direct" or model["voltages"] or model["voltage_surface"]
    volts = ("voltage_surface", "voltages") if kind == "curve" and by_volts else ()
    for key in (*_PUMP_NEEDS[kind], *volts):
        if model[key] is None:
            site.error(f"pump.{key}", f"is missing. The {kind} model needs it; see docs/models.md.")
    lengths = {"cubic": (4,), "polynomial": (6, 10)}.get(kind, ())
    if model["coefficients"] and len(model["coefficients"]) not in lengths:
        site.error(
            "pump.coefficients", "must be 4 numbers for a cubic, or 6 or 10 for a polynomial."
        )
    if kind == "polynomial" and bool(model["coefficients"]) != bool(model["seen"]):
        site.error("pump.seen", "and pump.coefficients go together. `pvpump fit` writes both.")
    if model["coupling"] == "direct" and (kind != "curve" or not settings["module"]):
        site.error("pump.coupling", 'needs model = "curve" and a [module] table.')
    sensors = set(settings["sensors"])
    if model["coupling"] == "direct" and sensors & {"flow", "wind_speed", "temp_module"} == {
        "flow"
    }:
        site.warn(
            "pump.coupling",
            "can raise a false low_flow alarm on a day with no wind. Install a temp_module probe.",
        )
    if kind == "polynomial":
        return
    for key in ("modules", "module_power"):
        if settings["array"][key] is None:
            site.error(f"array.{key}", "is missing. The pump's model needs the array's power.")
    if kind != "cubic" and not settings["well"]:
        site.error("well", "is missing. Add [well] with its static_head.")
    if len(site.errors) == before and not any("module." in error for error in site.errors):
        _check_curve(site, pump_models.for_board(settings) or PumpModel())


def _check_curve(site: SiteFile, model: PumpModel) -> None:
    if model["max_flow"] <= 0:
        site.error("well.static_head", "is more than this pump can lift. Check it, or the pump.")
        return
    powers = [pump.curve_value(model["curve"], model["max_flow"] * i / 50) for i in range(51)]
    if any(after < before for before, after in zip(powers, powers[1:], strict=False)):
        site.error("pump", "has a curve on which more flow takes less power. Check its numbers.")
