"""pvpump replay"""

from argparse import Namespace

import numpy as np
import pandas as pd

from host_tools.catalog.quantities import has_wattmeter
from host_tools.catalog.types import Site
from host_tools.cli.commands import inputs
from host_tools.cli.report import charts, instruments
from host_tools.common.errors import UserError
from host_tools.common.outcome import Data, Outcome, counted
from host_tools.readers import read
from host_tools.readers.weather_record import LOG, LONGEST_GAP_S, local_steps
from host_tools.simulation import instrumented, replaying, timeline
from host_tools.site import file

_CSV = ("temp_cell", "temp_back", "fan", "flow_expected", "alarms")
_SHARES = {
    "expected_share": "the expected flow, which is what the board learned as normal from this log",
    "design_share": "the design flow, which comes from the site file's array, pump and well",
    "demand_share": "the daily demand",
}


def run(args: Namespace) -> Outcome:
    site = file.load(args.site) if args.site else file.ordinary()
    log = read.read(inputs.paths(args.log), LOG, inputs.options(args, site))
    if log.step > LONGEST_GAP_S and "flow" in log.rows:
        raise UserError(
            f"{log.path} has a row every {log.step / 3600:g} hours, so its water cannot be summed. "
            "Use hourly rows or finer, or add --column flow=none."
        )
    steps = replaying.run(site, log, args.runtime)
    if log.step > LONGEST_GAP_S:
        log.cautions.append(
            f"The rows are {log.step / 3600:,.0f} hours apart, so each is counted as "
            f"{LONGEST_GAP_S // 3600} hours, and the totals are unreliable."
        )
    if args.out:
        timeline.write_csv(
            args.out, steps, _CSV, log.utc_offset if log.stamps_have_offset else None
        )
    data = {
        "rows": len(steps),
        "peak_temp_cell": float(steps.temp_cell.max()),
        **timeline.fan_use(steps),
        "temp_back_rmse": _probe_error(steps),
        "expected_share": _share_of(steps, "flow_expected"),
        "design_share": _share_of(steps, "flow_design"),
        "demand_share": _demand_share(steps, site),
        "missing_share": _missing_share(steps, log.times),
        **timeline.summary(steps),
        **instrumented.summary(site, steps),
    }
    return Outcome(
        f"Replay of {log.path.name}",
        [
            *timeline.verdict(data),
            *_water(steps, data),
            *instrumented.verdict(data),
            *_heat(data, bool(args.site) and site["fan"]["pin"] is not None),
            *log.cautions,
        ],
        data,
        [
            *charts.of_timeline(steps, data, site["fan"]["on_above"]),
            *instruments.sections(steps, data),
        ],
        log.describe(),
        [args.out] if args.out else [],
        assumed=log.assumed(),
    )


def _probe_error(steps: pd.DataFrame) -> float:
    if "temp_module" not in steps:
        return np.nan
    squares = (steps.temp_back.to_numpy() - steps.temp_module.to_numpy()) ** 2
    by_day = (steps.poa_global.to_numpy() > 50) & ~np.isnan(squares)
    return float(np.sqrt(squares.mean(dtype=float, where=by_day))) if by_day.any() else np.nan


def _share_of(steps: pd.DataFrame, column: str) -> float:
    """Return the measured water over this column's, in the rows that have both."""
    if "flow" not in steps or column not in steps:
        return np.nan
    both = steps.flow.notna().to_numpy() & steps[column].notna().to_numpy()
    due = timeline.total(steps, column, both)
    return timeline.total(steps, "flow", both) / due if due > 0 else np.nan


def _demand_share(steps: pd.DataFrame, site: Site) -> float:
    """Count dates and not hours, because many loggers are off at night."""
    demand = site["tank"] and site["tank"]["daily_demand"]
    if not demand or "flow" not in steps or steps.index[-1] - steps.index[0] < pd.Timedelta("2D"):
        return np.nan
    metered = steps.index[steps.flow.notna().to_numpy()].to_numpy("datetime64[D]")
    days = np.count_nonzero(np.diff(metered.view(np.int64))) + 1
    return timeline.total(steps, "flow") / days / demand


def _missing_share(steps: pd.DataFrame, times: np.ndarray) -> float:
    """Return the share of the log's time that has no flow reading of its own. Gaps are left out."""
    if "flow" not in steps:
        return np.nan
    hours = steps.hours.to_numpy()
    own = local_steps(times).astype(hours.dtype, copy=False)  # changed in place: a log may be long
    own *= 1.5 / 3600  # a logger's beat is never exact
    on_time = hours <= own
    own /= 1.5
    np.copyto(own, hours, where=on_time)
    return 1 - float(
        own.sum(where=steps.flow.notna().to_numpy(), dtype=float) / hours.sum(dtype=float)
    )


def _heat(data: Data, has_a_fan: bool) -> list[str]:
    if pd.isna(data["peak_temp_cell"]):
        return ["No row has the readings that Tc needs, so the fan stays in its safe state."]
    sentences = [f"The cell temperature Tc peaks at {data['peak_temp_cell']:.1f} °C."]
    if has_a_fan:
        starts = counted(data["fan_starts"], "start")
        sentences.append(
            f"The controller runs the fan for {data['fan_hours']:,.1f} h, in {starts}."
        )
    if pd.notna(data["temp_back_rmse"]):
        sentences.append(
            "In daylight, the predicted module temperature is within "
            f"{data['temp_back_rmse']:.2f} K of the sensor (RMS). The model learns during the "
            "replay."
        )
    return sentences


def _water(steps: pd.DataFrame, data: Data) -> list[str]:
    if "flow" not in steps:
        if not has_wattmeter(steps):
            return ["The log has no flow and no power, so no pump alarm can be raised."]
        return [f"The log has no flow, so it cannot raise {', '.join(replaying.NEED_FLOW)}."]
    sentences = [f"The meter counts {timeline.total(steps, 'flow'):,.1f} m³."]
    sentences += [
        f"That is {100 * data[key]:.0f} % of {words}."
        for key, words in _SHARES.items()
        if pd.notna(data[key])
    ]
    if data["missing_share"] >= 0.005:
        sentences.append(
            f"The flow is missing for {100 * data['missing_share']:.0f} % of the time. A blank row "
            "counts as no water, and a skipped row as the one after it."
        )
    return sentences
