"""A design that `size` writes is the same well in `forecast` and `check`."""

from pathlib import Path

import pytest

from host_tools.site import file
from tests.support import weather

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "flags", [("--head", 30, "--pipe-length", 120), ("--site", "demo", "--head", 25)]
)
def test_forecast_agrees_with_the_file_that_size_writes(pvpump, flags):
    command = ("size", weather.GREENSBORO, "--demand", 12, *flags, "--out", "well.toml")
    sized = pvpump(*command, "--json").data
    water = pvpump("forecast", weather.GREENSBORO, "--site", "well.toml", "--json").data
    assert water["water_expected_m3"] == pytest.approx(sized["design"]["water_m3"], rel=0.02)
    site = file.load("well.toml")
    assert site["pump"]["rated_power"] == sized["pump"]["rated_power"] > 0
    assert site["tank"]["capacity"] == sized["design"]["tank_m3"]
    pvpump("check", "well.toml")
    assert "--force" in pvpump(*command, fails=True).text


def test_size_says_that_months_are_not_enough(pvpump):
    rows = [f"{month},8,25" for month in range(1, 13)]
    Path("months.csv").write_text("\n".join(["month,sunshine,temp_air", *rows]))
    refusal = pvpump("size", "months.csv", "--demand", 9, "--head", 30, fails=True)
    assert "needs hourly weather" in refusal.text
