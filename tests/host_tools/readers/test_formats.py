"""The first stage: other programs' layouts, made from pvlib's clear days."""

import functools

import numpy as np
import pandas as pd
import pytest

from host_tools.catalog import title_words
from host_tools.catalog.quantities import QUANTITIES
from host_tools.common.errors import UserError
from host_tools.readers.quantities import units
from host_tools.readers.weather_record import LOG
from tests.support import clear_days
from tests.support.clear_days import PLACE, on_array, said, truth
from tests.support.exports import HOUR, LAT, LON, PLACED, ROWS, UNPLACED, UTC, table


@pytest.fixture
def load(tmp_path):
    return functools.partial(clear_days.loaded, tmp_path)


@pytest.mark.parametrize("name", [*PLACED, *UNPLACED])
def test_an_export_gives_pvlibs_light_on_the_array(load, name):
    weather = load(PLACED[name]) if name in PLACED else load(UNPLACED[name], location=PLACE)
    light, air = on_array(weather)
    assert light == pytest.approx(truth(ROWS)[0], rel=0.03), said(weather)
    assert air == pytest.approx(truth(ROWS)[1], abs=0.15)
    assert (weather.location["latitude"], weather.location["longitude"]) == PLACE
    assert not weather.suspects and "than expected" not in said(weather)


def spaced(times, forms, width, values):
    cells = dict.fromkeys(range(width), 0) | dict(enumerate(map(times.strftime, forms))) | values
    return table(cells, False, sep=" ")


ENDS, G, T = UTC + HOUR / 2, ROWS.ghi, ROWS.temp_air
CALENDAR = ("%Y", "%j", "%m", "%d", "%H", "%M")
CODED = {
    "SURFRAD": f" Mesa\n {LAT} {-LON} 300 m version 1\n"
    + spaced(ENDS, CALENDAR, 48, {8: G, 12: ROWS.dni, 14: ROWS.dhi, 38: T}),
    "USCRN": spaced(ENDS, ("53131", *["%Y%m%d", "%H%M"] * 2), 23, {6: LON, 7: LAT, 8: T, 10: G}),
    "MeteoSwiss": table(
        {
            "station_abbr": "X",
            "reference_timestamp": ENDS.strftime("%d.%m.%Y %H:%M"),
            "tre200h0": T,
            "gre000h0": G,
        },
        sep=";",
    ),
    "Météo-France": table(
        {"NUM_POSTE": 1, "AAAAMMJJHH": ENDS.strftime("%Y%m%d%H"), "T": T, "QT": 1, "GLO": G * 0.36},
        sep=";",
    ),
}


@pytest.mark.parametrize("name", CODED)
def test_a_networks_coded_columns_give_the_same_light(load, name):
    weather = load(CODED[name], **({"location": PLACE} if name.startswith("M") else {}))
    assert weather.format == name and on_array(weather) == pytest.approx(truth(ROWS), rel=0.03)


def test_bsrn_and_srml_are_read_through_pvlib(load):
    rows = clear_days.days(count=1, minutes=1)
    station = f"*U0001\n 21  2 2023  1\n*U0004\n -1\n 13  4\nx\n{'':40}\n{'':40}\n"
    station += f"{LAT + 90:8.3f}{LON + 180:8.3f}  300 0\n -1\n*U0100\n"
    for time, row in rows.shift(7, "h").iterrows():
        station += (
            f"{time.day:3}{60 * time.hour + time.minute:6}{row.ghi:7.0f}{'':16}{row.dni:7.0f}\n"
        )
        station += f"{row.dhi:16.0f}{row.temp_air:48.1f}\n"
    assert on_array(load(station)) == pytest.approx(truth(rows), rel=0.01)
    rows = clear_days.days(count=1, minutes=1, place=(44, -123), offset=-8)
    lines = (
        f"44\t{t.hour * 100 + t.minute}\t{r.ghi}\t11\t{r.dni}\t11\t{r.temp_air}\t11"
        for t, r in rows[1:].iterrows()
    )
    oregon = load(
        "\n".join(["94255\t2023\t1000\t0\t2010\t0\t9300\t0", *lines]), location=(44, -123)
    )
    assert on_array(oregon) == pytest.approx(truth(rows), rel=0.03)


def resaved(text, how, folder):
    """Return a file as a spreadsheet saves it."""
    lines = text.replace(":\t", ":,").splitlines()
    if how == "one cell a line":
        return "".join('"{}"\r\n'.format(line.replace('"', '""')) for line in lines)
    grid = pd.Series(lines).str.split(",", expand=True)
    if how == "xlsx":
        grid.to_excel(folder / "book.xlsx", header=False, index=False)
        return (folder / "book.xlsx").read_bytes()
    if how == "semicolons":
        grid = grid.replace(r"^(-?\d+)\.(\d+)$", r"\1,\2", regex=True)
    return grid.to_csv(header=False, index=False, sep=";" if how == "semicolons" else ",")


@pytest.mark.parametrize("how", ["padded", "semicolons", "xlsx", "one cell a line"])
@pytest.mark.parametrize("name", ["EPW", "PVGIS", "SAM", "NASA"])
def test_a_download_that_went_through_a_spreadsheet_still_reads(load, tmp_path, name, how):
    clean, again = load(PLACED[name]), load(resaved(PLACED[name], how, tmp_path))
    pd.testing.assert_frame_equal(again.rows, clean.rows)
    assert (again.location, again.utc_offset, again.shift) == (
        clean.location,
        clean.utc_offset,
        clean.shift,
    )


def test_a_file_of_quarter_hours_is_not_shifted_as_one_of_hours_is(load):
    rows = clear_days.days("2024-05-01 00:07:30", 1, 15, plane=(45, 90))
    ends = rows.index + pd.Timedelta("7.5min")
    text = (
        f"1,MESA,AZ,-7,{LAT},{LON},300\nDate (MM/DD/YYYY),Time (HH:MM),GHI,DNI,DHI,Dry-bulb (C)\n"
    )
    text += (
        rows[["ghi", "dni", "dhi", "temp_air"]]
        .set_axis(ends.strftime("%m/%d/%Y,%H:%M"))
        .to_csv(header=False)
    )
    assert on_array(load(text.replace('"', "")), (45, 90))[0] == pytest.approx(
        truth(rows)[0], rel=0.01
    )


LOG_ROWS = clear_days.days(minutes=30)[["poa_global", "temp_air"]]


@pytest.mark.parametrize(
    "form",
    [
        *(
            "%d.%m.%Y,%H.%M",
            "%Y%m%d%H%M",
            "%Y%m%d,%H%M",
            "%Y%m%d,%H%M%S",
            "%Y/%m/%d,%H:%M:%S",
            "%Y%m%dT%H%M%SZ",
        ),
        *(
            '"%b %d, %Y %I:%M %p"',
            "%a %b %d %H:%M:%S %Y",
            "%H:%M %d/%m/%Y",
            "%d-%b-%y %Hh%M",
            "%y/%m/%d %H:%M",
        ),
        *(
            "%d/%m/%Y %I:%M %p MST",
            "%Y-%m-%d %H:%M:%S -0700",
            "%d %B %Y %H:%M",
            "%Y-%m-%d_%H-%M-%S",
        ),
    ],
)
def test_any_spelling_of_the_time_is_the_same_time(load, form):
    lines = [f"{time:{form}},{row.poa_global},{row.temp_air}" for time, row in LOG_ROWS.iterrows()]
    titles = "Date,Time" if "," in form and '"' not in form else "When"
    assert list(load("\n".join([f"{titles},poa,temp", *lines])).rows.index) == list(LOG_ROWS.index)


def test_times_with_no_padding_and_no_dates(load):
    lines = [
        f"{t.day}.{t.month}.{t.year},{t.hour}:{t.minute}:0,{g},9"
        for t, g in LOG_ROWS.poa_global.items()
    ]
    assert list(load("\n".join(["Date,Time,poa,temp", *lines])).rows.index) == list(LOG_ROWS.index)
    clocks = load("\n".join(["Time,poa,temp", *(line.partition(",")[2] for line in lines)]))
    assert list(clocks.seconds) == list(range(0, 3 * 86_400, 1800))


@pytest.mark.parametrize(
    ("title", "size"), [("Time (s)", 1), ("millis", 1000), ("elapsed_min", 1 / 60)]
)
def test_elapsed_time_is_not_a_spreadsheets_days(load, title, size):
    counts = (
        pd.Index((40_200 + 1800 * np.arange(len(LOG_ROWS))) * size, name=title).round().astype(int)
    )
    weather = load(LOG_ROWS.set_axis(counts))
    assert weather.step == 1800 and "elapsed" in said(weather)
    with pytest.raises(UserError, match="--unit time=s"):
        load(LOG_ROWS.set_axis(counts.rename("time")))


def test_days_that_follow_one_another_settle_which_comes_first(load):
    rows = LOG_ROWS.shift(-10, "D")  # 3 to 5 February
    for form, word in (("%d/%m/%Y %H:%M", "day first"), ("%m/%d/%Y %H:%M", "month first")):
        weather = load(rows.to_csv(date_format=form))
        assert list(weather.rows.index) == list(rows.index) and word in said(weather)


def test_a_loggers_own_messages_new_titles_and_half_a_row_lose_nothing(load):
    later = LOG_ROWS[96:].assign(note=1)[["note", "temp_air", "poa_global"]]
    text = (
        LOG_ROWS[:50].to_csv()
        + "SD card ready\n"
        + LOG_ROWS[50:96].to_csv(header=False)
        + later.to_csv()
    )
    weather = load(text + "2023-02-16 00:00:00,1,1")
    assert weather.rows[LOG_ROWS.columns].to_numpy() == pytest.approx(LOG_ROWS.to_numpy())
    assert "line 52" in said(weather) and "incomplete" in said(weather)


def test_monthly_files_are_one_log_in_any_order(load):
    weather = load(
        LOG_ROWS[90:], LOG_ROWS[:50], LOG_ROWS[40:90].rename(columns={"temp_air": "Tamb (C)"})
    )
    assert weather.rows.to_numpy() == pytest.approx(LOG_ROWS.to_numpy()) and "2 more files" in said(
        weather
    )
    with pytest.raises(UserError, match=r"file.csv, line 42, and .*file1.csv, line 2"):
        load(LOG_ROWS[:50], LOG_ROWS[40:] + 1)
    with pytest.raises(UserError, match="different locations"):
        load(PLACED["EPW"], PLACED["SAM"].replace(str(LAT), "40"))


def test_sunlight_and_air_may_come_from_two_files_or_the_air_from_a_flag(load):
    sun, air = LOG_ROWS[["poa_global"]], LOG_ROWS[["temp_air"]][::2]
    assert on_array(load(air, sun)) == pytest.approx(truth(LOG_ROWS), rel=0.01)
    with pytest.raises(UserError, match="--air-temperature"):
        load(sun)
    assert set(load(sun, air_temperature=28).rows.temp_air) == {28}


# Each is a definition, or follows from one: NIST Special Publication 811, appendix B.
@pytest.mark.parametrize(
    ("spelling", "ours", "size"),
    [
        *(("Ly/day", "W/m²", 41_840 / 86_400), ("W m-2", "W/m²", 1), ("mW/cm2", "W/m²", 10)),
        *(("kWhr/m^2", "W/m²", 3.6e6), ("J/cm²", "W/m²", 1e4), ("MJ/m2/h", "W/m²", 1e6 / 3600)),
        *(("kts", "m/s", 1852 / 3600), ("ft/s", "m/s", 0.3048), ("0.1 m/s", "m/s", 0.1)),
        *(
            ("GPM", "m³/h", 0.003785412 * 60),
            ("l/m", "m³/h", 0.06),
            ("Imp gal/h", "m³/h", 0.00454609),
        ),
        *(("psi", "kPa", 6.894757), ("kPa", "bar", 0.01), ("mA", "A", 0.001), ("kW", "W", 1000)),
    ],
)
def test_units_have_their_defined_sizes(spelling, ours, size):
    assert units.conversion(spelling, ours).scale == pytest.approx(size, rel=1e-6)


def test_a_new_quantity_is_read_from_its_line_and_never_stops_a_file(load, monkeypatch):
    changes = {
        "name": "spring_level",
        "unit": "m",
        "limits": (0, 500),
    }
    monkeypatch.setitem(title_words.SERIES, "spring_level", ["waterlevel"])
    monkeypatch.setitem(
        QUANTITIES, "spring_level", type(QUANTITIES["flow"])(**vars(QUANTITIES["flow"]) | changes)
    )
    wanted = (*LOG, "spring_level")
    weather = load(
        LOG_ROWS.assign(**{"Water level (ft)": 100, "Pump power [kW]": 1.5}), wanted=wanted
    )
    assert list(weather.rows.iloc[0][["spring_level", "pump_power"]]) == pytest.approx(
        [30.48, 1500]
    )
    for odd in ({"Water level (%)": 50}, {"Water level": "low"}):
        assert "spring_level is left out" in said(load(LOG_ROWS.assign(**odd), wanted=wanted))


def test_a_barometer_is_not_the_pipes_gauge(load):
    for barometer in ({"Pressure (hPa)": 968}, {"Pressure": 29.3}):
        assert "atmospheric pressure" in said(load(LOG_ROWS.assign(**barometer)))
    gauge = load(LOG_ROWS.assign(**{"Pressure (kPa)": LOG_ROWS.poa_global / 3, "well_dry": "no"}))
    assert list(gauge.rows.pressure) == pytest.approx(list(LOG_ROWS.poa_global / 300))
    assert not gauge.rows.well_dry.any()
