"""pvpump simulate"""

import functools
from argparse import Namespace
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from host_tools.catalog.quantities import QUANTITIES
from host_tools.catalog.types import Site
from host_tools.cli.commands import inputs
from host_tools.cli.report import charts, instruments
from host_tools.common import asking
from host_tools.common.errors import UserError
from host_tools.common.outcome import Data, Outcome, Table, counted
from host_tools.planning import caveats
from host_tools.readers import read
from host_tools.readers.conditions import Conditions
from host_tools.readers.weather_record import Weather
from host_tools.simulation import closed_loop, faults, instrumented, phone, runtimes, timeline
from host_tools.site import file
from host_tools.site.checks import consistency

_RUNTIMES = {"cpython": "CPython", "micropython": "MicroPython", "pico": "an emulated Pico"}
_STRATEGIES = {
    "strategy": ("fan", ""),
    "peak_temp_cell": ("peak Tc, °C", ".1f"),
    "fan_hours": ("fan hours", ",.0f"),
    "fan_starts": ("starts", ",d"),
    "water_m3": ("water, m³", ",.1f"),
    "water_gain_percent": ("gain, %", "+.2f"),
    "net_energy_gain_kwh": ("net energy gain, kWh", "+,.1f"),
}
_EXAMPLE = "These figures are for an example year in Miami. For your own, give a weather file."
_EVERY_SEASON = 360  # days
_CSV = (
    *("poa_global", "temp_air", "wind_speed", "temp_cell", "temp_cell_true", "temp_cell_no_fan"),
    *("fan", "power", "flow", "flow_expected", "tank", "alarms"),
)


def miami() -> Path:
    """Return the typical year that pvlib ships."""
    spec = find_spec("pvlib")
    assert spec and spec.origin
    return Path(spec.origin).parent / "data" / "12839.tm2"


def _weather(args: Namespace, site: Site) -> tuple[Site, Weather]:
    """With no file, the firmware is tried on an example year, and the site goes to it."""
    if args.weather or not site["location"]:
        paths = inputs.paths(args.weather) or miami()
        return site, read.read(paths, options=inputs.options(args, site))
    weather = read.read(miami(), options=inputs.options(args, site | {"location": None}))
    array = site["array"]
    if site["location"]["latitude"] < 0 and array["azimuth"] is not None:
        array = array | {"azimuth": (180 - array["azimuth"]) % 360}  # still towards the equator
    return site | {"location": weather.location, "array": array}, weather


def run(args: Namespace) -> Outcome:
    site = consistency.require_sensors(file.load(args.site))
    runtime = args.runtime or ("micropython" if runtimes.micropython() else "cpython")
    site, weather = _weather(args, site)
    slow = runtime == "pico"
    if args.phone and slow:
        raise UserError("An emulated Pico has no Wi-Fi for --phone. Leave --runtime out.")
    if args.phone:
        phone.require_free(args.phone)
    if days := args.days or (1 if slow else None):
        weather.rows = weather.rows[weather.seconds < days * 86_400]
    long = len(weather.rows) * weather.step > 60 * 86_400
    conditions = Conditions(weather, site, args.step or (300 if long or slow else 60))
    begun = faults.starts(args.fault, site, conditions.days)
    runs = closed_loop.run(site, conditions, runtime, begun)
    own = runs[site["fan"]["mode"]]
    steps = own.assign(temp_cell_no_fan=runs["no_fan"].temp_cell_true)
    if args.out:
        timeline.write_csv(
            args.out,
            steps,
            (*_CSV, *(name for name in steps if name in QUANTITIES and name not in _CSV)),
        )
    steps["temp_cell"] = steps.temp_cell_true  # the results are the site's, not the board's guess
    strategies = {name: _score(each, runs["no_fan"]) for name, each in runs.items()}
    data = {
        "site": site["name"],
        "runtime": runtime,
        "days": conditions.days,
        "step_seconds": conditions.step,
        "irradiation_kwh_m2": conditions.poa.sum() * conditions.step / 3.6e6,
        **strategies[site["fan"]["mode"]],
        "peak_temp_cell_no_fan": strategies["no_fan"]["peak_temp_cell"],
        "strategies": strategies,
        **timeline.summary(steps),
        **instrumented.summary(site, steps),
        "faults": faults.outcomes(site, begun, steps),
    }
    rows = [{"strategy": _named(name, site)} | score for name, score in strategies.items()]
    comparison = Table("The same weather, with each way to run the fan", _STRATEGIES, rows)
    how = (
        f"Simulated {site['name']} for {counted(conditions.days, 'day')} and "
        f"{data['irradiation_kwh_m2']:,.1f} kWh/m² of sun in steps of {conditions.step:g} s, with "
        f"the firmware on {_RUNTIMES[runtime]}."
    )
    outcome = Outcome(
        f"Simulation of {site['name']}",
        [
            *_verdict(site, data),
            *[_EXAMPLE] * (not args.weather and args.site != "demo"),
            *instrumented.verdict(data),
            *timeline.verdict(data),
            *map(faults.verdict, data["faults"]),
        ],
        data,
        [
            *charts.of_timeline(steps, data, site["fan"]["on_above"]),
            *instruments.sections(steps, data),
            *[comparison] * (not begun),
        ],
        [*weather.describe(), how],
        [args.out] if args.out else [],
        assumed=[*weather.assumed(), *caveats.assumed_pipe(site)],
    )
    if args.phone:
        ready = "The simulated board's page is at http://{}:{}/ until Ctrl-C.".format(*args.phone)
        outcome.afterwards = functools.partial(
            phone.serve, site, conditions, runtime, begun, args.phone, lambda: asking.say(ready)
        )
    return outcome


def _named(strategy: str, site: Site) -> str:
    plain = {"no_fan": "none", "always_on": "always on", "net_gain": "net_gain"}
    name = plain.get(strategy, f"above {site['fan']['on_above']:g} °C")
    if site["fan"]["pin"] is None and strategy == site["fan"]["mode"]:
        name = "none"
    return name + (" (this site)" if strategy == site["fan"]["mode"] else "")


def _score(steps: pd.DataFrame, no_fan: pd.DataFrame) -> Data:
    water, plain_water = timeline.total(steps, "flow"), timeline.total(no_fan, "flow")
    energy, plain_energy = timeline.total(steps, "power"), timeline.total(no_fan, "power")
    return {
        "peak_temp_cell": steps.temp_cell_true.max(),
        **timeline.fan_use(steps),
        "water_m3": water,
        "water_gain_percent": 100 * (water / plain_water - 1) if plain_water > 0 else None,
        "net_energy_gain_kwh": (energy - plain_energy) / 1000,
    }


def _verdict(site: Site, data: Data) -> list[str]:
    sentences = []
    if site["pump"]:
        days = counted(data["days"], "day")
        sentences.append(f"The pump lifts {data['water_m3']:,.1f} m³ in {days}.")
    peak = f"The cell temperature Tc peaks at {data['peak_temp_cell']:.1f} °C"
    if site["fan"]["pin"] is None:
        return [*sentences, f"{peak}. The site has no fan."]
    if not data["fan_hours"]:
        return [*sentences, f"{peak}. The fan does not run."]
    sentences += [
        f"{peak}, against {data['peak_temp_cell_no_fan']:.1f} °C with no fan.",
        f"The fan runs for {data['fan_hours']:,.0f} h, in {counted(data['fan_starts'], 'start')}.",
    ]
    if data["peak_temp_cell_no_fan"] < site["fan"]["on_above"]:
        sentences.append(
            "The board predicted a hotter panel. A probe and an anemometer would help."
        )
    # A fault takes the same water with a fan or without.
    if not pd.isna(data["net_energy_gain_kwh"]) and not data["faults"]:
        sentences += _fans_effect(data)
    return sentences


def _fans_effect(data: Data) -> list[str]:
    gain, energy = data["water_gain_percent"], data["net_energy_gain_kwh"]
    net = f"After the fan's own use, the array gives {abs(energy):,.1f} kWh {_more(energy)}."
    if gain is None:
        return [net]
    worth = "does not pay here" if gain <= 0 else "helps very little" if gain < 1 else "pays"
    change = f"{abs(gain):.2f} % {_more(gain)}" if round(gain, 2) else "no more"
    sentences = [f"The fan {worth}: the pump lifts {change} water.", net]
    if data["days"] < _EVERY_SEASON:
        return [
            f"With the fan, the pump lifts {change} water. Only a whole year can show if it pays.",
            net,
        ]
    best = data["strategies"].get("net_gain", data)["water_gain_percent"]
    if best - gain >= 0.1:
        sentences.append(f'With mode = "net_gain", the water would change by {best:+.2f} %.')
    return sentences


def _more(change: float) -> str:
    return "more" if change >= 0 else "less"
