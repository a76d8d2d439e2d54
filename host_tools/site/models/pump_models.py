"""Reduces a site's pump and well to the few numbers that the board computes with."""

from firmware.settings import PumpModel
from host_tools.catalog.types import Site
from shared_model import hydraulics, pump, regression

# The Madinah study gives no range. This is a June day there, above the pump's start.
PUBLISHED_SEEN = [100.0, 1100.0, 28.0, 46.0]
_ANY_FLOW = 2000.0  # m³/h


def rated_power(site: Site) -> float | None:
    array = site["array"]
    if array["modules"] is None or array["module_power"] is None:
        return None
    return float(array["modules"] * array["module_power"])


def knows_power(site: Site) -> bool:
    """Return whether the pump's model turns power into water, as weighing the fan needs."""
    return bool(site["pump"]) and site["pump"]["model"] != "polynomial"


def stops_when_full(site: Site) -> bool:
    """Return whether a float switch, on the board or on the drive, stops the pump."""
    wired = (site["tank"] or {}).get("pin") is not None
    return wired or bool(site["pump"] and site["pump"]["stops_when_full"])


def power_curve(site: Site) -> list[list[float]]:
    """Return the W that the rated pump takes at some W/m², or nothing if it has no rating."""
    rated, model = rated_power(site), site["pump"]
    if not (rated and model and model["rated_power"]):
        return []
    per_sun = rated * (1 - site["array"]["losses"] / 100) * model["inverter_efficiency"] / 100_000
    most = min(model["rated_power"], 1000 * per_sun)
    return [[most / per_sun, most], [2000.0, most]]


def array_datasheet(site: Site) -> list[float]:
    """Return the whole array as the `datasheet` of shared_model.diode."""
    module = site["module"]
    series = module["in_series"]
    strings = site["array"]["modules"] / series
    return [
        *(module["v_oc"] * series, module["i_sc"] * strings),
        *(module["v_mp"] * series, module["i_mp"] * strings),
        module["voltage_coefficient"] / 100,
    ]


def for_board(site: Site) -> PumpModel | None:
    """Return a polynomial in the weather, or the pump's power against its flow in this well."""
    model = site["pump"]
    if model is None:
        return None
    if model["model"] == "polynomial":
        return {
            "kind": "polynomial",
            "coefficients": model["coefficients"] or list(regression.QUADRATIC),
            "seen": model["seen"] or PUBLISHED_SEEN,
        }
    inverter = model["inverter_efficiency"] / 100
    limit = model["rated_power"] or 1e9
    reduced: PumpModel = {
        "kind": "tracked",
        "inverter": inverter,
        "start": model["start_power"],
        "limit": limit,
    }
    if model["model"] == "cubic":
        return reduced | {"curve": model["coefficients"][::-1], "max_flow": model["max_flow"]}
    well, max_flow = site["well"], model["max_flow"] or _ANY_FLOW
    surface = model["power_surface"]
    if model["model"] == "efficiency":
        surface = [[0.0], [0.0, pump.WATTS_PER_FLOW_HEAD / (model["efficiency"] / 100)]]
    # The friction factor changes slowly with flow, so it is taken at the flow of a sunny hour.
    sunny = min(limit, 0.7 * (rated_power(site) or 0) * inverter)
    head = [well["static_head"], well["drawdown"], 0.0]
    for _ in range(4):
        flow = pump.curve_flow(sunny, hydraulics.along_well(surface, *head), max_flow)
        head[2] = hydraulics.pipe_resistance(
            max(flow, 0.1),
            well["pipe_length"],
            well["pipe_diameter"] / 1000,
            well["pipe_roughness"] / 1000,
        )
    curve = _trimmed(hydraulics.along_well(surface, *head))
    if model["model"] == "efficiency" or not model["voltages"]:
        most = pump.curve_flow(min(limit, 3 * (rated_power(site) or 0)), curve, max_flow)
        return reduced | {"curve": curve, "max_flow": most}
    volts = _trimmed(hydraulics.along_well(model["voltage_surface"], *head))
    least, most = (pump.curve_flow(v * v, volts, max_flow) for v in model["voltages"])
    reduced |= {"curve": curve, "max_flow": most}
    if model["coupling"] == "direct":
        direct: PumpModel = {"volts": volts, "min_flow": least, "datasheet": array_datasheet(site)}
        return reduced | direct | {"kind": "direct"}
    return reduced | {"start": max(model["start_power"], pump.curve_value(curve, least) / inverter)}


def _trimmed(curve: list[float]) -> list[float]:
    """Drop the zero terms, which would cost the board time, but keep a slope."""
    curve = [*curve, 0.0]
    while len(curve) > 2 and curve[-1] == 0:
        curve.pop()
    return curve
