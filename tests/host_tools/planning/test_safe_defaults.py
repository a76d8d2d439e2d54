"""With no flag, the desk keeps the site's place, lists the pipe, and guesses no flow's unit."""

import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from tests.support import clear_days, sites, weather

LUSAKA = {"latitude": -15.4, "longitude": 28.3}
MONTH = clear_days.days("2023-06-01", 30, mean=28)
QUICKLY = ("--days", 1, "--runtime", "cpython", "--step", 900)


def write_weather(latitude=33.5, longitude=-112.0):
    head = f"# Latitude: {latitude}\n# Longitude: {longitude}\n"
    rows = MONTH[["ghi", "temp_air", "temp_module"]].tz_localize("Etc/GMT+7")
    Path("w.csv").write_text(head + rows.to_csv())


def assumed(result):
    return " ".join(result.data["assumptions"])


@pytest.mark.parametrize(
    "command", ["forecast", "size --demand 9 --out o", "simulate", "replay", "fit", "inspect"]
)
def test_distant_weather_is_refused(pvpump, tmp_path, command):
    write_weather()
    sites.write(tmp_path, location={"latitude": 30.5, "longitude": -112.0})
    said = pvpump(*command.split(), "w.csv", "--site", "site.toml", fails=True).text
    # A degree of latitude is 111.2 km.
    assert "w.csv is from 33.5, -112, which is 334 km from the site at 30.5, -112" in said
    assert "[location] in site.toml" in said and not Path("o").exists()


def test_the_date_line_is_no_distance(pvpump, tmp_path):
    head = "# Latitude: 0\n# Longitude: 179.5\n"
    Path("w.csv").write_text(head + MONTH[["poa_global", "temp_air"]].to_csv())
    sites.write(tmp_path, location={"latitude": 0, "longitude": -179.5})
    assert "111 km" in assumed(pvpump("forecast", "w.csv", "--site", "site.toml", "--json"))


def test_nearby_weather_leaves_the_site_where_it_is(pvpump, tmp_path):
    write_weather()
    own = {"latitude": 32.5, "longitude": -112.0}
    flags = ("w.csv", "--site", sites.write(tmp_path, location=own), "--json")
    assert pvpump("inspect", *flags).data["location"] == own | {"altitude": 0}
    assert "111 km" in assumed(pvpump("size", *flags, "--demand", 9, "--out", "o.toml"))
    assert tomllib.loads(Path("o.toml").read_text())["location"] == own


def test_the_refusals_flag_tries_the_design_elsewhere_and_saves_no_place(pvpump, tmp_path):
    write_weather()
    site = sites.write(tmp_path, location=LUSAKA)
    command = ("size", "w.csv", "--site", site, "--demand", 9, "--out", "o.toml")
    flag = re.search(r"--location=\S+\d", pvpump(*command, fails=True).text)[0]
    assert "The site is at -15.4, 28.3" in assumed(pvpump(*command, flag, "--json"))
    assert tomllib.loads(Path("o.toml").read_text())["location"] == LUSAKA


def test_with_no_weather_a_site_is_tried_in_miami_facing_the_sun(pvpump, tmp_path):
    def simulated(*files, **changes):
        site = sites.write(tmp_path, **changes)
        return pvpump("simulate", *files, "--site", site, *QUICKLY, "--json").data

    moved = simulated(location=LUSAKA, array={"tilt": 40, "azimuth": 0})
    there = simulated(weather.MIAMI, array={"tilt": 40, "azimuth": 180})
    assert moved["irradiation_kwh_m2"] == there["irradiation_kwh_m2"]
    assert "Miami" in " ".join(moved["verdict"]) and "Miami" not in " ".join(there["verdict"])


@pytest.mark.parametrize(
    "command",
    [
        ("forecast", "w.csv"),
        ("forecast", "months.csv", "--location", "33.5,-112"),
        ("size", "w.csv", "--demand", 9),
        ("simulate", "w.csv", *QUICKLY),
    ],
)
def test_a_pipe_that_is_not_given_is_an_assumption(pvpump, tmp_path, command):
    def said(**well):
        return assumed(pvpump(*command, "--site", sites.write(tmp_path, well=well), "--json"))

    write_weather()
    months = pd.DataFrame({"month": range(1, 13), "sunshine": 8, "temp_air": 22})
    months.to_csv("months.csv", index=False)
    assert "friction is left out" in said(pipe_length=None)
    assert "friction is left out" in said(pipe_length=0)
    assert "diameter is not given" in said(pipe_diameter=None)
    assert "pipe" not in said()


def test_size_saves_no_pipe_that_nobody_chose(pvpump):
    write_weather()
    sized = pvpump("size", "w.csv", "--demand", 9, "--head", 30, "--out", "o.toml", "--json")
    assert "--pipe-length" in assumed(sized)
    assert not {"pipe_length", "pipe_diameter"} & set(
        tomllib.loads(Path("o.toml").read_text())["well"]
    )


# The demo's pump takes 1,300 W, which lifts about 5 m³/h through 38 m.
DAYS = clear_days.days(count=4, minutes=30)[["poa_global", "temp_air", "flow"]]
FLOW = 1.4 * DAYS.flow
WATER = FLOW.sum() / 2


def replayed(pvpump, title, values, *flags, fails=False):
    DAYS.drop(columns="flow").assign(**{title: values}).to_csv("log.csv")
    return pvpump("replay", "log.csv", *flags, "--json", fails=fails)


@pytest.mark.parametrize(
    ("title", "values", "unit"),
    [
        ("Flow", FLOW, "m³/h"),
        ("Flow", FLOW * 1000 / 60, "L/min"),
        ("caudal", FLOW * 1000, "L/h"),
        ("Water meter", 5000 + FLOW.cumsum() * 500, "L"),
        ("Water meter", 50 + FLOW.cumsum() / 2, "m³"),
    ],
)
def test_the_design_settles_a_flow_with_no_unit(pvpump, title, values, unit):
    result = replayed(pvpump, title, values, "--site", "demo")
    assert result.data["monthly"][0]["water_m3"] == pytest.approx(WATER, rel=0.001)
    assert re.search(f"'{title}' .* (as|total in) {unit}[,.]", assumed(result))


@pytest.mark.parametrize(
    ("size", "unit", "site"),
    [
        (1000 / 60, "L/min", ()),
        (1, "m3/h", ()),
        (1 / 3.6, "L/s", ("--site", "demo")),  # or a pump that gives 28 % of its design
        (4.40287, "gpm", ("--site", "demo")),
    ],
)
def test_a_flow_that_no_design_settles_is_asked_about(pvpump, size, unit, site):
    assert f"flow={unit}" in replayed(pvpump, "Flow", FLOW * size, *site, fails=True).text
    given = replayed(pvpump, "Flow", FLOW * size, *site, "--unit", f"flow={unit}")
    assert given.data["monthly"][0]["water_m3"] == pytest.approx(WATER, rel=0.001)
    replayed(pvpump, "Flow", FLOW * size, *site, "--column", "flow=none")


def test_a_total_in_no_known_unit_is_asked_about_and_not_left_out(pvpump):
    assert "flow=L," in replayed(pvpump, "Water meter", FLOW.cumsum() * 500, fails=True).text


def test_a_tanks_volume_does_not_stand_in_for_a_flow_with_no_unit(pvpump):
    DAYS.rename(columns={"flow": "Flow"}).assign(**{"Water volume": 7.0}).to_csv("log.csv")
    assert "'Flow' has no unit" in pvpump("replay", "log.csv", fails=True).text


def test_our_own_name_is_in_our_unit_and_that_is_listed(pvpump):
    result = replayed(pvpump, "flow", FLOW / 20, "--site", "demo")
    assert result.data["monthly"][0]["water_m3"] == pytest.approx(WATER / 20, rel=0.001)
    assert "'flow' has no unit. It is read as m³/h" in assumed(result)


def test_rows_too_far_apart_give_no_total_of_water(pvpump):
    DAYS[::12].to_csv("log.csv")
    assert "every 6 hours" in pvpump("replay", "log.csv", fails=True).text
    pvpump("replay", "log.csv", "--column", "flow=none")


def test_fit_writes_nothing_that_does_worse_than_the_site(pvpump, tmp_path):
    rows = clear_days.days(count=6, minutes=20)[["poa_global", "temp_air", "wind_speed"]]
    rows.to_csv("log.csv")
    site = sites.write(tmp_path, fan=None)
    pvpump("replay", "log.csv", "--site", site, "--out", "own.csv")
    # The site's model is right on the test days. On the others, the probe reads 0.4 K high.
    high = 0.4 * (rows.index.day.to_numpy() % 3 != 2)
    rows.assign(temp_module=pd.read_csv("own.csv").temp_back.to_numpy() + high).to_csv("log.csv")
    before = site.read_text()
    assert "they are kept" in pvpump("fit", "log.csv", "--site", site, "--out", site).text
    assert site.read_text() == before
