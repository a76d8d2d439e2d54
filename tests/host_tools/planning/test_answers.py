"""The desk's answers hold for odd sites and faulty logs, or say why they do not."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from firmware.control.nameplate import Nameplate
from host_tools.site import file
from host_tools.site.models import fan_reach
from tests.support import clear_days, sites, weather

LOG = clear_days.days(count=6, minutes=20)[["poa_global", "temp_air", "wind_speed", "temp_module"]]
MONTH = clear_days.days("2023-06-01", 30, mean=32)[["poa_global", "temp_air"]]


def verdict(result):
    return " ".join(result.data["verdict"])


def forecast(pvpump, tmp_path, rows=MONTH, **changes):
    rows.to_csv("weather.csv")
    return pvpump("forecast", "weather.csv", "--site", sites.write(tmp_path, **changes), "--json")


def size(pvpump, *flags, rows=MONTH):
    rows.to_csv("weather.csv")
    return pvpump("size", "weather.csv", *flags, "--json")


def test_a_fan_cools_no_more_than_its_air_can_carry_away(pvpump, tmp_path):
    for watts, modules in itertools.product((0.1, 5, 40, 500), (1, 30, 3000)):
        site = sites.site(array={"modules": modules}, fan={"power": watts})
        # The best fans move about 0.03 m³/s for each watt, and air holds 1200 J/m³K.
        assert fan_reach.effect(site) * fan_reach.area(site) < 0.03 * 1200 * watts
    tiny = forecast(pvpump, tmp_path, fan={"power": 0.2})
    assert tiny.data["peak_temp_cell"] > tiny.data["peak_temp_cell_no_fan"] - 0.5
    assert "reaches only" in verdict(tiny)


def test_a_forecast_mentions_the_fan_only_if_the_site_has_one(pvpump, tmp_path):
    assert "The fan runs" in verdict(forecast(pvpump, tmp_path))
    assert "fan" not in verdict(forecast(pvpump, tmp_path, fan=None))


def test_a_simulation_says_so_if_the_site_has_no_fan(pvpump, tmp_path):
    site = sites.write(tmp_path, fan=None)
    said = pvpump("simulate", "--site", site, "--days", 1, "--runtime", "cpython").text
    assert "The site has no fan." in said and "none (this site)" in said


def test_a_large_array_pays_for_as_many_fans_as_it_needs(pvpump):
    data = size(pvpump, "--demand", 2000, "--head", 40).data
    square_metres = data["design"]["modules"] * 280 / 170
    assert data["fan"]["fans"] == pytest.approx(square_metres / 6.4, abs=0.5)  # as at Coimbatore
    assert data["fan"]["fans_cost"] == 60 * data["fan"]["fans"] and not data["fan"]["pays"]


def test_nights_that_were_not_logged_still_draw_on_the_tank(pvpump):
    flags = ("--demand", 25, "--head", 50)
    whole, by_day = size(pvpump, *flags), size(pvpump, *flags, rows=MONTH[MONTH.poa_global > 0])
    for key in ("modules", "tank_m3"):
        assert by_day.data["design"][key] == whole.data["design"][key]
    assert "29 nights" in verdict(by_day)


def test_an_unstated_pipe_is_chosen_and_does_not_decide_the_array(pvpump, tmp_path):
    flags = ("--demand", 300, "--head", 20)
    bare, piped = size(pvpump, *flags), size(pvpump, *flags, "--pipe-length", 600)
    assert piped.data["design"]["modules"] <= 1.15 * bare.data["design"]["modules"]
    assert f"{piped.data['pipe_diameter_mm']} mm" in verdict(piped) and "left out" in verdict(bare)
    narrow = size(pvpump, *flags, "--pipe-length", 600, "--pipe-diameter", 80)
    assert "friction" in verdict(narrow) and narrow.data["pipe_diameter_mm"] == 80
    long = forecast(pvpump, tmp_path, well={"pipe_length": 3000, "pipe_diameter": None})
    assert "diameter is not given" in verdict(long)


@pytest.mark.parametrize("switch", [{"tank": {"pin": 13}}, {"pump": {"stops_when_full": True}}])
def test_a_float_switch_leaves_only_the_water_that_is_drawn(pvpump, tmp_path, switch):
    tank = {"capacity": 12, "daily_demand": 10} | switch.get("tank", {})
    data = forecast(pvpump, tmp_path, **switch | {"tank": tank}).data
    assert data["water_expected_m3"] == pytest.approx(30 * 10, abs=6)  # give or take half a tank
    assert data["water_possible_m3"] > 900


def test_a_polynomial_outside_its_fitted_range_is_said_to_be(pvpump, tmp_path):
    cold = forecast(pvpump, tmp_path, LOG, pump={"model": "polynomial"})
    assert "outside the range" in verdict(cold)
    assert "outside the range" not in verdict(
        forecast(pvpump, tmp_path, pump={"model": "polynomial"})
    )


def test_location_keeps_the_sites_altitude_or_finds_one(pvpump, tmp_path):
    pd.DataFrame({"month": range(1, 13), "sunshine": 8, "temp_air": 12}).to_csv(
        "m.csv", index=False
    )
    sites.write(tmp_path, location={"latitude": -16.5, "longitude": -68.15, "altitude": 2000})

    def sun(*flags):
        return pvpump("forecast", "m.csv", *flags, "--json").data["irradiation_kwh_m2"]

    own = sun("--site", "site.toml")
    assert sun("--site", "site.toml", "--location", "-16.5,-68.15") == own
    assert sun("--location", "-16.5,-68.15,0") < 0.9 * own < own < sun("--location", "-16.5,-68.15")
    assert (
        "is valid up to 2,500 m" in pvpump("forecast", "m.csv", "--location", "-16.5,-68.15").text
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"array": {"modules": 8}, "module": {"in_series": 8}}, "140 V"),  # 8 × 17.5
        (
            {"array": {"modules": 7}, "module": {"in_series": 7}, "pump": {"coupling": "direct"}},
            "153 V",
        ),
        ({"module": {"in_series": 2}}, "35 V"),
        ({"array": {"module_power": 300}}, "80 W"),
    ],
)
def test_a_string_that_does_not_suit_is_a_warning(pvpump, tmp_path, changes, words):
    assert words in verdict(forecast(pvpump, tmp_path, LOG, base="tunis", **changes))
    assert words in pvpump("check", "site.toml").text
    assert "Warning" not in verdict(forecast(pvpump, tmp_path, LOG, base="tunis"))


def centrifugal(volts, share):
    """Return the volts, m, L/min and W of a pump that keeps the affinity laws."""
    speed = volts / 100
    return volts, 60 * speed**2 * (1 - share**2), 50 * speed * share, speed**3 * (400 + 300 * share)


def diaphragm(volts, share):
    return volts, 60 * share, (0.08 - 0.012 * share) * volts, volts * (0.3 + 0.9 * share)


def sheet(pump, voltages):
    points = itertools.starmap(pump, itertools.product(voltages, np.linspace(0.1, 0.9, 7)))
    return pd.DataFrame(points, columns=["Voltage (V)", "Head (m)", "Flow (L/min)", "Power (W)"])


SHEET = sheet(centrifugal, (70, 85, 100))
AMERICAN = SHEET * [1, 1 / 0.3048, 1 / 3.785412, 1]
SHEETS = {
    "units as titles": (
        centrifugal,
        AMERICAN.to_csv(index=False, header=["Volts", "Feet", "GPM", "Watts"]),
    ),
    "a row of units": (
        centrifugal,
        "Voltage,Head,Flow,Power\nV,ft,gpm,W\n" + AMERICAN.to_csv(index=False, header=False),
    ),
    "pressure": (
        centrifugal,
        (SHEET * [1, 1.42233, 1, 1]).to_csv(
            index=False, header=["U", "Pressure, psi", "Q l/min", "P"]
        ),
    ),
    "no voltage": (centrifugal, SHEET.iloc[:, 1:].to_csv(index=False)),
    "one voltage": (centrifugal, sheet(centrifugal, [100]).to_csv(index=False)),
    "one curve": (centrifugal, sheet(centrifugal, [100]).iloc[:, 1:].to_csv(index=False)),
    "a diaphragm at one voltage": (diaphragm, sheet(diaphragm, [100]).to_csv(index=False)),
}


@pytest.mark.parametrize("name", SHEETS)
def test_a_datasheet_gives_its_pump_and_drops_the_old_ones_limits(pvpump, tmp_path, name):
    pump, text = SHEETS[name]
    Path("pump.csv").write_text(text)
    _, head, flow, power = pump(88, 0.6)
    old = {"inverter_efficiency": 100, "start_power": 900, "rated_power": 30, "max_flow": 0.1}
    well = {"static_head": head, "drawdown": 0, "pipe_length": 0}
    sites.write(tmp_path, well=well, array={"losses": 0}, pump=old)
    result = pvpump("fit", "pump.csv", "--site", "site.toml", "--out", "site.toml", "--json")
    board = Nameplate(sites.settings(tmp_path / "site.toml"))
    assert board.flow(power / 1.68, 25, 25, 0) == pytest.approx(0.06 * flow, rel=0.06)
    assert "start_power = 900" in verdict(result) and ("one " in name) == (
        "one speed" in verdict(result)
    )


SHUFFLED = SHEET.assign(
    **{"Flow (L/min)": SHEET["Flow (L/min)"].sample(frac=1, random_state=2).to_numpy() / 3}
)
NOISE = np.random.default_rng(4).uniform(0, 1, len(LOG))
UNBELIEVABLE = {
    "a stuck sensor": LOG.assign(temp_module=41.5),
    "−127 °C from a disconnected DS18B20": LOG.assign(temp_module=-127),
    "off the panel": LOG.assign(temp_module=LOG.temp_air + NOISE),
    "on 3 of 6 days": LOG.assign(
        temp_module=LOG.temp_module.where(LOG.index.day < 16, LOG.temp_air)
    ),
    "does not follow the irradiance and": LOG.assign(temp_module=LOG.temp_air + 5 + 45 * NOISE),
    "The meter is stuck": LOG.assign(flow=2.5),
    "does not follow the irradiance.": LOG.assign(flow=5 * NOISE**2 * (LOG.poa_global > 0)),
    "more head gives more flow": SHUFFLED.set_index("Voltage (V)"),
    "Its flow error is": SHUFFLED.iloc[:, 1:].set_index("Head (m)"),
}


@pytest.mark.parametrize("reason", UNBELIEVABLE)
def test_a_fit_that_is_not_plausible_is_refused_and_changes_nothing(pvpump, tmp_path, reason):
    UNBELIEVABLE[reason].to_csv("log.csv")
    before = sites.write(tmp_path).read_bytes()
    refused = pvpump("fit", "log.csv", "--site", "site.toml", "--out", "site.toml", fails=True)
    assert reason in refused.text and Path("site.toml").read_bytes() == before


def test_a_probes_fault_codes_and_one_day_off_the_panel_are_not_learned_from(pvpump):
    probe = LOG.temp_module.mask(NOISE < 0.03, 85).mask(NOISE > 0.97, -127)
    LOG.assign(temp_module=probe).to_csv("log.csv")
    assert pvpump("replay", "log.csv", "--json").data["temp_back_rmse"] < 1.5
    LOG.assign(temp_module=probe.mask(LOG.index.day == 15, LOG.temp_air)).to_csv("log.csv")
    result = pvpump("fit", "log.csv", "--out", "new.toml", "--json")
    assert result.data["temperature"]["scores"][0]["rmse"] < 1 and "2023-02-15" in verdict(result)
    assert 0.7 < file.load("new.toml")["temperature"]["heat_loss"] < 1.6


def test_each_row_counts_for_its_own_interval_and_never_for_years(pvpump):
    fine = clear_days.days(minutes=5)[["poa_global", "temp_air", "flow"]]
    pd.concat([fine[:576:12], fine[576:]]).to_csv("log.csv")
    month = pvpump("replay", "log.csv", "--json").data["monthly"][0]
    assert month["water_m3"] == pytest.approx(fine.flow.sum() / 12, rel=0.01)
    Path("two.csv").write_text(
        "time,poa_global,temp_air\n1990-06-01 12:00,900,35\n2030-06-01 12:00,900,35\n"
    )
    assert pvpump("replay", "two.csv", "--json").data["fan_hours"] <= 6


def test_every_command_takes_a_loggers_monthly_files(pvpump):
    rows = weather.rows(0, 59)
    rows.to_csv("both.txt")
    for month, part in rows.groupby(rows.index.month):
        part.to_csv(f"log{month}.csv")
    for command in (["forecast"], ["replay"], ["size", "--demand", 9, "--head", 20]):
        whole, parts = (pvpump(*command, name, "--json").data for name in ("both.txt", "log*.csv"))
        assert whole["monthly"] == parts["monthly"] and len(parts["monthly"]) == 2
