"""pvpump size"""

from argparse import Namespace
from typing import Any

import pandas as pd

from host_tools.catalog.types import Site
from host_tools.cli.commands import inputs
from host_tools.cli.report import charts
from host_tools.common.errors import UserError
from host_tools.common.outcome import Chart, Data, Outcome, Row, Table, counted
from host_tools.planning import caveats, months, pipes
from host_tools.planning.sizing import Sizer
from host_tools.readers import read
from host_tools.readers.conditions import Conditions
from host_tools.readers.table import source
from host_tools.simulation import engine, timeline
from host_tools.site import file
from host_tools.site.models import pump_models
from host_tools.site.writing import editing, template

_DESIGNS = {
    "modules": ("modules", ",.0f"),
    "tilt": ("tilt, °", ".0f"),
    "tank_m3": ("tank, m³", ",g"),
    "water_m3": ("can pump, m³", ",.0f"),
    "risk_percent": ("days short, %", ".1f"),
    "cost": ("cost", ",.0f"),
}
_OF_THE_WELL = ("static_head", "drawdown", "pipe_length", "pipe_diameter")
_LEAST_DAYS = 28
_START_SHARE = 0.1  # of the array's rating, for a pump that is yet to be chosen


def run(args: Namespace) -> Outcome:
    if args.out and args.out.is_file() and args.out.stat().st_size and not args.force:
        raise UserError(f"{args.out} exists. Give a new name, or add --force to replace it.")
    site, demand = _site(args)
    well = site["well"]
    if well and well["pipe_length"] and "well.pipe_diameter" not in site["stated"]:
        well["pipe_diameter"] = pipes.diameter_for(well, demand)
    assumed = caveats.assumed_pipe(site, "Add --pipe-{}")
    paths = inputs.paths(args.weather)
    first = source.load(paths[0], args.sheet)
    if months.find(paths[0], first):
        raise UserError(
            f"{paths[0]} is a table of months. A tank is sized for runs of dull days, so `size` "
            "needs hourly weather. Download a typical year from PVGIS, or use `pvpump forecast`."
        )
    weather = read.read(paths, options=inputs.options(args, site), first=first)
    conditions = Conditions(weather, site, 3600)
    if conditions.days < _LEAST_DAYS:
        raise UserError(
            f"{weather.path} covers under {_LEAST_DAYS} days, which is too short for sizing. Give "
            "a year, such as an EPW or a PVGIS file."
        )
    weather.notes[:] = [note for note in weather.notes if note != conditions.light.plane_note]

    def site_with(modules: int) -> Site:
        start = _START_SHARE * modules * site["array"]["module_power"]
        pump = site["pump"] if args.site else site["pump"] | {"start_power": start}
        return site | {"array": site["array"] | {"modules": modules}, "pump": pump}

    string = site["module"]["in_series"] if site["module"] else 1
    sizer = Sizer(site_with, conditions, demand, string)
    designs = sizer.designs(args.module_cost, args.tank_cost, args.risk)
    # Each of these runs short less often than anything cheaper.
    front = designs[designs.risk_percent < designs.risk_percent.cummin().shift(fill_value=101)]
    enough = front[front.risk_percent <= args.risk]
    best = (front.iloc[-1] if enough.empty else enough.iloc[0]).to_dict()
    best["modules"] = int(best["modules"])
    hours = sizer.hours(best["modules"], best["tilt"], None)
    steps = engine.steps(hours, conditions, demand, best["tank_m3"]).assign(
        poa_global=sizer.poa(best["tilt"])
    )
    del steps["temp_cell_no_fan"], steps["fan"]
    chosen = site_with(best["modules"])
    rating = {
        "rated_power": chosen["pump"]["rated_power"] or pump_models.rated_power(chosen),
        "start_power": chosen["pump"]["start_power"],
        "peak_flow": hours.flow.max(),
    }
    if args.out and not enough.empty:
        _write_site(args, chosen, best | rating, demand, conditions)
    data = {
        "pump": rating,
        "designs_weighed": len(designs),
        "meets_demand": not enough.empty,
        "design": best,
        "pipe_diameter_mm": well["pipe_diameter"] if well and well["pipe_length"] else None,
        "trade_off": front.to_dict("records"),
        "fan": _fan_or_panel(sizer, best, args),
        **timeline.summary(steps),
    }
    near = front[front.risk_percent <= max(25, 2 * best["risk_percent"])]
    compared = (
        f"Compared {len(designs):,} designs over {conditions.days:,.0f} days, at "
        f"{args.module_cost:g} a module and {args.tank_cost:g} per m³ of tank. Give your own "
        "prices with --module-cost and --tank-cost."
    )
    return Outcome(
        "Sizing",
        [
            *_verdict(data, site, demand, args),
            *assumed,
            *caveats.of_pipe(site, hours.flow.max()),
            *_assumptions(args, site, conditions),
            *caveats.of_site(site_with(best["modules"]), hours.flow.max(), False),
            *weather.cautions,
        ],
        data,
        [
            Table(
                "The cheapest design for each risk of shortage",
                _DESIGNS,
                near.tail(12).to_dict("records"),
            ),
            _trade_off(designs, near, best),
            *charts.of_water(steps, data),
        ],
        [*weather.describe(), compared],
        [args.out] if args.out and not enough.empty else [],
        ok=not enough.empty,
        assumed=[*weather.assumed(), *assumed],
    )


def _write_site(
    args: Namespace, site: Site, design: Row, demand: float, conditions: Conditions
) -> None:
    changes: dict[str, Row] = {
        "array": {"modules": design["modules"], "module_power": site["array"]["module_power"]},
        "pump": {key: design[key] for key in ("start_power", "rated_power")},
        "tank": {"capacity": design["tank_m3"], "daily_demand": demand},
    }
    changes["tank"]["daily_design"] = float(f"{design['water_m3'] / conditions.days:.3g}")
    if not pd.isna(design["tilt"]):
        changes["array"]["tilt"] = design["tilt"]
    if site["pump"]["model"] != "cubic":
        changes["well"] = {key: site["well"][key] for key in _OF_THE_WELL}
        if not site["well"]["pipe_length"] and "well.pipe_diameter" not in site["stated"]:
            changes["well"] |= {"pipe_length": None, "pipe_diameter": None}  # nobody chose them
    if conditions.light.location and not site["location"]:
        changes["location"] = dict(conditions.light.location)
    if args.site:
        base = file.inspect(site["path"]).source
    else:
        base, changes["fan"] = template.write("pico", "site"), {"pin": None}
    editing.write(args.out, base, changes)


def _site(args: Namespace) -> tuple[Site, float]:
    site = file.load(args.site or "demo")
    if not pump_models.knows_power(site):
        raise UserError(
            f"{args.site} cannot be sized. It needs a [pump] whose model is efficiency, cubic or "
            "curve."
        )
    demand = args.demand or (site["tank"] or {}).get("daily_demand")
    if not demand:
        raise UserError("Give the daily demand in m³, as in --demand 20.")
    if not args.site:
        if args.head is None:
            raise UserError(
                "Give the static head in m, as in --head 35, or a site file with --site."
            )
        site["pump"]["rated_power"] = None
        site["well"] |= {"drawdown": 0, "pipe_length": 0}
        site["stated"] = []
    given = {"static_head": args.head, "drawdown": args.drawdown}
    given |= {"pipe_length": args.pipe_length, "pipe_diameter": args.pipe_diameter}
    given = {key: value for key, value in given.items() if value is not None}
    if given and site["pump"]["model"] == "cubic":
        raise UserError(
            f"The cubic pump of {args.site} is valid for one well only. Leave out the flags for "
            "the head, the drawdown and the pipe."
        )
    if given:
        site["well"] |= given
        site["stated"] += [f"well.{key}" for key in given]
    return site, demand


def _fan_or_panel(sizer: Sizer, design: Row, args: Namespace) -> Row:
    modules, tilt = design["modules"], design["tilt"]

    def gain(count: int, mode: str | None) -> float:
        return sizer.hours(count, tilt, mode).flow.sum() - design["water_m3"]

    gains = {mode: gain(modules, mode) for mode in ("threshold", "net_gain")}
    panel, panel_cost = gain(modules + sizer.string, None), sizer.string * args.module_cost
    best, fans = max(gains.values()), sizer.fans(modules)
    return {
        "fans": fans,
        "fans_cost": fans * args.fan_cost,
        "threshold_gain_m3": gains["threshold"],
        "net_gain_gain_m3": gains["net_gain"],
        "more_modules": sizer.string,
        "more_modules_gain_m3": panel,
        "more_modules_cost": panel_cost,
        "pays": best > 0 and best / (fans * args.fan_cost) > panel / panel_cost,
    }


def _verdict(data: Data, site: Site, demand: float, args: Namespace) -> list[str]:
    best, fan, pump = data["design"], data["fan"], data["pump"]
    tilt = "" if pd.isna(best["tilt"]) else f", tilted {best['tilt']:.0f}°,"
    design = (
        f"{best['modules']} modules of {site['array']['module_power']:g} W{tilt} and a tank of "
        f"{best['tank_m3']:,g} m³"
    )
    result = (
        f"The tank runs empty on {best['risk_percent']:.1f} % of days. The modules and the tank "
        f"cost {best['cost']:,.0f}."
    )
    if not data["meets_demand"]:
        return [
            f"No design meets {demand:g} m³ a day at a risk of {args.risk:g} %. The pump or the "
            "pipe is too small for it, or the season of low sun is too long.",
            f"The nearest is {design}. {result}",
        ]
    more = "another panel" if fan["more_modules"] == 1 else f"{fan['more_modules']} more panels"
    return [
        f"For {demand:g} m³ a day, take {design}.",
        result,
        f"The pump must take up to {pump['rated_power']:,.0f} W, and start at "
        f"{pump['start_power']:,.0f} W. In the best sun it lifts {pump['peak_flow']:,.1f} m³/h.",
        ("A fan pays here." if fan["pays"] else f"A fan does not pay here: {more} would do better.")
        + f" This array needs {counted(fan['fans'], 'fan')} of {site['fan']['power']:g} W, for "
        f"{fan['fans_cost']:,.0f}. That changes the water pumped in this period by "
        f"{fan['threshold_gain_m3']:+,.0f} m³ under the {site['fan']['on_above']:g} °C rule, "
        f"or by {fan['net_gain_gain_m3']:+,.0f} m³ in net_gain mode. With {more}, for "
        f"{fan['more_modules_cost']:,.0f}, the change is {fan['more_modules_gain_m3']:+,.0f} "
        "m³.",
    ]


def _assumptions(args: Namespace, site: Site, conditions: Conditions) -> list[str]:
    notes = []
    if not args.site:
        notes.append(
            "With no --site, each array is assumed to have a matching pump. It is "
            f"{site['pump']['efficiency']} % efficient, and starts at {100 * _START_SHARE:.0f} % "
            "of the array's rated power."
        )
    if args.out and not args.site:
        notes.append(f"The board and the sensors in {args.out} are an example to edit.")
    if args.out and conditions.light.location and not (site["location"] or args.location):
        notes.append(f"The location in {args.out} is the weather's. Change it to the well's.")
    if not conditions.light.can_tilt:
        notes.append(
            "This file's irradiance cannot be converted to another plane, so no other tilt is "
            "tried."
        )
    if conditions.days < 360:
        notes.append(
            "The weather covers less than a year, so the design may fail in the other seasons."
        )
    return notes


def _trade_off(designs: pd.DataFrame, front: pd.DataFrame, best: Row) -> Chart:
    def draw(axes: Any) -> None:
        others = designs[designs.cost.between(front.cost.min(), 1.1 * front.cost.max())]
        axes.plot(others.cost, others.risk_percent, ".", color="#ccd1d6", label="other designs")
        axes.step(front.cost, front.risk_percent, where="post", color=charts.BLUE, label="the best")
        axes.plot(best["cost"], best["risk_percent"], "o", color=charts.RED, label="chosen")
        axes.set(
            xlabel="cost", ylabel="days short, %", ylim=(-0.5, 1.3 * front.risk_percent.max() + 1)
        )
        axes.locator_params(axis="x", nbins=5)

    return Chart("Cost against risk", "Each dot is one array, tilt and tank.", draw)
