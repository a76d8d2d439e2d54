"""Sets up a simulated site, and runs it with each way of switching the fan."""

import math
from concurrent.futures import ProcessPoolExecutor
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from firmware.readings import EARLIEST
from firmware.settings import PumpModel, Settings
from host_tools.catalog.types import Site
from host_tools.common.errors import UserError
from host_tools.readers.conditions import Conditions
from host_tools.simulation import engine, runtimes
from host_tools.simulation.rig.plant import Plant
from host_tools.simulation.runtimes import Job
from host_tools.site import for_board
from host_tools.site.models import pump_models

if TYPE_CHECKING:
    from host_tools.simulation.rig.plant import Design
    from host_tools.simulation.rig.well import Design as WellDesign

_RESULTS = [
    "temp_cell_true",
    "temp_cell",
    "fan",
    "power",
    "flow",
    "flow_expected",
    "tank",
    "alarms",
]
_FOUR_YEARS_S = 1461 * 86_400
_USUAL_DELAY_S, _USUAL_WATER_M, _USUAL_VOLTS = 120, 10, 28
_MOST_STEPS = 6_000_000


def _flows(site: Site, sun_step: int, temp_step: int) -> np.ndarray:
    """Return m³/h by the fan's state, the sun and the cells' temperature."""
    poa, temp = np.meshgrid(
        np.arange(0, 1500 + sun_step, sun_step, dtype=float),
        np.arange(-20, 100 + temp_step, temp_step, dtype=float),
        indexing="ij",
    )
    dimmed = poa * (1 + 0.015 * np.log(np.maximum(poa, 1) / 700))  # cells do worse in weak light
    settings = for_board.settings(site)
    flows = np.array([engine.flow(settings, dimmed, temp, temp - 0.03 * poa, f) for f in (0, 1)])
    flows = np.nan_to_num(flows)
    peak = flows[0, 1000 // sun_step].max()
    if site["pump"] and site["pump"]["model"] == "efficiency" and peak:
        flows *= 1 - 0.15 * (flows.clip(max=peak) / peak - 0.7) ** 2  # a pump has a best point
    return flows.round(4)


def _well(site: Site, peak: float) -> "WellDesign":
    given, known = site["well"] or {}, for_board.settings(site)["well"]
    head, drawdown = given.get("static_head", 0), given.get("drawdown", 0)
    depth, gauge = given.get("probe_depth"), given.get("gauge_height")
    return {
        "water": depth - head if depth else _USUAL_WATER_M + drawdown * peak,
        "drawdown": drawdown,
        "above_gauge": 5 if gauge is None else head - gauge,
        "resistance": known["resistance"] if known else 0.0,
    }


def plant_design(site: Site, coarse: bool = False, falls: bool = False) -> "Design":
    """Return the true site. It departs from the nameplate in ways that the board is not told."""
    settings = for_board.settings(site)
    array, tank, module = settings["array"], site["tank"] or {}, site["module"]
    delay_ms, pump = settings["drive"]["delay_ms"], settings["pump"] or PumpModel()
    sun_step, temp_step = (25, 20) if coarse else (10, 10)
    flows = _flows(site, sun_step, temp_step)
    peak = float(flows[0, 1000 // sun_step].max())
    well, deep = _well(site, peak), []
    if falls:
        lower = site["well"] | {"static_head": site["well"]["static_head"] + well["water"]}
        deep = _flows(site | {"well": lower}, sun_step, temp_step).tolist()
    return {
        "noct": array["noct"],
        "heat_loss": site["temperature"]["heat_loss"],
        "gamma": array["gamma"],
        # An array of unknown size is at least enough for its fan.
        "watts_per_sun": (array["rated"] or 40 * site["fan"]["power"])
        * (1 - array["losses"])
        / 1e3,
        "fan_power": site["fan"]["power"],
        "fan_effect": settings["temperature"]["coefficients"][5],
        "tank": tank.get("capacity") or 0,
        "demand": tank.get("daily_demand") or 0,
        "float_switch": tank.get("pin") is not None or settings["drive"]["pauses"] == "tank_full",
        "delay_s": _USUAL_DELAY_S if delay_ms is None else delay_ms / 1000,
        "most_watts": pump.get("limit", 1e9) / pump.get("inverter", 1.0),
        "leak": max(0.08 * peak, 2 * settings["no_flow"]),
        "flows": flows.tolist(),
        "flows_at_the_intake": deep,
        "well": well,
        "volts": module["v_mp"] * module["in_series"] if module else _USUAL_VOLTS,
        "sun_step": sun_step,
        "temp_step": temp_step,
    }


def weather_rows(conditions: Conditions) -> list[tuple]:
    """Return the rows of simulate_job.

    Lines drawn between hourly means are so smooth that a sensor would look stuck, so they wander.
    """
    count = len(conditions.poa)
    smooth = conditions.step < conditions.weather.step
    light, air, wind = np.random.default_rng(1).uniform(-1, 1, (3, count)) * smooth
    ghi = conditions.poa if conditions.ghi is None else conditions.ghi
    columns = [
        *(sun + 7 * light * (sun > 20) for sun in (conditions.poa, ghi)),
        conditions.air + 0.3 * air,
        conditions.wind * (1 + 0.25 * wind),
    ]
    seconds = np.diff(conditions.times.as_unit("s").asi8, prepend=0)
    seconds[0] = conditions.step
    return list(zip(seconds.tolist(), *np.round(columns, 2).tolist(), strict=True))


def job_for(
    site: Site, conditions: Conditions, runtime: str, starts: dict[str, int]
) -> tuple[Site, Job]:
    """Return the site as it is simulated, and all of its job but the board's settings."""
    weather, light = conditions.weather, conditions.light
    if len(conditions.poa) > _MOST_STEPS:
        raise UserError(f"That is over {_MOST_STEPS:,} steps. Use fewer --days or a longer --step.")
    if "ghi" in site["sensors"] and not light.can_tilt:
        raise UserError(
            f"The site has a horizontal pyranometer, but {weather.path} has no ghi for it."
        )
    if site["location"]:  # --location may have moved it
        site = site | {"location": light.location}
    start = conditions.times[0].timestamp() - 3600 * (light.utc_offset or 0) - conditions.step
    start += _FOUR_YEARS_S * max(0, math.ceil((EARLIEST - start) / _FOUR_YEARS_S))
    job: Job = {
        "plant": plant_design(site, runtime == "pico", "falling_water" in starts),
        "faults": starts,
        "start": int(start),
    }
    return site, job


def run(
    site: Site, conditions: Conditions, runtime: str, starts: dict[str, int]
) -> dict[str, pd.DataFrame]:
    """Return the steps of no_fan, always_on, threshold and, where the site allows it, net_gain."""
    site, job = job_for(site, conditions, runtime, starts)
    settings = for_board.unlinked(site)
    rows, own = weather_rows(conditions), site["fan"]["mode"]
    others = {"threshold", "net_gain"} - {own} if pump_models.knows_power(site) else set()

    def with_mode(mode: str) -> Job:
        return job | {"site": settings | {"fan": settings["fan"] | {"mode": mode}}}

    with ProcessPoolExecutor(1) as pool:
        # The runs that are only for comparison take the quickest runtime.
        pending = {
            mode: pool.submit(
                runtimes.table, "cpython", "simulate_job", with_mode(mode), rows, None
            )
            for mode in others
        }
        pending["no_fan"] = pool.submit(_unswitched, job, rows, False)
        pending["always_on"] = pool.submit(_unswitched, job, rows, True)
        results = {own: runtimes.table(runtime, "simulate_job", with_mode(own), rows, len(rows))}
        results |= {mode: future.result() for mode, future in pending.items()}
    order = [name for name in ("no_fan", "always_on", "threshold", "net_gain") if name in results]
    weather = np.transpose(rows)
    return {name: _frame(results.pop(name), weather, conditions, settings) for name in order}


def _unswitched(job: Job, rows: list[tuple], fan: bool) -> np.ndarray:
    plant = Plant(job["plant"], job["faults"])
    results = []
    for seconds, poa, _, air, wind in rows:
        plant.step(seconds, poa, air, wind, fan, True)
        on = fan and poa > 0
        results.append((plant.temp_cell, None, on, plant.power, plant.flow, None, plant.tank, 0))
    return np.array(results, float)


def _frame(
    results: np.ndarray, weather: np.ndarray, conditions: Conditions, settings: Settings
) -> pd.DataFrame:
    columns = [*_RESULTS, *settings["log"]["extra"]][: results.shape[1]]
    steps = pd.DataFrame(results, conditions.times, columns).astype({"alarms": int})
    _, steps["poa_global"], _, steps["temp_air"], steps["wind_speed"] = weather
    if not settings["array"]["rated"]:
        steps["power"] = np.nan
    if not settings["pump"]:
        steps["flow"] = np.nan
    return steps.assign(hours=conditions.step / 3600)
