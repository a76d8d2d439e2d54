import json

import numpy as np
import pandas as pd
import pvlib
import pytest

from host_tools.common.errors import UserError
from host_tools.readers import limits, read
from host_tools.readers.conditions import Conditions
from host_tools.readers.weather_record import LOG, Options
from host_tools.site import file
from tests.support import weather

CLEAN = (
    weather.rows(162, 3)
    .assign(flow=lambda rows: (rows.poa_global / 200).round(2))
    .shift(-30, "min")
)
TEXT = CLEAN.to_csv()
HEADER, *LINES = TEXT.splitlines()
YEAR, PLACE = pvlib.iotools.read_tmy3(weather.GREENSBORO, coerce_year=2025)


@pytest.fixture
def load(tmp_path):
    def run(content, **options):
        path = tmp_path / "file.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read.read(path, LOG, Options(**options))

    return run


def in_other_units():
    names = ["Irradiance (kW/m²)", "Air Temp [°F]", "wind_speed_kmh", "Flow (L/min)"]
    return (CLEAN * [1e-3, 1.8, 3.6, 1 / 0.06] + [0, 32, 0, 0]).set_axis(names, axis=1).to_csv()


FORMS = {
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "cp1252": in_other_units().encode("cp1252"),
    "semicolons": CLEAN.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y %H:%M"),
    "month first": CLEAN.to_csv(date_format="%m/%d/%y %I:%M %p"),
    "named month": CLEAN.to_csv(date_format="%d-%b-%Y %H:%M"),
    "capitals": TEXT.upper(),
    "title and gaps": "Well 7, June\n\n" + TEXT.replace("\n", "\n,,,,\n", 9) + "\nTotal,1,2,3,4\n",
    "unordered": "\n".join([HEADER, *LINES[::-1], *LINES[:5]]),
    "two exports": "\n".join([HEADER, *LINES[:30], HEADER, *LINES[30:]]),
    "date apart": CLEAN.assign(Date=CLEAN.index.date, Time=CLEAN.index.time).to_csv(index=False),
    "numbered rows": CLEAN.assign(year=2025, month=6, day=CLEAN.index.day, hour=CLEAN.index.hour)
    .reset_index(drop=True)
    .to_csv(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_in_another_form_reads_as_the_clean_one(load, form):
    rows = load(FORMS[form]).rows
    assert list(rows.index) == list(CLEAN.index)
    assert rows[CLEAN.columns].to_numpy() == pytest.approx(CLEAN.to_numpy(), abs=1e-6)


def test_a_spreadsheet_reads_as_the_clean_one(tmp_path):
    CLEAN.to_excel(tmp_path / "log.xlsx", startrow=2)
    rows = read.read(tmp_path / "log.xlsx", LOG).rows
    assert list(rows.index) == list(CLEAN.index) and (rows[CLEAN.columns] == CLEAN.to_numpy()).all(
        axis=None
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN[:20].to_csv(date_format="%d/%m/%Y %H:%M"), "--date-order"),
        (
            CLEAN.assign(t_amb=1, AirTemp=2).drop(columns="temp_air").to_csv(),
            '--column "temp_air=t_amb"',
        ),
        (CLEAN.assign(temp_air=CLEAN.temp_air * 10).to_csv(), "--unit temp_air=F"),
        (CLEAN.drop(columns="poa_global").to_csv(), "no irradiance"),
        (TEXT + LINES[3].replace(",0.0,", ",7,", 1), "lines 5 and 74"),
        (TEXT.replace(LINES[9], LINES[9] + "x"), "line 11"),
        (TEXT.replace(LINES[9][:10], "2025-13-45", 1), "line 2"),
        (HEADER, "no rows"),
        ("", "is empty"),
        (weather.GREENSBORO.read_text()[:1000], "download it again"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_cannot_be_known_is_asked(load, content, words):
    with pytest.raises(UserError, match="file.csv") as error:
        load(content)
    assert words in str(error.value)


def test_flags_answer_those_questions(load):
    content = CLEAN[:20].assign(a=CLEAN.temp_air * 1.8 + 32).to_csv(date_format="%d/%m/%Y %H:%M")
    log = load(content, date_order="dmy", columns={"temp_air": "a"}, units={"temp_air": "F"})
    assert log.rows.index[0] == CLEAN.index[0] and list(log.rows.temp_air) == pytest.approx(
        list(CLEAN.temp_air[:20])
    )
    assert "temp_air from 'a' in °F" in log.describe()[0]


def test_a_file_past_the_limit_is_refused(load, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 50)
    with pytest.raises(UserError, match="limit of 50 rows"):
        load(TEXT)


def pvlibs_irradiation():
    middles = YEAR.index - pd.Timedelta("30min")
    sun = pvlib.solarposition.get_solarposition(
        middles, PLACE["latitude"], PLACE["longitude"]
    ).set_axis(YEAR.index)
    parts = pvlib.irradiance.get_total_irradiance(
        PLACE["latitude"],
        180,
        sun.apparent_zenith,
        sun.azimuth,
        YEAR.dni,
        YEAR.ghi,
        YEAR.dhi,
        albedo=0.2,
    )
    return parts.poa_global.to_numpy()


def table(times, stamp, columns, **more):
    rows = pd.DataFrame({title: times.strftime(form) for title, form in stamp.items()})
    values = {title: YEAR[name].to_numpy() for title, name in columns.items()}
    return rows.assign(**values | more).to_csv(index=False)


def vendor_files():
    """Greensboro's year as each source would give it, after each source's own description."""
    latitude, longitude, hour = PLACE["latitude"], PLACE["longitude"], pd.Timedelta("1h")
    ends = YEAR.index.tz_localize(None)
    starts, middles = ends - hour, ends - hour / 2
    calendar = {"Year": "%Y", "Month": "%m", "Day": "%d", "Hour": "%H"}
    epw = pd.DataFrame(0, range(8760), range(35))
    epw[[0, 1, 2, 3]] = np.transpose([starts.year, starts.month, starts.day, starts.hour + 1])
    epw[[6, 13, 14, 15, 21]] = YEAR[["temp_air", "ghi", "dni", "dhi", "wind_speed"]].to_numpy()
    pvgis = {
        "T2m": "temp_air",
        "G(h)": "ghi",
        "Gb(n)": "dni",
        "Gd(h)": "dhi",
        "WS10m": "wind_speed",
    }
    in_utc = table(starts + 5 * hour, {"time(UTC)": "%Y%m%d:%H%M"}, pvgis)
    months = [{"month": month, "year": 2025} for month in range(1, 13)]
    location = {
        "latitude": latitude,
        "longitude": longitude,
        "elevation": 273,
        "irradiance_time_offset": 0.5,
    }
    titles, *cells = (line.split(",") for line in in_utc.split())
    hourly = [dict(zip(titles, [row[0], *map(float, row[1:])], strict=True)) for row in cells]
    return {
        "TMY3": weather.GREENSBORO.read_text(),
        "EPW": f"LOCATION,G,NC,USA,TMY3,1,{latitude},{longitude},-5,273\nDESIGN CONDITIONS,0\n"
        + "COMMENTS,x\n" * 6
        + epw.to_csv(header=False, index=False),
        "PVGIS": f"Latitude (decimal degrees): {latitude}\n"
        f"Longitude (decimal degrees): {longitude}\n"
        "Elevation (m): 273\nIrradiance Time Offset (h): 0.5\nmonth,year\n"
        + "".join(f"{month},2025\n" for month in range(1, 13))
        + in_utc
        + "\nT2m: 2-m air temperature (degree Celsius)\n",
        "PVGIS JSON": json.dumps(
            {
                "inputs": {"location": location},
                "outputs": {"months_selected": months, "tmy_hourly": hourly},
                "meta": {"inputs": {}, "outputs": {}},
            }
        ),
        "NSRDB": "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone\n"
        f"NSRDB,1,{latitude},{longitude},-5,273,-5\n"
        + table(
            middles,
            calendar | {"Minute": "%M"},
            {
                "GHI": "ghi",
                "DNI": "dni",
                "DHI": "dhi",
                "Temperature": "temp_air",
                "Wind Speed": "wind_speed",
            },
        ),
        "NASA POWER": "-BEGIN HEADER-\nNASA/POWER Source Native Resolution Hourly Data\n"
        "Dates (month/day/year): 01/01/2025 through 12/31/2025 in UTC\n"
        f"Location: Latitude  {latitude}   Longitude {longitude}\n"
        "ALLSKY_SFC_SW_DWN  CERES All Sky Surface Shortwave Downward Irradiance (Wh/m^2)\n"
        "-END HEADER-\n"
        + table(
            starts + 5 * hour,
            dict(zip(("YEAR", "MO", "DY", "HR"), calendar.values(), strict=True)),
            {
                "ALLSKY_SFC_SW_DWN": "ghi",
                "ALLSKY_SFC_SW_DNI": "dni",
                "ALLSKY_SFC_SW_DIFF": "dhi",
                "T2M": "temp_air",
                "WS10M": "wind_speed",
            },
        )
        + "2026,1,1,5,-999,-999,-999,-999,-999\n",
        "Open-Meteo": "latitude,longitude,elevation,utc_offset_seconds,timezone\n"
        f"{latitude},{longitude},273,-18000,America/Panama\n\n"
        + table(
            ends,
            {"time": "%Y-%m-%dT%H:%M"},
            {
                "temperature_2m (°C)": "temp_air",
                "shortwave_radiation (W/m²)": "ghi",
                "direct_normal_irradiance (W/m²)": "dni",
                "diffuse_radiation (W/m²)": "dhi",
            },
            **{"wind_speed_10m (km/h)": 3.6 * YEAR.wind_speed.to_numpy()},
        ),
        "Campbell TOA5": '"TOA5","Station","CR1000"\n'
        + table(
            ends,
            {"TIMESTAMP": "%Y-%m-%d %H:%M:%S"},
            {
                "Global_Wm2_Avg": "ghi",
                "Direct_Wm2_Avg": "dni",
                "Diffuse_Wm2_Avg": "dhi",
                "AirTC_Avg": "temp_air",
                "WS_ms": "wind_speed",
            },
            Panel_Temp_C_Avg=25,
        ).replace(
            "\n",
            '\n"TS","W/m^2","W/m^2","W/m^2","Deg C","m/s","Deg C"\n'
            '"","Avg","Avg","Avg","Avg","Smp","Avg"\n',
            1,
        ),
    }


VENDORS = vendor_files()


@pytest.mark.parametrize("name", VENDORS)
def test_each_format_gives_pvlibs_irradiance_hour_by_hour(load, name):
    toa5 = {"location": (PLACE["latitude"], PLACE["longitude"])} if "TOA5" in name else {}
    found = load(VENDORS[name], **toa5)
    conditions = Conditions(found, file.ordinary(), 3600)
    assert name.startswith(found.format) and "temp_module" not in found.rows
    assert np.abs(conditions.poa - pvlibs_irradiation()).max() < 5  # a wrong half hour gives 80
    assert conditions.air == pytest.approx(YEAR.temp_air.to_numpy())
    assert conditions.wind == pytest.approx(YEAR.wind_speed.to_numpy())


@pytest.mark.parametrize("name", [name for name in VENDORS if "JSON" not in name])
def test_a_title_and_an_empty_row_change_nothing(load, name):
    lines = VENDORS[name].split("\n")
    edited = "\n".join(["Weather for well 7", *lines[:50], ",,,", *lines[50:]])
    pd.testing.assert_frame_equal(load(edited).rows, load(VENDORS[name]).rows)


def test_finer_steps_keep_each_days_sunlight():
    hourly, fine = (
        weather.rows(90, 20, step).poa_global.resample("D").mean() for step in (3600, 60)
    )
    assert list(fine) == pytest.approx(list(hourly), rel=0.01)


def test_sunshine_at_night_means_a_wrong_place(load):
    with pytest.raises(UserError, match="sunshine at night"):
        Conditions(
            load(VENDORS["Campbell TOA5"], location=(36.1, 79.95), utc_offset=-5),
            file.ordinary(),
            3600,
        )
