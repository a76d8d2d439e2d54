"""Holds shared_model against pvlib, wherever pvlib has the same model."""

import numpy as np
import pandas as pd
from pvlib import irradiance, pvsystem, solarposition, temperature

from host_tools.validation.claims import Claim, calls


def claims(count: int) -> list[Claim]:
    dice = np.random.default_rng(7)
    return [*_sun(dice, count), *_sky(dice, count), *_heat(dice, count), *_diode(dice, count)]


def _claim(
    name: str, theirs: str, columns: tuple, expected: object, within: float, unit: str = ""
) -> Claim:
    rows = zip(*np.broadcast_arrays(*columns), strict=True)
    return Claim(name, f"pvlib {theirs}", calls(name, rows), np.asarray(expected), within, unit)


def _sun(dice: np.random.Generator, count: int) -> list[Claim]:
    start = pd.Timestamp("2025-01-01", tz="UTC")
    times = start + pd.to_timedelta(np.sort(dice.integers(0, 365 * 1440, count)), "min")
    day, hour = times.day_of_year.to_numpy(), (times.hour + times.minute / 60).to_numpy()
    latitude, longitude = -23.7, 133.9
    tilt, azimuth = dice.uniform(0, 90, count), dice.uniform(0, 360, count)
    declination = np.degrees(solarposition.declination_cooper69(day))
    minutes = solarposition.equation_of_time_pvcdrom(day)
    angle = 15 * (hour + longitude / 15 + minutes / 60 - 12)
    sun = solarposition.spa_python(times, latitude, longitude)
    where = (latitude, declination, angle)
    # Cooper's declination is up to 1.4° from the true one, which is 0.025 in a cosine.
    return [
        _claim("solar.declination", "declination_cooper69", (day,), declination, 1e-3, "°"),
        _claim("solar.equation_of_time", "equation_of_time_pvcdrom", (day,), minutes, 0.031, "min"),
        _claim("solar.cos_zenith", "spa_python", where, np.cos(np.radians(sun.zenith)), 0.025),
        _claim(
            "solar.cos_incidence",
            "spa_python, aoi_projection",
            (*where, tilt, azimuth),
            irradiance.aoi_projection(tilt, azimuth, sun.zenith, sun.azimuth),
            0.025,
        ),
        _claim(
            "irradiance.extraterrestrial",
            "get_extra_radiation",
            (day,),
            irradiance.get_extra_radiation(day, 1367, "asce"),
            0.01,
            "W/m²",
        ),
    ]


def _sky(dice: np.random.Generator, count: int) -> list[Claim]:
    zenith, sun_azimuth = dice.uniform(0, 85, count), dice.uniform(0, 360, count)
    height = np.cos(np.radians(zenith))
    ghi = dice.uniform(0.02, 0.95, count) * 1320 * height
    split = irradiance.erbs(ghi, zenith, 172)
    tilt = dice.uniform(0, 90, count)
    poa = irradiance.get_total_irradiance(
        tilt, 180, zenith, sun_azimuth, split["dni"], ghi, split["dhi"], albedo=0.2
    )["poa_global"]
    facing = irradiance.aoi_projection(tilt, 180, zenith, sun_azimuth)
    plane = (ghi, split["dhi"], height, facing, tilt, 0.2)
    return [
        _claim("irradiance.erbs", "erbs", (split["kt"],), split["dhi"] / ghi, 1e-5),
        _claim("irradiance.in_plane", "isotropic sky", plane, poa, 0.01, "W/m²"),
    ]


def _heat(dice: np.random.Generator, count: int) -> list[Claim]:
    weather = poa, air, wind = tuple(dice.uniform(0, most, count) for most in (1200, 50, 12))
    sapm = (-3.56, -0.075, 3.0)
    models = (
        ("ross", "ross", (47.0,), temperature.ross(poa, air, noct=47)),
        ("faiman", "faiman", (25.0, 6.84), temperature.faiman(poa, air, wind)),
        ("sapm", "sapm_cell", sapm, temperature.sapm_cell(poa, air, wind, *sapm)),
    )
    return [
        _claim(f"correlations.{ours}", theirs, (*weather, *constants), expected, 0.001, "K")
        for ours, theirs, constants, expected in models
    ]


def _diode(dice: np.random.Generator, count: int) -> list[Claim]:
    circuit = (dice.uniform(0, 38, count), dice.uniform(0.5, 9.5, count), 2e-10, 0.3, 400.0, 1.6)
    current = pvsystem.i_from_v(*circuit)
    return [_claim("diode.single_diode_current", "i_from_v", circuit, current, 0.001, "A")]
