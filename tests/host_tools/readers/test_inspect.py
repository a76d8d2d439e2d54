from pathlib import Path

import pytest

from tests.support import clear_days

ROWS = clear_days.days(count=10)[["ghi", "temp_air"]]


def test_it_shows_what_was_read_the_gaps_and_the_suspect_stretches(pvpump):
    rows = ROWS.assign(temp_air=ROWS.temp_air * 1.8 + 32).drop(ROWS.index[30:35])
    rows.loc["2023-02-17"] = 0
    rows.to_csv("odd.csv", header=["Solar Rad", "<b>Temp</b> (F)"])
    flags = ("--location", "33.5,-112", "--column", "temp_air=#3", "--report", "r.html")
    data = pvpump("inspect", "odd.csv", *flags, "--json").data
    assert (data["rows"], data["step_seconds"], data["first"]) == (235, 3600, "2023-02-13 00:00")
    assert [(each["quantity"], each["readings"]) for each in data["columns"]] == [
        ("ghi", 211),
        ("temp_air", 211),
    ]
    assert data["columns"][1]["most"] == pytest.approx(22, abs=1)
    assert [(gap["after"], gap["hours"]) for gap in data["gaps"]] == [
        ("2023-02-16 23:00", 25),
        ("2023-02-14 05:00", 6),
    ]
    assert {(each["first"], each["rows"]) for each in data["suspects"]} == {
        ("2023-02-17 00:00", 24)
    }
    assert [each["quantity"] for each in data["suspects"]] == ["ghi", "temp_air"]
    page = Path("r.html").read_text("utf-8")
    assert (
        page.count("<img") == 3
        and "clear-sky irradiance is horizontal" in page
        and "<b>" not in page
    )


def test_an_error_points_to_it_and_it_lists_the_columns_to_choose_from(pvpump):
    ROWS.to_csv("odd.csv", header=["CH1", "T_amb"])
    assert "pvpump inspect odd.csv" in pvpump("forecast", "odd.csv", fails=True).text
    data = pvpump("inspect", "odd.csv", "--report", "r.html", "--json", fails=True).data
    assert [(each["title"], each["taken_for"]) for each in data["titles"]] == [
        ("time", "time"),
        ("CH1", None),
        ("T_amb", "temp_air"),
    ]
    assert "--column" in data["problem"]
    assert pvpump("inspect", "odd.csv", "--column", "ghi=CH1", "--json").data["problem"] is None


@pytest.mark.parametrize(
    ("rows", "flags", "words"),
    [
        (ROWS, ("--location", "33.5,112", "--utc-offset", -7), "sunshine at night"),
        (ROWS[["ghi"]], (), "--air-temperature"),
    ],
    ids=["a wrong place", "no air"],
)
def test_it_still_draws_a_file_that_the_other_commands_refuse(pvpump, rows, flags, words):
    rows.to_csv("odd.csv")
    assert words in pvpump("inspect", "odd.csv", *flags, "--report", "r.html", fails=True).text
    assert "<img" in Path("r.html").read_text("utf-8")


def test_it_names_a_datasheet_and_shows_the_top_of_an_unknown_file(pvpump):
    Path("pump.csv").write_text("Volts,Feet,GPM,Watts\n24,10,2,50\n24,20,1.9,60\n")
    assert "`pvpump fit` reads it" in pvpump("inspect", "pump.csv").text
    Path("odd.csv").write_text("hello\x1b[2J\nworld\n")
    assert "hello [2J" in pvpump("inspect", "odd.csv", fails=True).text
