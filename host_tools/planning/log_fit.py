"""Calibrates a site's models on two days in three of a log, and scores them on the third."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize

from firmware.control.cell import make_panel
from firmware.diagnosis.heat_learning import LIMITS
from host_tools.catalog.types import Site, Table
from host_tools.common.errors import UserError
from host_tools.common.outcome import Row, counted
from host_tools.planning import fit_checks
from host_tools.readers.weather_record import Weather, possible
from host_tools.reference import Array, heat, statistics
from host_tools.simulation import engine, replaying
from host_tools.site import for_board
from host_tools.site.models import pump_models, temperature_models
from shared_model import regression, thermal

_MOST_ROWS = 15_000  # past this, whole days are left out, evenly through the log
_DAYLIGHT = 50.0  # W/m²
_NOISE = 2.0  # K, of an hour's mean error
_LEAST_ROWS = 12


@dataclass
class Fit:
    """`changes` are settings by table. `predicted` is the chosen model's, for every row."""

    scores: list[Row]
    chosen: str
    changes: dict[str, Table]
    predicted: Array

    def error(self, model: str | None = None) -> float:
        """Return a model's RMS error on the held-out days, or the chosen one's."""
        return next(
            (s["rmse"] for s in self.scores if s["model"] == (model or self.chosen)), np.inf
        )


def rows_of(site: Site, log: Weather) -> pd.DataFrame:
    """Return usable rows, no finer than a minute, with the days that are `held_out` marked."""
    fit_checks.check_screened(log)
    rows = replaying.readings(site, log)
    for name in set(rows) & {"poa_global", "temp_air", "wind_speed", "temp_module", "flow"}:
        rows[name] = possible(name, rows[name].to_numpy())
    if log.step < 60:
        rows = rows.groupby(pd.DatetimeIndex(rows.index).round("min")).mean()
    rows = rows.reindex(columns=[*rows.columns.union(["wind_speed", "temp_module", "flow"])])
    rows = rows.dropna(subset=["poa_global", "temp_air"])
    off = fit_checks.days_off_the_panel(log, rows)
    if len(off):
        rows["temp_module"] = rows.temp_module.mask(
            pd.DatetimeIndex(rows.index).normalize().isin(off)
        )
        log.cautions.append(
            f"The module temperature hardly rose in the sun on {counted(len(off), 'day')}, from "
            f"{off[0]:%Y-%m-%d}, so the sensor may have been off the panel or under snow. Those "
            "days are left out."
        )
    measured = (rows.poa_global > _DAYLIGHT) & rows[["temp_module", "flow"]].notna().any(axis=1)
    dates = pd.DatetimeIndex(rows.index).normalize()
    days = dates[measured].unique()
    if len(days) < 2:
        raise UserError(
            f"{log.path} needs temp_module or flow in daylight on two days or more, so that one "
            "day can be used to test the fit. Log for longer, or name the column with --column."
        )
    kept = max(3, len(days) * _MOST_ROWS // dates.isin(days).sum())
    days = days[np.unique(np.linspace(0, len(days) - 1, kept).round().astype(int))]
    rows = (
        rows[dates.isin(days)]
        .astype(float)
        .assign(held_out=dates[dates.isin(days)].isin(days[1::3]))
    )
    elapsed = np.diff(pd.DatetimeIndex(rows.index).as_unit("ms").asi8, prepend=0).clip(1, 10**8)
    wind = rows.wind_speed.fillna(site["temperature"]["assumed_wind"]).clip(lower=0)
    return rows.assign(
        elapsed_ms=elapsed, wind_speed=wind, poa_global=rows.poa_global.clip(lower=0)
    )


def _enough(rows: pd.DataFrame, usable: pd.Series) -> bool:
    return min((usable & rows.held_out).sum(), (usable & ~rows.held_out).sum()) >= _LEAST_ROWS


def _score(model: str, predicted: Array, measured: pd.Series, chosen: pd.Series) -> Row:
    pair = predicted[chosen].tolist(), measured[chosen].tolist()
    return {
        "model": model,
        "rmse": statistics.rmse(*pair),
        "mae": statistics.mae(*pair),
        "mbe": statistics.mbe(*pair),
        "r": statistics.correlation(*pair),
    }


def cell_temperatures(site: Site, rows: pd.DataFrame, **temperature: object) -> Array:
    """Return what the board's own model gives, with these settings changed."""
    update = make_panel(
        for_board.settings(site | {"temperature": site["temperature"] | temperature})
    ).update
    names = ["poa_global", "temp_air", "wind_speed", "fan", "elapsed_ms"]
    return np.array(list(map(update, *(rows[name].tolist() for name in names))))


def temperature(site: Site, rows: pd.DataFrame) -> Fit | None:
    usable = (rows.poa_global > _DAYLIGHT) & rows.temp_module.notna()
    if not _enough(rows, usable):
        return None

    def back(part: pd.DataFrame, **settings: object) -> Array:
        cell = cell_temperatures(site, part, **settings)
        return np.asarray(heat.back_temperature(cell, part.temp_air.to_numpy()))

    training, fitted_on = rows[~rows.held_out], usable[~rows.held_out].to_numpy()
    # As on the board, errors within an hour count as one, and each first guess as one more.
    weight = np.sqrt(min(1, training.elapsed_ms.median() / 3.6e6)) / _NOISE
    guess = np.array(for_board.coefficients(site))
    least, most, spreads, is_scale = np.transpose(LIMITS)
    spreads = np.where(is_scale, spreads * guess, spreads)

    def settings(values: Array) -> Table:
        return {
            "model": "energy_balance",
            **dict(zip(thermal.COEFFICIENTS, values.tolist(), strict=True)),
        }

    def residuals(values: Array) -> Array:
        errors = (back(training, **settings(values)) - training.temp_module.to_numpy())[fitted_on]
        softened = errors / (1 + (errors / 6) ** 2) ** 0.25  # so that a wild reading cannot rule
        return np.r_[weight * softened, (values - guess) / spreads]

    start = guess.clip(least + 0.01 * spreads, most - 0.01 * spreads)
    found = optimize.least_squares(
        residuals, start, bounds=(least, most), x_scale=spreads, ftol=1e-4, max_nfev=20
    )
    changes = settings(found.x.round(3))
    if not training.fan.any():
        del changes["fan_effect"]
    if site["temperature"]["model"] in temperature_models.BALANCES:
        del changes["model"]
    predictions = {
        "energy balance, fitted": back(rows, **changes),
        "as the site has it": back(rows),
    }
    module, tried = temperature_models.module_of(site), []
    for name, formula in temperature_models.FORMULAS.items():
        equation = (formula.function, temperature_models.arguments(name, module))
        if equation[1] is not None and equation not in tried:
            tried.append(equation)
            predictions[name] = back(rows, model=name, parameters=None)
    scores = [
        _score(name, p, rows.temp_module, usable & rows.held_out) for name, p in predictions.items()
    ]
    chosen = "energy balance, fitted"
    scores.sort(key=lambda score: score["rmse"])
    return Fit(scores, chosen, {"temperature": changes | {"parameters": None}}, predictions[chosen])


def _polynomial(poa: Array, air: Array, flows: Array, count: int) -> Array:
    """Return the first `count` Madinah coefficients, regularised towards no effect of the air.

    Sun and air rise together, so a free fit may be wild on a cold bright day or a warm dull one.
    """
    sun, temp = np.meshgrid(*(np.linspace(x.min(), x.max(), 4) for x in (poa, air)))
    effects = statistics.terms(sun, temp) - statistics.terms(sun, np.full_like(temp, air.mean()))
    regularisation = 0.01 * np.sqrt(len(flows)) * effects.reshape(10, -1)
    rows = np.c_[statistics.terms(poa, air), regularisation][:count].T
    return statistics.fit(rows, np.r_[flows, np.zeros(sun.size)])


def flow(site: Site, rows: pd.DataFrame, temp_cell: Array) -> Fit | None:
    running = (rows.flow > 0.1 * rows.flow.quantile(0.99)) & (rows.poa_global > _DAYLIGHT)
    running &= rows.tank_full == 0
    if not _enough(rows, running):
        return None
    poa, air = rows.poa_global.to_numpy(), rows.temp_air.to_numpy()
    training = (running & ~rows.held_out).to_numpy()
    measured = rows.flow.to_numpy()[training]

    def predict(changes: dict[str, Table]) -> Array:
        changed = site | {name: (site[name] or {}) | values for name, values in changes.items()}
        return engine.flow(for_board.settings(changed), poa, temp_cell, air, rows.fan.to_numpy())

    seen = [
        np.percentile(poa[training], 1),
        poa[training].max(),
        air[training].min(),
        air[training].max(),
    ]
    fits: dict[str, Table] = {}
    for name, count in (("quadratic", 6), ("cubic", 10)):
        values = _polynomial(poa[training], air[training], measured, count)
        pump = {"model": "polynomial", "coefficients": [float(f"{v:.7g}") for v in values]}
        fits[f"{name}, fitted"] = {
            "pump": pump | {"seen": np.round(seen, 1).tolist(), "coupling": None}
        }
    allowed = list(fits) if site["fan"]["mode"] != "net_gain" else []
    if pump_models.knows_power(site):
        losses = optimize.minimize_scalar(
            lambda x: np.mean((predict({"array": {"losses": x}})[training] - measured) ** 2),
            bounds=(0, 60),
            options={"xatol": 0.05},
        ).x
        fits["the site's pump, losses fitted"] = {"array": {"losses": round(float(losses), 1)}}
        allowed.append("the site's pump, losses fitted")
    published = {"model": "polynomial", "coefficients": list(regression.QUADRATIC), "seen": None}
    others: dict[str, Table] = {"Madinah, as published": {"pump": published}}
    if site["pump"]:
        others["as the site has it"] = {}
    predictions = {name: predict(changes) for name, changes in (fits | others).items()}
    scores = [
        _score(name, p, rows.flow, running & rows.held_out) for name, p in predictions.items()
    ]
    # A pump's own model holds in any season, so a polynomial must beat it clearly.
    error = {
        s["model"]: s["rmse"] * (1 if "array" in fits.get(s["model"], ()) else 1.25) for s in scores
    }
    chosen = min(allowed, key=lambda name: error[name])
    return Fit(
        sorted(scores, key=lambda score: score["rmse"]), chosen, fits[chosen], predictions[chosen]
    )
