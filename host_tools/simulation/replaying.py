"""Gives a log's rows to the controller, on any runtime."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from firmware import alarms
from host_tools.catalog.quantities import QUANTITIES, has_wattmeter
from host_tools.catalog.types import Site
from host_tools.common.errors import UserError
from host_tools.readers.plane import PlaneIrradiance
from host_tools.readers.quality.sun_check import utc_offset
from host_tools.readers.weather_record import (
    LIGHT,
    LONGEST_GAP_S,
    Weather,
    local_steps,
    possible,
    runs,
    thinned,
)
from host_tools.simulation import runtimes
from host_tools.site import for_board
from host_tools.site.models import pump_models
from shared_model.pump import WATTS_PER_FLOW_HEAD

_LONGEST_MS = 100_000_000  # the controller treats all longer gaps alike
_BATCH = 5_000
_RESULTS = ("temp_cell", "temp_back", "fan", "alarms", "flow_expected", "flow_design")
NEED_FLOW = ("dry_run", "low_flow", "high_flow", "night_flow", "below_design")
_FROM_THE_DRIVE = ("pump_power", "array_voltage", "array_current", "drive_fault")
_DRIVE_WAKES = 250  # W/m²


def readings(site: Site, log: Weather) -> pd.DataFrame:
    """Return the log with its light on the array's plane. No column is copied: it may be long."""
    columns = {name: log.rows[name].to_numpy() for name in log.rows if name not in LIGHT}
    columns["poa_global"] = PlaneIrradiance(log, site).on_array()
    for name in ("fan", "tank_full"):
        columns[name] = (
            np.nan_to_num(columns[name]) if name in columns else np.zeros(len(log.rows), np.int8)
        )
        if not 0 <= columns[name].min() <= columns[name].max() <= 1:
            raise UserError(
                f"{log.path}: column {log.taken[name]} must hold {name} as 0 to 1, or on and off. "
                f"Convert it, or leave it out with --column {name}=none."
            )
    rated, well = pump_models.rated_power(site), site["well"]
    if rated and well and "flow" in columns:
        usual = pd.Series(thinned(columns["flow"])).quantile(0.95)
        if WATTS_PER_FLOW_HEAD * usual * well["static_head"] > 1.2 * rated:
            raise UserError(
                f"{log.path}: column {log.taken['flow']} reaches {usual:,.0f} m³/h, more than "
                "the site's array can lift. Give its unit, as in --unit flow=L/min."
            )
    return pd.DataFrame(columns, log.rows.index, copy=False)


def run(site: Site, log: Weather, runtime: str) -> pd.DataFrame:
    rows = readings(site, log)
    _wake_the_drive(rows)
    unmetered = "flow" not in rows and has_wattmeter(rows)
    if unmetered:
        # The pump watch needs a flow. One that follows the power leaves it only the drive to judge.
        power = rows.pump_power if "pump_power" in rows else rows.array_voltage * rows.array_current
        rows["flow"] = (10 * power / max(power.max(), 1)).clip(lower=0)
    quantities = [name for name in QUANTITIES if name in rows]
    # What the log has stands in for the site's sensors, and a recorded pump cannot be stopped.
    location = site["location"] and (log.location or site["location"])
    settings = for_board.unlinked(site | {"pump_enable": None, "location": location})
    offset_s = settings["clock"]["utc_offset_s"] = round(3600 * utc_offset(log, site, location))
    settings["sensors"] = {
        name: {"fault_limits": for_board.fault_limits(name)} for name in quantities
    }
    settings["pulse_volume"] = None  # a row has the mean flow, whatever the meter
    settings["has_wattmeter"] = has_wattmeter(quantities)
    if rows.tank_full.any():
        settings["tank"] = {"pin": 0, "full_when": "closed"}
    job = {"site": settings, "quantities": quantities}
    hours = _hours(log.times, rows.poa_global.dtype)
    # The results are as precise as the readings, which a very long log has in single precision.
    kinds = dict.fromkeys(_RESULTS, rows.poa_global.dtype)
    kinds |= {"fan": np.dtype(np.int8), "alarms": np.dtype(np.int64)}
    if not settings["pump"]:
        del kinds["flow_design"]
    steps, done = {name: np.empty(len(rows), kind) for name, kind in kinds.items()}, 0
    given = itertools.chain.from_iterable(_rows(rows, log.times, offset_s, quantities))
    for batch in runtimes.batches(runtime, "replay_job", job, given, len(rows)):
        for column, values in zip(steps.values(), batch.T, strict=False):
            column[done : done + len(batch)] = values
        done += len(batch)
    for name in quantities:  # the controller has seen these; no total should count them
        values, (least, most) = rows[name].to_numpy(), QUANTITIES[name].limits
        steps[name] = (
            possible(name, values) if ((values < least) | (values > most)).any() else values
        )
    if unmetered:
        unfounded = sum(map(alarms.bit, (*NEED_FLOW, "flow_sensor", "unprotected")))
        steps["alarms"] = np.bitwise_and(steps["alarms"], ~unfounded)
        steps["flow_expected"][:] = steps.get("flow_design", np.nan)
        del steps["flow"]
    return pd.DataFrame(steps | {"hours": hours}, rows.index, copy=False)


def _wake_the_drive(rows: pd.DataFrame) -> None:
    """A drive that runs on the array says nothing from dusk to dawn, and is then taking nothing."""
    sun, asleep = rows.poa_global.to_numpy(), np.zeros(len(rows), bool)
    drives = list(rows.columns.intersection(_FROM_THE_DRIVE))
    for name in drives:
        for start, end in zip(*runs(rows[name].isna().to_numpy()), strict=True):
            asleep[start:end] |= np.fmax.reduce(sun[start:end]) < _DRIVE_WAKES
    asleep &= ~np.isnan(sun)
    for name in rows.columns.intersection([*drives, "flow"]) if asleep.any() else ():
        rows[name] = rows[name].mask(asleep & rows[name].isna(), 0)


def _hours(times: np.ndarray, kind: np.dtype) -> np.ndarray:
    """A row stands for the time since the last one, unless that was a gap."""
    usual = local_steps(times).clip(max=LONGEST_GAP_S)
    seconds = np.zeros(len(times), kind)
    np.subtract(times[1:], times[:-1], out=seconds[1:], casting="unsafe")
    seconds /= 1000
    gaps = (seconds <= 0) | (seconds > (3 * usual).clip(900, LONGEST_GAP_S))
    seconds[gaps] = usual[gaps]
    return np.divide(seconds, 3600, out=seconds)


def _rows(
    rows: pd.DataFrame, times: np.ndarray, offset_s: int, quantities: list[str]
) -> Iterator[Iterator[tuple]]:
    """Yield batches of replay_job's rows."""
    for start in range(0, len(rows), _BATCH):
        part = rows.iloc[start : start + _BATCH]
        elapsed = np.diff(times[start : start + _BATCH], prepend=times[max(0, start - 1)])
        values = [_with_none(part[name].to_numpy()) for name in quantities]
        fan, full = part.fan.to_numpy(float).tolist(), (part.tank_full > 0).tolist()
        unix = (times[start : start + _BATCH] // 1000 - offset_s).tolist()
        yield zip(elapsed.clip(max=_LONGEST_MS).tolist(), fan, full, unix, *values, strict=True)


def _with_none(values: np.ndarray) -> list[float | None]:
    blank = np.isnan(values)
    return (np.where(blank, np.array(None), values) if blank.any() else values).tolist()
