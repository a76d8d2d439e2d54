"""The second stage: readings that physics rules out, made from pvlib's clear days."""

import functools

import numpy as np
import pandas as pd
import pytest

from host_tools.common.errors import UserError
from host_tools.readers import read
from tests.support import clear_days, weather
from tests.support.clear_days import PLACE, on_array, said, truth

ROWS = clear_days.days(count=4, minutes=30)
LOG = ROWS[["poa_global", "temp_air", "temp_module", "flow"]]
ITALY = {"place": (40.8, 14.3), "offset": 1, "plane": (45, 90)}


@pytest.fixture
def load(tmp_path):
    return functools.partial(clear_days.loaded, tmp_path)


def two(light, title, air=ROWS.temp_air, air_title="temp_air"):
    return pd.DataFrame({title: light, air_title: air})


@pytest.mark.parametrize("start", ["2023-01-13", "2023-06-13"])
@pytest.mark.parametrize("title", ["Irradiance", "Solar Rad (W/m2)"])
@pytest.mark.parametrize("sensor", ["ghi", "poa_global"])
def test_the_sun_tells_a_level_sensor_from_one_in_the_plane(load, start, title, sensor):
    rows = clear_days.days(start, plane=(45, 180))
    found = load(two(rows[sensor], title, rows.temp_air), location=PLACE, plane=(45, 180))
    assert sensor in found.rows, said(found)
    assert on_array(found, (45, 180))[0] == pytest.approx(truth(rows)[0], rel=0.05)


def test_a_plane_that_cloud_hides_is_asked_for(load):
    with pytest.raises(UserError, match='--column "ghi=Irradiance"'):
        load(two(ROWS.ghi * 0.4, "Irradiance"), location=PLACE)
    assert "tilted" in load(two(ROWS.poa_global * 1.1, "ghi"), location=PLACE).cautions[0]


@pytest.mark.parametrize(
    ("size", "unit"), [(1e-3, "kW/m²"), (3600, "J/m²"), (3.6, "kJ/m²"), (0.0036, "MJ/m²")]
)
def test_unlabelled_light_is_read_in_the_one_unit_that_fits(load, size, unit):
    rows = clear_days.days("2023-05-13")
    found = load(two(rows.ghi * size, "ghi", rows.temp_air))
    assert list(found.rows.ghi) == pytest.approx(
        list(rows.ghi)
    ) and f"read as {unit}, the only unit" in said(found)


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (
            two(ROWS.ghi * 0.12, "PlaneIrradiance (klux)"),
            {"columns": {"ghi": "PlaneIrradiance (klux)"}},
            "visible light",
        ),
        (two(ROWS.ghi * 2, "PAR, µmol/m²/s"), {"columns": {"ghi": "#2"}}, "visible light"),
        (two(ROWS.ghi * 120, "Solar"), {}, "may be in lux"),
        (two(ROWS.ghi, "GHI (kW/m2)"), {}, "more than the sun gives"),
        (two(ROWS.ghi / 100, "GHI (mV)"), {}, "--unit ghi="),
        (two(ROWS.ghi, "ghi", ROWS.temp_air + 273, "Temp (C)"), {}, "--unit temp_air=F"),
        (
            two(ROWS.ghi, "ghi", ROWS.temp_module * 1.4 + 6, "Temp"),
            {},
            "If it is the module temperature",
        ),
        (LOG.assign(**{"Flow (ac-ft/wk)": 1}).drop(columns="flow"), {}, "--unit flow=L/min"),
        (LOG.assign(flow=500 * LOG.flow.cumsum()), {}, "--unit flow=L,"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_physics_cannot_settle_is_refused_with_its_flag(load, rows, options, words):
    with pytest.raises(UserError, match="pvpump inspect") as error:
        load(rows, **options)
    assert words in str(error.value)


@pytest.mark.parametrize(("mean", "place"), [(25, None), (4, PLACE)])
def test_unlabelled_fahrenheit_is_found_by_the_night_or_by_the_season(load, mean, place):
    rows = clear_days.days("2023-01-13", mean=mean)[["poa_global", "temp_air", "temp_module"]]
    hot = rows.assign(Temp=rows.temp_air * 1.8 + 32, Tmod=rows.temp_module * 1.8 + 32)
    found = load(hot[["poa_global", "Temp", "Tmod"]], location=place)
    assert found.rows.to_numpy() == pytest.approx(rows.to_numpy())


def test_a_desert_summer_is_still_celsius_and_a_probe_may_differ_from_the_air(load):
    rows = clear_days.days("2023-07-13", mean=41)[["poa_global", "temp_air", "temp_module"]]
    mixed = rows.assign(temp_module=rows.temp_module * 1.8 + 32).rename(
        columns={"temp_air": "Temp"}
    )
    assert load(mixed, location=PLACE).rows.to_numpy() == pytest.approx(rows.to_numpy())


@pytest.mark.parametrize(
    ("title", "size", "daily"),
    [("ghi (MJ/m2)", 0.0018, True), ("ghi (Wh/m2)", 0.5, False), ("ghi", 1800, True)],
)
def test_sunlight_that_only_rises_is_a_running_total(load, title, size, daily):
    total = (ROWS.ghi.groupby(ROWS.index.date) if daily else ROWS.ghi).cumsum() * size
    assert list(load(two(total, title)).rows.ghi) == pytest.approx(list(ROWS.ghi), abs=0.01)


@pytest.mark.parametrize(
    ("title", "size"), [("flow", 1), ("Total (L)", 1000), ("Flow (gpm)", 264.172)]
)
def test_a_meters_total_becomes_a_flow_through_its_reset(load, title, size):
    total = (LOG.flow / 2).groupby(LOG.index > LOG.index[100]).cumsum() + 812 * (
        LOG.index <= LOG.index[100]
    )
    found = load(LOG.drop(columns="flow").assign(**{title: total * size}))
    assert list(found.rows.flow) == pytest.approx(
        list(LOG.flow), abs=1e-4
    ) and "running total" in said(found)


def test_a_morning_a_clipped_sensor_and_a_tank_that_fills_are_no_totals(load):
    fine = clear_days.days(minutes=5)[list(LOG)]
    filled = fine.assign(flow=fine.flow.clip(upper=2.5).where(fine.index.hour < 12, 0))
    for rows in (fine[90:140], fine.assign(poa_global=fine.poa_global.clip(upper=600)), filled):
        assert load(rows).rows.to_numpy() == pytest.approx(rows.to_numpy())


def test_amounts_follow_a_logger_whose_interval_was_changed(load):
    fine = clear_days.days(minutes=5)
    rows = pd.concat([fine[:288:6], fine[283:]])
    hours = rows.index.to_series().diff().bfill() / pd.Timedelta("1h")
    found = load(two(rows.ghi * hours, "GHI (Wh/m2)", rows.temp_air))
    assert list(found.rows.ghi) == pytest.approx(list(rows.ghi), abs=0.01)


def test_of_several_columns_the_sound_one_is_taken_and_a_real_choice_is_asked(load):
    probes = LOG.drop(columns="temp_module").assign(
        Tmod1=-127, Tmod2=LOG.temp_module, Tmod3=LOG.temp_module + 1
    )
    assert load(probes).taken["temp_module"] == "'Tmod2'"
    with pytest.raises(UserError, match='--column "temp_module=Tmod2"'):
        load(probes.assign(Tmod3=LOG.temp_module + 9))
    twins = LOG[["poa_global", "temp_module", "temp_air"]].set_axis(["poa", "Temp", "Temp"], axis=1)
    for columns in ({}, {"temp_air": "#4"}):
        assert list(load(twins, columns=columns).rows.temp_air) == list(LOG.temp_air)
    with pytest.raises(UserError, match="#3 or #4"):
        load(twins, columns={"temp_air": "Temp"})


DAY_TWO = ROWS.index.day == 14
NOON = DAY_TWO & (ROWS.index.hour >= 10) & (ROWS.index.hour < 15)


@pytest.mark.parametrize(
    ("when", "values", "why"),
    [
        (DAY_TWO, dict.fromkeys(LOG, 0), "zeros"),
        (NOON, dict.fromkeys(LOG, 0), "zeros"),
        (NOON, {"poa_global": 0}, "zeros"),
        (DAY_TWO, {"poa_global": 0.6}, "zeros"),
        (NOON, dict(LOG[NOON].iloc[0]), "repeats"),
        (DAY_TWO, {"temp_module": 31.5}, "stuck"),
        (NOON & (ROWS.index.minute == 0), {"temp_module": 85}, "DS18B20"),
        (NOON & (ROWS.index.minute == 0) & (ROWS.index.hour % 2 == 0), {"temp_air": -40}, "spike"),
        (NOON, {"temp_air": 85}, "DS18B20"),
    ],
)
def test_a_dead_stretch_is_blanked_and_the_rest_is_kept(load, when, values, why):
    rows = LOG.copy()
    rows.loc[when, list(values)] = list(values.values())
    found = load(rows)
    sunny = when & (LOG.poa_global > 300)
    assert (
        found.rows.loc[sunny, list(values)][1:].isna().all(axis=None) and why in found.cautions[0]
    )
    assert found.rows[~DAY_TWO][LOG.columns].dropna().to_numpy() == pytest.approx(
        LOG[~DAY_TWO].loc[found.rows[~DAY_TWO].dropna().index].to_numpy()
    )
    assert found.rows[~DAY_TWO & (LOG.poa_global > 5)].notna().all(axis=None)


def test_a_polar_night_a_thaw_and_a_hot_panel_are_believed(load):
    polar = clear_days.days("2023-10-20", 50, place=(72, 20), offset=1, mean=0)
    thaw = polar.temp_air.where(polar.temp_air.abs() > 2, 0)
    hot = clear_days.days(minutes=10, mean=45)[list(LOG)]
    hot["temp_module"] = (hot.temp_module * 1.15).round()
    assert (hot.temp_module == 85).any() and not polar.ghi[-240:].any()
    assert load(two(polar.ghi, "ghi", thaw)).suspects == load(hot).suspects == []


def on_local_clock(rows, zone, offset):
    utc = (rows.index - pd.Timedelta(hours=offset)).tz_localize("UTC")
    return rows.set_axis(utc.tz_convert(zone).tz_localize(None))


@pytest.mark.parametrize("minutes", [10, 60])
@pytest.mark.parametrize(
    ("start", "zone", "where"),
    [
        ("2023-10-27", "Europe/Rome", ITALY),
        ("2023-03-24", "Europe/Rome", ITALY),
        ("2022-11-04", "America/Denver", {"place": (39.7, -105), "offset": -7}),
        ("2023-03-31", "Australia/Adelaide", {"place": (-34.9, 138.6), "offset": 9.5}),
    ],
)
def test_summer_time_is_undone(load, start, zone, where, minutes):
    rows = clear_days.days(start, 4, minutes, **where)[["ghi", "temp_air"]]
    local = on_local_clock(rows, zone, where["offset"])
    for form in (local, local.sort_index(kind="stable")):
        found = load(form)
        assert list(found.rows.index) == list(rows.index) and list(found.rows.ghi) == list(rows.ghi)


def test_summer_time_shows_in_the_sun_where_the_stamps_hide_it(load):
    rows = clear_days.days("2023-03-19", 14, 15, **ITALY)[["ghi", "temp_air"]]
    by_day = rows[rows.ghi > 0]
    assert list(load(on_local_clock(by_day, "Europe/Rome", 1)).rows.index) == list(by_day.index)
    gap = rows.drop(
        rows.loc["2023-03-26 02:00":"2023-03-26 02:59"].index
    )  # by chance, at that hour
    assert list(load(gap).rows.index) == list(gap.index)
    with pytest.raises(UserError, match="does not use daylight saving time"):
        load(rows, timezone="Europe/Rome")


@pytest.mark.parametrize(
    ("hours", "options"), [(1, {}), (-1, {}), (1, {"timezone": "Europe/Rome"})]
)
def test_a_clock_in_another_zone_is_set_by_the_sun(load, hours, options):
    rows = clear_days.days("2023-07-13", 3, 20, **ITALY)
    moved = rows[["ghi", "dni", "dhi", "temp_air"]].shift(hours, "h")
    found = load(moved, location=ITALY["place"], **options)
    assert on_array(found, ITALY["plane"])[0] == pytest.approx(truth(rows)[0], rel=0.01)
    assert "than expected" in said(load(moved, location=ITALY["place"], utc_offset=1))


@pytest.mark.parametrize("path", [weather.MIAMI, weather.GREENSBORO], ids=["Miami", "Greensboro"])
def test_real_cloudy_weeks_are_not_moved_or_doubted(load, path):
    year = read.read(path)
    rows = year.rows[["ghi", "temp_air"]].shift(1, year.shift)
    place = tuple(year.location.values())
    for first in range(0, 8760, 24 * 30):
        found = load(
            rows[first : first + 24 * 7].rename(columns={"temp_air": "Temp"}), location=place
        )
        assert (found.cautions, found.shift, found.taken["temp_air"]) == (
            [],
            pd.Timedelta(0),
            "'Temp'",
        )


@pytest.mark.parametrize("epoch", ["2000-01-01", "1970-01-01", "2021-01-01"])
@pytest.mark.parametrize(
    "lost", [slice(110, None), slice(0, 70), slice(60, 80), slice(50, 130)], ids=str
)
def test_a_restarted_clock_is_dated_by_its_neighbours(load, epoch, lost):
    times = LOG.index.to_numpy().copy()
    times[lost] -= times[lost][0] - np.datetime64(epoch)
    found = load(LOG.set_axis(pd.Index(times, name="time")))
    assert list(found.rows.index) == list(LOG.index) and "clock restarted" in found.cautions[0]


def test_hours_lost_with_the_power_are_found_from_the_sun(load):
    rows = LOG.drop(LOG.index[70:84])
    times = np.r_[rows.index[:70], rows.index[70:] - (rows.index[70] - pd.Timestamp("2000-01-01"))]
    assert list(load(rows.set_axis(pd.Index(times, name="time"))).rows.index) == list(rows.index)


def test_january_pasted_after_february_is_only_out_of_order(load):
    rows = clear_days.days("2021-01-01", 35)[list(LOG)]
    found = load(pd.concat([rows["2021-02":], rows[:"2021-01"]]))
    assert list(found.rows.index) == list(rows.index) and not found.cautions
    apart = pd.concat([rows["2021-02":], rows[:"2021-01-10"]])
    assert list(load(apart).rows.index) == sorted(apart.index)


def test_two_stations_in_one_file_are_not_a_typical_year(load):
    year = weather.rows().shift(90, "D")
    with pytest.raises(UserError, match="several stations"):
        load(pd.concat([year, year + 1]))


def test_a_clock_that_cannot_be_mended_and_a_sensor_that_never_worked_are_said(load):
    built = np.r_[LOG.index[:100], LOG.index[100:] - pd.Timedelta("200 days 5h")]
    assert "jumps back" in load(LOG.set_axis(pd.Index(built, name="time"))).cautions[0]
    unset = LOG[18:].shift(1, pd.Timestamp("2000-01-01") - LOG.index[18])
    assert "never set" in load(unset).cautions[0]
    assert "never above zero" in load(LOG.assign(poa_global=0)).cautions[0]


def test_a_volume_is_each_periods_water_unless_it_is_there_at_night(load):
    rows = LOG.drop(columns="flow")
    each = load(rows.assign(**{"Volume (L)": 500 * LOG.flow}))
    assert list(each.rows.flow) == pytest.approx(list(LOG.flow))
    tank = load(rows.assign(**{"Volume (L)": 3000 + 500 * LOG.flow}))
    assert "flow" not in tank.rows and "volume in a tank" in said(tank)


def test_a_meter_that_once_fails_to_answer_has_not_been_reset(load):
    total = (LOG.flow.cumsum() / 2 + 812).mask(LOG.index == "2023-02-14 12:00", 0)
    assert load(LOG.assign(flow=total)).rows.flow.max() == pytest.approx(LOG.flow.max(), abs=0.01)
