"""A flag beats the file, the file beats a guess, and every guess is said."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.support import clear_days

ROWS = clear_days.days(count=4)[["ghi", "temp_air"]].round(1)
PLACE = ("--location", "33.5,-112", "--utc-offset", -7)


def inspected(pvpump, rows, *flags, name="f.csv", fails=False, **how):
    if rows is not None:
        rows.to_csv(name, **how)
    return pvpump("inspect", name, *flags, "--json", fails=fails).data


def means(data):
    return [each["mean"] for each in data["columns"]]


@pytest.mark.parametrize(
    ("light", "air", "guessed"),
    [
        ("Solarstrahlung (W/m²)", "Außentemperatur (°C)", False),
        ("Rayonnement global (W/m2)", "Température extérieure (°C)", False),
        ("Radiación solar [W/m\ufffd]", "Temperatura del aire [\ufffdC]", False),
        ("Solar Energy (Wh/m2)", "temp_air", False),
        ("srad (W/m)", "tmean", False),
        ("Radiação global (W/m²_avg)", "Temperatura do ar (°C)", False),
        ("Auringonsäteily (W/m²)", "Ulkolämpötila (°C)", True),
        ("Mast 2, W/m^2, Farm", "Mast 1, *C, Farm", True),
    ],
)
def test_a_column_is_found_by_its_title_or_else_by_its_unit(pvpump, light, air, guessed):
    data = inspected(pvpump, ROWS, *PLACE, header=[light, air])
    assert means(data) == pytest.approx(ROWS.mean().tolist())
    assert sum("by its unit" in each for each in data["assumptions"]) == 2 * guessed


def test_a_thermometer_that_is_not_in_the_air_is_not_guessed_to_be(pvpump):
    for other in (ROWS.temp_air + ROWS.ghi / 30, 0 * ROWS.ghi + 21):
        data = inspected(pvpump, ROWS.assign(temp_air=other), fails=True, header=["ghi", "X (°C)"])
        assert "no air temperature" in data["problem"]
    for titles in (["ghi", "Water temperature (°C)"], ["Radiación neta (W/m2)", "temp_air"]):
        assert "has no" in inspected(pvpump, ROWS, fails=True, header=titles)["problem"]


def test_a_unit_that_the_file_does_not_give_is_said_everywhere_or_asked_for(pvpump):
    rows = ROWS.assign(wind=9.0 + ROWS.ghi / 500)
    rows.to_csv("f.csv", header=["global radiation", "air temperature", "wind_speed_10m"])
    said = pvpump("forecast", "f.csv", *PLACE, "--json", "--report", "r.html").data["assumptions"]
    assert sum("has no unit" in each for each in said) == 3
    for text in (Path("r.html").read_text("utf-8"), pvpump("forecast", "f.csv", *PLACE).text):
        assert "Assumed" in text and text.count("wind_speed=km/h") == 1
    joules = ROWS.assign(ghi=0.36 * ROWS.ghi).rename(columns={"ghi": "global radiation"})
    assert "J/cm2" in inspected(pvpump, joules, *PLACE, fails=True)["problem"]
    given = inspected(pvpump, joules, *PLACE, "--unit", "ghi=J/cm2")
    assert means(given)[0] == pytest.approx(ROWS.ghi.mean())


@pytest.mark.parametrize(
    ("title", "m3_per_hour"),
    [("flow (ML/d)", 1000 / 24), ("flow_ml_day", 1000 / 24), ("Q (kL/h)", 1)],
)
def test_large_volumes_are_not_small_ones(pvpump, title, m3_per_hour):
    data = inspected(pvpump, ROWS.assign(**{title: ROWS.ghi / 9000}))
    assert means(data)[2] == pytest.approx(ROWS.ghi.mean() / 9000 * m3_per_hour)


def test_the_sheet_that_is_read_is_named_and_can_be_chosen(pvpump):
    book = openpyxl.Workbook()
    book.active.title = "About"
    for number in range(200):
        book.active.append([f"Line {number} of the terms of use"])
    for name, rows in (("Daily", ROWS[12::24]), ("Early", ROWS[:40]), ("Late", ROWS[40:])):
        sheet = book.create_sheet(name)
        for row in [["time", *rows], *rows.itertuples()]:
            sheet.append(list(row))
    book.active["A1"] = "ghi"
    book.save("f.xlsx")
    data = inspected(pvpump, None, name="f.xlsx")
    assert data["rows"] == 40 and "left out: 'About', 'Daily', 'Late'" in data["assumptions"][0]
    assert inspected(pvpump, None, "--sheet", "late", name="f.xlsx")["rows"] == 56
    assert "Late" in pvpump("inspect", "f.xlsx", "--sheet", "lat", fails=True).text


@pytest.mark.parametrize("zone", [" CST", "Z", "-05:00"])
def test_the_offset_flag_beats_the_files_and_says_so(pvpump, zone):
    data = inspected(pvpump, ROWS, *PLACE, date_format=f"%Y-%m-%d %H:%M{zone}")
    assert (data["utc_offset"], data["first"]) == (-7, "2023-02-13 00:00")
    assert "overrules" in " ".join(data["assumptions"])


@pytest.mark.parametrize(
    ("spelling", "flags", "first"),
    [
        ("%y-%b-%d", ("--date-order", "ymd"), "2023-02-13"),
        ("%y %b %d", (), "2023-02-13"),
        ("%d-%b-%y", (), "2023-02-13"),
        ("%d %b", (), "2025-02-13"),
    ],
)
def test_a_date_with_a_months_name_has_its_year(pvpump, spelling, flags, first):
    data = inspected(pvpump, ROWS, *flags, date_format=f"{spelling} %H:%M")
    assert data["first"].startswith(first) and not data["gaps"]


def test_a_leap_day_with_no_year_is_in_a_leap_year(pvpump):
    rows = ROWS.set_axis(pd.date_range("2020-02-27", periods=96, freq="h", name="time"))
    assert inspected(pvpump, rows, date_format="%b %d %H:%M")["last"] == "2024-03-01 23:00"


def test_inspect_lists_dropped_readings_and_a_frozen_pyranometer(pvpump):
    rows = clear_days.days(minutes=10)[["ghi", "temp_air"]].astype(object)
    rows.loc["2023-02-13 09:00":"2023-02-13 10:30", "ghi"] = 455.5
    rows.loc["2023-02-14 03:00":"2023-02-14 03:20", "temp_air"] = ["NAN", -7999, "NAN"]
    found = [(s["quantity"], s["first"], s["last"]) for s in inspected(pvpump, rows)["suspects"]]
    assert found == [
        ("ghi", "2023-02-13 09:10", "2023-02-13 10:30"),
        ("temp_air", "2023-02-14 03:00", "2023-02-14 03:20"),
    ]


# A centrifugal pump at one speed: m, m³/h and W.
CURVE = [(59.1, 1.5, 1198), (56.2, 3, 1309), (51.6, 4.5, 1407), (45, 6, 1484), (36.6, 7.5, 1523)]


@pytest.mark.parametrize(
    "titles",
    [
        "Hauteur manométrique totale (m);Débit (m3/h);Puissance absorbée (W)",
        "Förderhöhe [m];Fördermenge [m³/h];Leistung [W]",
        "SP3A-18 Head (m);SP3A-18 Flow (m3/h);SP3A-18 Power (W)",
    ],
)
def test_a_datasheet_has_any_titles_and_may_lack_a_cell(pvpump, titles):
    rows = ["60;0;", *(";".join(map(str, point)) for point in CURVE)]
    Path("p.csv").write_text("\n".join([titles, *rows]), "utf-8")
    data = pvpump("fit", "p.csv", "--json").data
    assert (data["points"], data["settings"]["pump"]["most_head"]) == (5, 59.1)
    assert data["assumptions"][-1].endswith("left out: 2.")


def test_a_datasheet_with_two_powers_is_asked_about(pvpump):
    rows = [f"{head},{flow},{0.75 * watts},{watts}" for head, flow, watts in CURVE]
    titles = "Discharge head (m),SP3 Flow (m3/h),Shaft power P2 (W),Input power P1 (W)"
    Path("p.csv").write_text("\n".join([titles, *rows]))
    assert "could each be power" in pvpump("fit", "p.csv", fails=True).text
    data = pvpump("fit", "p.csv", "--column", "power=Input power P1 (W)", "--json").data
    assert data["settings"]["pump"]["rated_power"] == 1523


def test_a_datasheet_may_have_several_powers_at_one_voltage(pvpump):
    points = [(h, 0.5 * w / (2.725 * h), w) for h in (20, 30, 40) for w in (300, 600, 900)]
    rows = [f"{'' if n else 96},{h},{q:.2f},{w}" for n, (h, q, w) in enumerate(points)]
    Path("p.csv").write_text("\n".join(["Volts,Head (m),Flow (m3/h),Watts", *rows]))
    assert pvpump("fit", "p.csv", "--json").data["flow_rmse"] < 0.05
