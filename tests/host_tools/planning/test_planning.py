"""fit, forecast and size."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from firmware.control.nameplate import Nameplate
from host_tools.simulation import engine
from host_tools.site import file
from shared_model import regression
from tests.support import pumps, sites, weather

pytestmark = pytest.mark.slow


@pytest.fixture
def log(tmp_path):
    rows = weather.rows(120, 12, 900)
    module = pvlib.temperature.faiman(rows.poa_global, rows.temp_air, rows.wind_speed, 18, 3)
    rows = rows.assign(temp_module=module)
    rows.assign(flow=pumps.healthy_flow(pumps.site_of(modules=8), rows)).to_csv(
        tmp_path / "log.csv"
    )
    return "log.csv"


def test_fit_beats_every_correlation_on_held_out_days_and_writes_a_site(pvpump, log):
    data = pvpump("fit", log, "--out", "fitted.toml", "--report", "r.html", "--json").data
    best, *others = data["temperature"]["scores"]
    assert (data["days_fitted"], data["days_held_out"]) == (8, 4)
    assert best["model"] == "energy balance, fitted" and best["rmse"] < 0.5 and len(others) > 15
    assert data["flow"]["scores"][0]["rmse"] < 0.1
    pd.read_csv(log).drop(columns=["temp_module", "flow"]).to_csv("bare.csv", index=False)
    pvpump("replay", "bare.csv", "--site", "fitted.toml", "--out", "out.csv")
    measured, predicted = pd.read_csv(log), pd.read_csv("out.csv")
    assert (predicted.temp_back - measured.temp_module)[measured.poa_global > 50].abs().mean() < 0.5
    assert predicted.flow_expected.sum() == pytest.approx(measured.flow.sum(), rel=0.03)


def test_held_out_days_do_not_change_the_fit(pvpump, log):
    first = pvpump("fit", log, "--json").data
    rows = pd.read_csv(log)
    rows.loc[(rows.index // 96) % 3 == 1, "temp_module"] += 5
    rows.to_csv(log, index=False)
    second = pvpump("fit", log, "--json").data
    assert second["settings"]["temperature"] == first["settings"]["temperature"]
    assert {s["model"]: s["mbe"] for s in second["temperature"]["scores"]}[
        "energy balance, fitted"
    ] < -4.5


def test_fit_finds_a_dusty_array_and_keeps_the_files_comments(pvpump, log, tmp_path):
    Path("site.toml").write_text(
        sites.source("tunis", array={"modules": 8, "losses": 2}) + "# my note\n"
    )
    assert "exists" in pvpump("fit", log, "--out", "site.toml", fails=True).text
    pvpump("fit", log, "--site", "site.toml", "--out", "site.toml")
    assert file.load("site.toml")["array"]["losses"] == pytest.approx(14.08, abs=1)
    assert "# my note" in Path("site.toml").read_text()


def test_a_flow_that_the_array_cannot_lift_is_a_wrong_unit(pvpump, log):
    rows = pd.read_csv(log)
    rows.assign(flow=rows.flow / 0.06).to_csv(log, index=False)
    assert "--unit flow=L/min" in pvpump("fit", log, "--site", "tunis", fails=True).text
    assert pvpump("fit", log, "--site", "tunis", "--unit", "flow=L/min", "--json").data["flow"]


def test_a_polynomial_stays_tame_where_sun_and_air_rose_together(pvpump):
    rows = weather.rows(120, 6, 900)
    noise = np.random.default_rng(1).normal(1, 0.03, len(rows))
    rows = rows.assign(temp_air=20 + rows.poa_global / 70, flow=rows.poa_global / 200 * noise)
    rows.round(2).to_csv("log.csv")
    pump = pvpump("fit", "log.csv", "--json").data["settings"]["pump"]
    assert regression.flow(pump["coefficients"], 800, 22, pump["seen"]) == pytest.approx(4, 0.05)


def test_fit_recovers_a_pump_that_keeps_the_affinity_laws(pvpump, tmp_path):
    def point(volts, share):
        speed = volts / 100
        flow, head = 50 * speed * share, 60 * speed**2 * (1 - share**2)
        return volts, head, flow, speed**3 * (400 + 300 * share)

    rows = [point(*each) for each in itertools.product((70, 85, 100), np.linspace(0, 1, 7))]
    pd.DataFrame(rows, columns=["Voltage (V)", "Head (m)", "Flow (L/min)", "Power (W)"]).to_csv(
        "pump.csv", sep=";", decimal=",", index=False
    )
    _, head, flow, power = point(92, 0.6)
    well = {"static_head": head, "drawdown": 0, "pipe_length": 0}
    sites.write(tmp_path, well=well, array={"losses": 0}, pump={"inverter_efficiency": 100})
    pvpump("fit", "pump.csv", "--site", "site.toml", "--out", "site.toml")
    settings = sites.settings(tmp_path / "site.toml")
    assert Nameplate(settings).flow(power / 1.68, 25, 25, 0) == pytest.approx(0.06 * flow, rel=0.04)


@pytest.mark.parametrize("fan", [0, 1])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"base": "tunis"},
        {"base": "tunis", "pump": {"coupling": "direct"}},
        {"pump": {"model": "polynomial"}},
    ],
    ids=str,
)
def test_the_engines_flow_is_the_boards(changes, fan):
    settings = sites.settings(**changes)
    poa, cell, air = np.random.default_rng(3).uniform(
        [[0], [0], [0]], [[1300], [70], [45]], (3, 300)
    )
    board = [Nameplate(settings).flow(*row, fan) for row in zip(poa, cell, air, strict=True)]
    assert (
        engine.flow(settings, poa, cell, air, fan) == pytest.approx(board, abs=0.004)
        and max(board) > 1
    )


@pytest.mark.parametrize("coupling", ["mppt", "direct"])
def test_the_engines_year_is_within_one_percent_of_the_closed_loop(pvpump, tmp_path, coupling):
    sites.write(tmp_path, "tunis", pump={"coupling": coupling}, location=None)
    arguments = (weather.GREENSBORO, "--site", "site.toml", "--json")
    closed = pvpump("simulate", *arguments, "--runtime", "cpython", "--step", 900).data["water_m3"]
    assert pvpump("forecast", *arguments).data["water_expected_m3"] == pytest.approx(
        closed, rel=0.01
    )


def test_a_forecast_gives_each_hour_and_each_day(pvpump):
    weather.rows(180, 3).to_csv("forecast.csv")
    data = pvpump(
        "forecast", "forecast.csv", "--out", "hours.csv", "--report", "r.html", "--json"
    ).data
    hours = pd.read_csv("hours.csv")
    assert (
        len(hours) == 72
        and hours.fan[hours.temp_cell_no_fan > 40].all()
        and not hours.fan[hours.temp_cell_no_fan < 38].any()
    )
    assert sum(day["water_expected_m3"] for day in data["daily"]) == pytest.approx(
        hours.flow_expected.sum(), rel=1e-3
    )


def test_monthly_sunshine_gives_about_the_year_that_it_came_from(pvpump):
    year, _ = pvlib.iotools.read_tmy3(weather.GREENSBORO, coerce_year=2025)
    days = (
        year.assign(sunny=year.dni > 120)[:-1]
        .resample("D")
        .agg({"sunny": "sum", "temp_air": ["min", "max"]})
    )
    months = (
        days.groupby(days.index.strftime("%B"), sort=False)
        .mean()
        .set_axis(["Sunshine", "Tmin", "Tmax"], axis=1)
    )
    months.rename_axis("Month").to_csv("months.csv")
    assert "--location" in pvpump("forecast", "months.csv", fails=True).text
    flags = ("--location", "36.1,-79.95", "--report", "r.html", "--json")
    by_month, by_hour = (
        pvpump("forecast", "months.csv", *flags).data,
        pvpump("forecast", weather.GREENSBORO, "--json").data,
    )
    assert len(by_month["monthly"]) == 12
    assert by_month["water_expected_m3"] == pytest.approx(by_hour["water_expected_m3"], rel=0.1)
    desert = pvpump("forecast", "months.csv", *flags, "--sunshine-model", "nile-delta").data
    assert desert["water_expected_m3"] > by_month["water_expected_m3"]


def size(pvpump, *more, fails=False):
    return pvpump(
        "size", weather.MIAMI, "--demand", 20, "--head", 30, *more, "--json", fails=fails
    ).data


def test_the_chosen_design_holds_in_a_forecast_and_a_smaller_one_does_not(pvpump, tmp_path):
    data = size(pvpump, "--risk", 3, "--report", "r.html")
    design = data["design"]

    def days_short(modules):
        changes = {
            "array": {"modules": modules, "tilt": design["tilt"]},
            "pump": {"rated_power": None, "start_power": 28 * modules},
            "well": {"static_head": 30, "drawdown": 0, "pipe_length": 0},
            "tank": {"capacity": design["tank_m3"], "daily_demand": 20},
        }
        sites.write(tmp_path, fan={"on_above": 90}, **changes)
        return pvpump("forecast", weather.MIAMI, "--site", "site.toml", "--json").data["days_short"]

    assert days_short(design["modules"]) <= 0.03 * 365 < days_short(design["modules"] - 1)
    assert data["designs_weighed"] >= 1000
    assert design["cost"] == 150 * design["modules"] + 100 * design["tank_m3"]
    risks, costs = ([row[key] for row in data["trade_off"]] for key in ("risk_percent", "cost"))
    assert costs == sorted(costs) and risks == sorted(risks, reverse=True)


def test_prices_decide_between_tank_panel_and_fan(pvpump):
    usual, dear_panels = size(pvpump), size(pvpump, "--module-cost", 5000)
    assert dear_panels["design"]["modules"] < usual["design"]["modules"]
    assert dear_panels["design"]["tank_m3"] > usual["design"]["tank_m3"]
    assert dear_panels["fan"]["pays"] and "another panel would do better" in usual["verdict"][3]


def test_a_pump_that_is_too_small_is_said_to_be(pvpump, tmp_path):
    site = sites.write(tmp_path, "tunis", location=None)
    data = size(pvpump, "--site", site, "--demand", 200, "--report", "r.html", fails=True)
    assert not data["meets_demand"] and "too small" in data["verdict"][0]
    weather.rows(0, 2).to_csv("short.csv")
    short = pvpump("size", "short.csv", "--demand", 9, "--head", 9, fails=True)
    assert "Give a year" in short.text
    assert "--demand" in pvpump("size", weather.MIAMI, "--head", 3, fails=True).text
