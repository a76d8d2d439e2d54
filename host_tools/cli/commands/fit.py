"""pvpump fit"""

from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

from host_tools.catalog import title_words
from host_tools.catalog.types import Site
from host_tools.cli.commands import inputs
from host_tools.cli.report import charts
from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.common.outcome import Chart, Data, Outcome, Table
from host_tools.planning import fit_checks, log_fit, pump_fit, well_fit
from host_tools.readers import read
from host_tools.readers.table import source
from host_tools.readers.table.small_table import SmallTable
from host_tools.readers.weather_record import LOG, Options, Weather
from host_tools.site import file
from host_tools.site.writing import editing, template


def run(args: Namespace) -> Outcome:
    paths = inputs.paths(args.log)
    text.check_output(args.out, *paths)
    text.check_output(args.report, *paths, args.site, args.out)
    site = file.load(args.site) if args.site else file.ordinary()
    taken = args.out and args.out.is_file() and args.out.stat().st_size and not args.force
    if taken and not (args.site and args.out.samefile(site["path"])):
        raise UserError(
            f"{args.out} exists. Give a new name. To update that file, give it as --site too. To "
            "replace it, add --force."
        )
    options, first = (
        inputs.options(args, site, title_words.DATASHEET),
        source.load(paths[0], args.sheet),
    )
    if datasheet := pump_fit.find(paths[0], first, options.columns):
        inputs.only_one(paths, "a pump's datasheet")
        outcome = _of_datasheet(site, datasheet, options)
    else:
        outcome = _of_log(site, read.read(paths, LOG, options, first), bool(args.out))
    changes = outcome.data["settings"]
    if args.out:
        base = file.inspect(site["path"]).source if args.site else template.write("pico", "site")
        editing.write(args.out, base, changes)
        outcome.written.append(args.out)
        if not args.site:
            outcome.verdict.append(f"With no --site, the rest of {args.out} is an example to edit.")
    else:
        outcome.verdict.append("Add --site FILE --out FILE to write these settings for `deploy`.")
    outcome.data["settings"] = {
        name: {key: value for key, value in values.items() if value is not None}
        for name, values in changes.items()
    }
    rows = [
        {"key": f"{name}.{key}", "value": str(value)}
        for name, values in outcome.data["settings"].items()
        for key, value in values.items()
    ]
    outcome.sections.append(Table("Settings", {"key": ("", ""), "value": ("", "")}, rows))
    return outcome


def _of_datasheet(site: Site, table: SmallTable, options: Options) -> Outcome:
    points = pump_fit.read(table, options.units)
    predicted = pump_fit.held_out_flows(points)
    error = pump_fit.check_error(table.path, points, predicted)
    verdict = [
        f"From power and head, the curve gives the flow within {error:.3f} m³/h (RMS), which is "
        f"{100 * error / points.flow.max():.1f} % of the maximum flow. Each point was tested on a "
        "fit to the other points."
    ]
    settings = pump_fit.fit(points)
    units = ", ".join(
        f"{name} in {table.units[name]}" for name in table.titles if table.units[name]
    )
    return Outcome(
        f"Pump curve from {table.path.name}",
        [*verdict, *_datasheet_caveats(site, points)],
        {"points": len(points), "flow_rmse": error, "settings": {"pump": settings}},
        [_against("Flow", "m³/h", points.flow.to_numpy(), predicted)],
        [
            f"Read {table.path.name} as a pump's datasheet, {len(points)} "
            f"points{': ' * bool(units)}{units}.",
            *table.notes,
        ],
        assumed=table.notes,
    )


def _datasheet_caveats(site: Site, points: pd.DataFrame) -> list[str]:
    sentences = []
    if pump_fit.is_one_curve(points):
        law = (
            "assuming constant torque"
            if pump_fit.is_positive_displacement(points)
            else "the affinity laws"
        )
        sentences.append(
            f"The datasheet has one speed, so the flow at lower speeds is estimated by {law}."
        )
    if "voltage" not in points:
        sentences.append(
            "The datasheet gives no voltage, so the pump needs an MPPT controller, and the "
            "string voltage is not checked."
        )
    limits = ("start_power", "rated_power", "max_flow")
    if old := [
        f"{key} = {site['pump'][key]:g}"
        for key in limits
        if f"pump.{key}" in site["stated"] and site["pump"]
    ]:
        sentences.append(
            f"The datasheet's limits replace the old pump's {', '.join(old)}. If those are limits "
            "of the drive, and still apply, put them back."
        )
    if site["well"] and site["well"]["static_head"] > points["head"].max():
        sentences.append(
            f"The static head of {site['well']['static_head']:g} m is above the datasheet's "
            f"maximum of {points['head'].max():.0f} m, so the curve is extrapolated."
        )
    return sentences


def _of_log(site: Site, log: Weather, to_write: bool) -> Outcome:
    rows = log_fit.rows_of(site, log)
    thermal = log_fit.temperature(site, rows)
    if thermal:
        fit_checks.check_temperature(log, thermal.error())
    temp_cell = log_fit.cell_temperatures(
        site, rows, **(thermal.changes["temperature"] if thermal else {})
    )
    well = well_fit.fit(site, log)
    if well and site["well"]:  # so that the pump is not fitted to make up for the well
        site = site | {"well": site["well"] | well["settings"]}
    water = log_fit.flow(site, rows, temp_cell)
    if water:
        fit_checks.check_flow(log, rows, water.error())
    if not thermal and not water:
        raise UserError(
            f"{log.path} has too few sunny rows with temp_module or flow. Log for longer."
        )
    days = (
        pd.Series(rows.held_out.to_numpy(), pd.DatetimeIndex(rows.index).date)
        .groupby(level=0)
        .any()
    )
    data: Data = {
        "days_fitted": int((~days).sum()),
        "days_held_out": int(days.sum()),
        "settings": {},
    }
    note = f"Fitted on {data['days_fitted']} days, and tested on {data['days_held_out']} others."
    outcome = Outcome(
        f"Fit to {log.path.name}", [], data, notes=[*log.describe(), note], assumed=log.assumed()
    )
    shown = (rows.held_out & (rows.poa_global > 50)).to_numpy()
    for key, fit, column, name, unit in (
        ("temperature", thermal, "temp_module", "Module temperature", "K"),
        ("flow", water, "flow", "Flow", "m³/h"),
    ):
        if fit is None:
            outcome.notes.append(
                f"The log has too few {column} readings, so that model is not fitted."
            )
            continue
        data[key] = {"chosen": fit.chosen, "scores": fit.scores}
        outcome.verdict.append(_verdict(name, unit, fit))
        if to_write and fit.error() > fit.error("as the site has it"):
            outcome.verdict.append(f"The site's own {key} settings do better, so they are kept.")
        else:
            data["settings"] |= fit.changes
        errors = {figure: (f"{figure.upper()}, {unit}", ".3f") for figure in ("rmse", "mae", "mbe")}
        outcome.sections += [
            _against(
                name, unit.replace("K", "°C"), rows[column].to_numpy()[shown], fit.predicted[shown]
            ),
            Table(
                f"{name} on the test days",
                {"model": ("model", ""), **errors, "r": ("R", ".3f")},
                fit.scores,
            ),
        ]
    if well:
        data["well"] = well
        data["settings"] |= {"well": well["settings"]} if site["well"] else {}
        outcome.verdict.append(well_fit.verdict(well))
    elif "well_level" in log.rows:
        outcome.notes.append(
            "The flow does not explain the well's level, so no drawdown is fitted."
        )
    if not 0.2 < data["settings"].get("array", {}).get("losses", 10) < 59.5:
        outcome.verdict.append(
            "The fitted losses are at the end of their range. Check the array, the pump and the "
            "well in the site file."
        )
    outcome.verdict += log.cautions
    return outcome


def _verdict(name: str, unit: str, fit: log_fit.Fit) -> str:
    error = {score["model"]: score["rmse"] for score in fit.scores}
    rival = next(model for model in error if not model.endswith("fitted"))
    return (
        f"{name}: {error[fit.chosen]:.3g} {unit} RMS on the test days ({fit.chosen}), against "
        f"{error[rival]:.3g} {unit} for the best unfitted model ({rival})."
    )


def _against(name: str, unit: str, measured: np.ndarray, predicted: np.ndarray) -> Chart:
    def draw(axes: Any) -> None:
        every = len(measured) // 1500 + 1
        axes.plot(
            measured[::every], predicted[::every], ".", color=charts.BLUE, alpha=0.5, markersize=4
        )
        middle = np.nanmean(measured)
        axes.axline((middle, middle), slope=1, color=charts.GREY, linewidth=1)
        axes.set(xlabel=f"measured, {unit}", ylabel=f"predicted, {unit}")

    return Chart(
        f"{name}, predicted against measured", "Only points that were not used for the fit.", draw
    )
