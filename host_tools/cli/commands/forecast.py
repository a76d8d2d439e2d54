"""pvpump forecast"""

from argparse import Namespace
from typing import Any

import pandas as pd

from host_tools.catalog import title_words
from host_tools.catalog.types import Site
from host_tools.cli.commands import inputs
from host_tools.cli.report import charts
from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.common.outcome import Chart, Data, Outcome, Section, Table, counted
from host_tools.planning import caveats, months
from host_tools.readers import read
from host_tools.readers.conditions import Conditions
from host_tools.readers.table import source
from host_tools.readers.table.small_table import SmallTable
from host_tools.readers.weather_record import Options, Weather
from host_tools.simulation import engine, timeline
from host_tools.site import file, for_board
from host_tools.site.models import pump_models

_CSV = ("poa_global", "temp_air", "temp_cell", "temp_cell_no_fan", "fan", "flow_expected", "tank")
_HOURS_AT_NOONS_FLOW = 6  # would lift a day's water
_LONGEST_BY_DAY = 16  # days; no weather service looks further


def run(args: Namespace) -> Outcome:
    site = file.load(args.site)
    paths, options = inputs.paths(args.weather), inputs.options(args, site, title_words.MONTHS)
    first = source.load(paths[0], args.sheet)
    if table := months.find(paths[0], first, options.columns):
        inputs.only_one(paths, "a table of months")
        outcome = _by_month(args, site, table, options)
    else:
        outcome = _by_hour(args, site, read.read(paths, options=options, first=first))
    pipe = caveats.assumed_pipe(site)
    outcome.verdict += pipe
    outcome.assumed = [*outcome.assumed, *pipe]
    if args.site == "demo":
        outcome.verdict.append("This is the example site. Give your own with --site.")
    outcome.written += [args.out] if args.out else []
    return outcome


def _by_hour(args: Namespace, site: Site, weather: Weather) -> Outcome:
    conditions = Conditions(weather, site, 3600)
    hours = engine.run(for_board.settings(site), conditions.poa, conditions.air, conditions.wind)
    tank, stops = site["tank"] or {}, pump_models.stops_when_full(site)
    steps = engine.steps(hours, conditions, tank.get("daily_demand"), tank.get("capacity"), stops)
    if args.out:
        timeline.write_csv(args.out, steps, _CSV)
    data = {
        "days": conditions.days,
        **timeline.totals(steps),
        "water_possible_m3": hours.flow.sum() * conditions.step / 3600,
        "peak_temp_cell_no_fan": steps.temp_cell_no_fan.max(),
        **timeline.summary(steps),
    }
    sections = charts.of_timeline(steps, data, site["fan"]["on_above"])
    if conditions.days <= _LONGEST_BY_DAY:
        data["daily"] = [
            {"day": str(day)} | timeline.totals(part)
            for day, part in steps.groupby(conditions.times.date)
        ]
        sections.append(Table("By day", {"day": ("day", "")} | charts.MONTHLY, data["daily"]))
    else:
        next(s for s in sections if isinstance(s, Table) and s.rows).in_terminal = True
    verdict = _verdict(site, data, f"in {counted(conditions.days, 'day')}")
    uncooled = f", against {data['peak_temp_cell_no_fan']:.1f} °C with no fan" * _has_fan(site)
    verdict.append(f"The cell temperature Tc peaks at {data['peak_temp_cell']:.1f} °C{uncooled}.")
    title = f"Forecast for {site['name']}"
    verdict += timeline.verdict(data)
    if stops and "tank" in steps:
        verdict.append(
            "The float switch stops the pump when the tank is full. With a tank that never "
            f"fills, the pump could lift {data['water_possible_m3']:,.1f} m³."
        )
    elif stops and site["pump"]:
        verdict.append(
            "The forecast assumes that the tank never fills. Give [tank] its capacity and "
            "daily_demand."
        )
    verdict += caveats.of_site(site, hours.flow.max(), bool(hours.fan.any()))
    verdict += caveats.of_pipe(site, hours.flow.max())
    verdict += [*caveats.of_weather(site, conditions.poa, conditions.air), *weather.cautions]
    return Outcome(title, verdict, data, sections, weather.describe(), assumed=weather.assumed())


def _by_month(args: Namespace, site: Site, table: SmallTable, options: Options) -> Outcome:
    where = read.located(args.location, site["location"]) if args.location else site["location"]
    if not where:
        raise UserError(
            f"The sunshine hours of {table.path} need a location. Add --location "
            "LATITUDE,LONGITUDE, or [location] to the site file."
        )
    year = months.read(table, where["latitude"], options.units)
    rows = months.forecast(site, where, year, args.sunshine_model)
    frame = pd.DataFrame(rows).set_index("month")
    if args.out:
        with text.replacing(args.out) as out:
            frame.round(2).to_csv(out, lineterminator="\n")
    data = frame.sum(min_count=1).drop("peak_temp_cell").to_dict() | {"monthly": rows}
    verdict = _verdict(site, data, "a year")
    sections: list[Section] = [Table("By month", charts.MONTHLY, rows)]
    if site["pump"]:
        water = frame.water_expected_m3
        verdict.append(
            f"The month with the least water is {water.idxmin()}, with {water.min():,.0f} m³."
        )

        def draw(axes: Any) -> None:
            axes.bar(range(12), water, color=charts.BLUE, tick_label=[m[0] for m in water.index])
            axes.set_ylabel("m³")

        sections.insert(0, Chart("Water", "Expected in each month.", draw))
    note = (
        f"Read {table.path.name} as twelve months of sunshine in {year.unit.iloc[0]}, by the "
        f"{args.sunshine_model} model, at {where['altitude']:,.0f} m above sea level."
    )
    noon_flow = frame.water_expected_m3.max() / (30 * _HOURS_AT_NOONS_FLOW)
    verdict += [
        "Each month is modelled as one average day, so Tc will exceed these peaks on hot days.",
        *months.caveats(where, year, args.sunshine_model),
        *caveats.of_site(site, noon_flow, data["fan_hours"] > 0),
        *caveats.of_pipe(site, noon_flow),
    ]
    return Outcome(
        f"The year at {site['name']}",
        verdict,
        data,
        sections,
        [note, *table.notes],
        assumed=table.notes,
    )


def _has_fan(site: Site) -> bool:
    return site["fan"]["pin"] is not None


def _verdict(site: Site, data: Data, period: str) -> list[str]:
    fan = [f"The fan runs about {data['fan_hours']:,.0f} h."] * _has_fan(site)
    if pd.isna(data["water_expected_m3"]):
        return [*fan, "The site has no [pump], so there is no water to predict."]
    return [f"Expect {data['water_expected_m3']:,.1f} m³ of water {period}.", *fan]
