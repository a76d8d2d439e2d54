import re
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest

from host_tools.cli.commands import simulate
from tests.support import scripts, sites, weather

pytestmark = pytest.mark.slow

QUICKLY = ("--runtime", "cpython", "--json")


@pytest.fixture
def summer(tmp_path):
    weather.rows(150, 24).to_csv(tmp_path / "summer.csv")
    return "summer.csv", "--step", 300


@scripts.needs_micropython
def test_with_no_arguments_it_runs_on_micropython_and_agrees_with_cpython(pvpump):
    board = pvpump("simulate", "--days", 9, "--json").data
    host = pvpump("simulate", "--days", 9, *QUICKLY).data
    assert board["runtime"] == "micropython" and board["fan_starts"] == host["fan_starts"] > 0
    assert board["water_m3"] == pytest.approx(host["water_m3"], rel=1e-6)


def test_the_totals_are_those_of_the_steps_and_the_fan_holds_the_panel(pvpump, summer):
    data = pvpump("simulate", *summer, "--out", "steps.csv", *QUICKLY).data
    steps = pd.read_csv("steps.csv")
    assert len(steps) == 24 * 288 and data["alarms"] == []
    assert data["water_m3"] == pytest.approx(steps.flow.sum() / 12, rel=1e-4)
    assert data["fan_hours"] == pytest.approx(steps.fan.sum() / 12)
    assert data["peak_temp_cell"] < 44 and data["peak_temp_cell_no_fan"] > 50
    assert (steps.temp_cell - steps.temp_cell_true)[-2000:].abs().mean() < 1
    # The water's energy, at 35 m and more, through an inverter of 90 % and a pump of 45 %.
    assert 0.3 < data["water_m3"] * 2.725 * 35 / (steps.power.sum() / 12) < 0.405


def test_net_gain_pumps_as_much_as_the_best_of_the_others(pvpump):
    water = {
        n: s["water_m3"]
        for n, s in pvpump("simulate", "--step", 900, *QUICKLY).data["strategies"].items()
    }
    assert list(water) == ["no_fan", "always_on", "threshold", "net_gain"]
    assert water["net_gain"] >= 0.998 * max(water.values())


def test_a_fan_is_judged_only_on_a_whole_year_with_no_fault(pvpump, summer, tmp_path):
    sites.write(tmp_path, fan={"power": 250})
    data = pvpump("simulate", *summer, "--site", "site.toml", *QUICKLY).data
    said = " ".join(data["verdict"])
    assert data["water_gain_percent"] < 0 and "less water. Only a whole year" in said
    assert "The fan does not pay here" in " ".join(simulate._fans_effect(data | {"days": 365}))
    faulty = pvpump("simulate", *summer, "--fault", "dry_run:1", *QUICKLY).data
    assert not re.search("pay|help|(more|less) water", " ".join(faulty["verdict"]))


def test_a_site_with_no_pump_is_simulated_for_its_heat(pvpump, summer, tmp_path):
    bare = {"pump": None, "well": None, "array": None, "sensors": {"flow": None}}
    sites.write(tmp_path, **bare)
    data = pvpump(
        "simulate", *summer, "--site", "site.toml", "--days", 9, "--report", "r.html", *QUICKLY
    ).data
    assert data["water_m3"] is None and data["fan_hours"] > 5


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--fault", "dryrun"], "Did you mean dry_run?"),
        (["--fault", "dry_run:99"], "needs a day from 0 to 24"),
        (["--site", "nowhere.toml"], "pvpump init"),
        (["--out", "summer.csv"], "would destroy"),
        (["--report", "no/folder.html"], "a folder that exists"),
        (["--column", "tair=x"], "knows no quantity"),
    ],
)
def test_a_mistaken_flag_gets_its_remedy(pvpump, summer, arguments, words):
    assert words in pvpump("simulate", *summer, *arguments, fails=True).text


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "srcset", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_works_offline_opens_with_the_verdict_and_keeps_text_as_text(pvpump, tmp_path):
    name = "<script>&{{7*7}}.csv"
    weather.rows(150, 12).to_csv(name)
    sites.write(tmp_path, tank={"pin": 13, "capacity": 40, "daily_demand": 25})
    arguments = ("--site", "site.toml", "--step", 600, "--fault", "dry_run:9", "--report", "r.html")
    data = pvpump("simulate", name, *arguments, *QUICKLY).data
    page = Page("r.html")
    assert "script" not in page.tags and name in page.text
    assert len(page.links) == 8 and all(
        link.startswith("data:image/svg+xml") for link in page.links
    )
    order = [data["verdict"][0], "Alarms", "Water\n", "By month", "Tank\n", "Cell temperature"]
    assert re.search(".*".join(map(re.escape, order)), page.text, re.DOTALL)
    assert data["days_short"] in (1, 2, 3)
