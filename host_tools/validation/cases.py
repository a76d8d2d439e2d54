"""The arguments that each model is tried on, and how near to numpy it must come.

Every range gives each of its ends one time in ten: night, the poles, no wind, no head, no power.
No argument comes from shared_model, since a wrong number given to both sides would pass.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np

from host_tools.reference import electrical, printed, sky, statistics

Draw = Callable[[Random], Any]


@dataclass(frozen=True)
class Case:
    arguments: Draw
    tolerance: float
    unit: str = ""
    relative: float = 0.0
    methods: Draw | None = None
    reduce: Callable[[list], Any] = list


def span(least: float, most: float) -> Draw:
    def draw(dice: Random) -> float:
        return float(dice.choices([least, most, dice.uniform(least, most)], [1, 1, 8])[0])

    return draw


def each(*parts: Any) -> Draw:
    return lambda dice: [part(dice) if callable(part) else part for part in parts]


def one_of(*choices: Any) -> Draw:
    return lambda dice: dice.choice(choices)


def many(part: Draw, count: int) -> Draw:
    return each(*[part] * count)


def kelvin(*parts: Any) -> Case:
    return Case(each(*parts), 0.01, "K")


def flow(*parts: Any) -> Case:
    return Case(each(*parts), 1e-4, "m³/h", 1e-3)


def near(*parts: Any, within: float = 1e-5, share: float = 1e-4) -> Case:
    return Case(each(*parts), within, "", share)


POA, AIR, WIND, CELL = span(0, 1400), span(-30, 55), span(0, 25), span(-30, 95)
WEATHER = (POA, AIR, WIND)
DAY, LATITUDE, DECLINATION, HOUR = span(1, 366), span(-90, 90), span(-23.45, 23.45), span(-180, 180)
TILT, AZIMUTH, COSINE, SHARE = span(0, 90), span(0, 360), span(-1, 1), span(0, 1)
NOCT, EFFICIENCY, GAMMA, LOSS = span(40, 55), span(0.1, 0.23), span(-0.005, -0.003), span(15, 40)
FLOW, HEAD, POWER, FAN = span(0, 20), span(0, 150), span(0, 5000), one_of(0, 1)
COEFFICIENTS = each(
    span(0.5, 2), span(0, 1.5), span(0, 100), span(5, 20), span(0, 20), span(5, 120)
)
DATASHEET = one_of([21.8, 4.97, 17.5, 4.58, -0.0037], [154.0, 18.8, 126.0, 17.8, -0.0031])
CURVE = each(span(0, 200), span(5, 100), span(0, 5), span(0, 1))
LAYERS = many(one_of(*map(printed.layer, printed.LAYERS)), 3)
SERIES = (many(span(0, 3), 12), many(span(0, 3), 12))


def _iv(dice: Random) -> list:
    return [float(v) for v in electrical.outdoor_curve(*each(DATASHEET, POA, CELL)(dice))]


def _drawn_current(dice: Random) -> list:
    iv = _iv(dice)
    return [iv[0] * dice.choice([0, 1.5, dice.uniform(0, 0.99)]), iv]


def _direct(dice: Random) -> list:
    iv = electrical.outdoor_curve([87.2, 4.97, 70.0, 4.58, -0.0037], POA(dice), CELL(dice))
    return [list(map(float, iv)), [90.0, 40.0, 30.0], [3000.0, 500.0, 400.0], 20.0 * FAN(dice), 3.0]


def _sky_light(dice: Random) -> list:
    ghi = POA(dice)
    return [ghi, ghi * SHARE(dice), *each(COSINE, COSINE, TILT, SHARE)(dice)]


def _month(dice: Random) -> list:
    day, latitude = DAY(dice), LATITUDE(dice)
    daily = sky.extraterrestrial_daily(day, latitude) * dice.uniform(0, 0.8)
    return [daily, day, HOUR(dice), latitude, TILT(dice), AZIMUTH(dice)]


def _profile(dice: Random) -> list:
    hours = [6.0 + step for step in range(13)]
    return [hours, [900 * math.sin((h - 6) * math.pi / 12) + dice.uniform(0, 50) for h in hours]]


def _measured_flows(dice: Random) -> list:
    sun, air = many(span(100, 1100), 40)(dice), many(span(10, 45), 40)(dice)
    flows = [
        math.sqrt(g / 200) - t / 100 + dice.gauss(0, 0.05) for g, t in zip(sun, air, strict=True)
    ]
    return [sun, air, flows, dice.choice([2, 3])]


def _polynomial(dice: Random) -> list:
    """Return a quadratic or a cubic, each of whose terms is worth up to 1 m³/h."""
    sizes = statistics.terms(1000.0, 40.0)[: dice.choice([6, 10])]
    return [float(dice.uniform(-1, 1) / size) for size in sizes]


def _fitted_flows(fits: list) -> list:
    """Nearly alike terms trade off, so fits are compared by the flows that they give."""
    grid = statistics.terms(np.array([200.0, 600, 1000]), np.array([15.0, 40, 30]))
    return [np.array(fit, float) @ grid[: len(fit)] for fit in fits]


def _weather_through_time(dice: Random) -> list:
    """Return a panel's steps: seconds of drifting weather, then minutes, hours and a night."""
    poa, air, wind, fan = dice.uniform(0, 1100), AIR(dice), dice.uniform(0, 8), 0
    steps: list = [("steady", each(*WEATHER, FAN)(dice)), ("surplus", each(CELL, *WEATHER)(dice))]
    for index, elapsed_ms in enumerate(
        [1000] * 60 + [4000, 60_000, 900_000, 3_600_000, 40_000_000]
    ):
        pace = min(elapsed_ms / 1000, 60) ** 0.5
        poa = max(0.0, poa + dice.gauss(0, 15 * pace))
        air, wind = air + dice.gauss(0, 0.02 * pace), abs(wind + dice.gauss(0, 0.1 * pace))
        fan = 1 - fan if index % 25 == 20 else fan
        steps.append(("update", [poa, air, wind, fan, elapsed_ms]))
    return steps


def _balance_through_time(dice: Random) -> list:
    return [
        *_weather_through_time(dice),
        ("tune", [COEFFICIENTS(dice)]),
        ("loss", each(CELL, AIR, WIND, FAN)(dice)),
        ("update", [*each(POA, 25.0, 2.0, FAN)(dice), 40_000_000]),
        ("gradient", [25.0, 3.5, 0.5, 0.05]),
    ]


def _observations(dice: Random) -> list:
    terms = many(COSINE, 3)
    steps: list = [("update", [terms(dice), dice.gauss(0, 1), 0.5]) for _ in range(20)]
    restored = [[1.0, 2.0, 3.0], [0.5, 0.25, 0.125], [[], [0.5], [-0.25, 0.125]]]
    return [
        *steps,
        *[("forget", [0.1]), ("drift", [0.25]), ("save", []), ("restore", [restored])],
        *[steps[0], ("predict", [terms(dice)])],
    ]


_LAGGED = one_of(("faiman", [25.0, 6.84]), ("sapm", [-3.56, -0.075, 3.0]), ("wind_quadratic", []))
_MOTOR = [0.6, 0.7, 0.003, 0.003, 0.07]

CASES: dict[str, Case] = {
    "thermal.radiative_coefficient": near(CELL, AIR),
    "thermal.convective_coefficient": near(WIND),
    "thermal.back_temperature": kelvin(CELL, AIR),
    # Its W/m² are held to the same 0.01 as its kelvins, or to a part in ten thousand.
    "thermal.Panel": Case(
        each(NOCT, EFFICIENCY, GAMMA, COEFFICIENTS), 0.01, "K", 1e-4, _balance_through_time
    ),
    "lagged.LaggedPanel": Case(
        lambda dice: [*_LAGGED(dice), 10.0, 60.0], 0.01, "K", methods=_weather_through_time
    ),
    "thermostat.Thermostat": Case(
        each(span(30, 60), span(0, 10)),
        0.01,
        methods=many(each("update", many(span(20, 70), 2)), 30),
    ),
    "cooling.fan_effect": near(one_of("above", "beneath"), span(1, 500), span(0.5, 100)),
    "correlations.linear": kelvin(
        *WEATHER, span(-2, 4), span(0.01, 0.04), span(0.8, 1.4), span(-2, 0)
    ),
    "correlations.ross": kelvin(*WEATHER, NOCT),
    "correlations.faiman": kelvin(*WEATHER, LOSS, span(0, 10)),
    "correlations.sapm": kelvin(*WEATHER, span(-3.6, -2.8), span(-0.1, 0), span(0, 3)),
    "correlations.product": kelvin(*WEATHER, 0.0138, 0.031, 0.042, EFFICIENCY),
    "correlations.fixed_loss": kelvin(*WEATHER, LOSS, EFFICIENCY, 0.9),
    "correlations.noct_from_air": kelvin(*WEATHER, NOCT, EFFICIENCY, 0.9),
    "correlations.noct_loaded": kelvin(*WEATHER, span(0.5, 2), NOCT, EFFICIENCY, 0.9),
    "correlations.noct_wind": kelvin(*WEATHER, NOCT, EFFICIENCY, 0.9),
    "correlations.falling_efficiency": kelvin(*WEATHER, LOSS, EFFICIENCY, GAMMA, 0.9),
    "correlations.wind_quadratic": kelvin(*WEATHER),
    "correlations.packed_open_circuit": kelvin(*WEATHER, LOSS, 0.95, 0.9, 0.5, SHARE),
    "correlations.between_air_and_back": kelvin(POA, AIR, LOSS, CELL, span(0, 500)),
    "correlations.collector": kelvin(POA, AIR, span(0, 0.7), span(0.6, 1), span(4, 20)),
    "laminate.conductance": near(LAYERS),
    "laminate.heat_capacity": near(LAYERS),
    "laminate.derived_weights": near(EFFICIENCY, 0.9, within=1e-8),
    "laminate.cell_temperature": kelvin(POA, CELL, CELL, each(span(0, 0.005), SHARE, SHARE)),
    "resistance.ntc_temperature": kelvin(span(300, 500_000), 10_000.0, span(3000, 4500)),
    "resistance.platinum_temperature": kelvin(span(80, 150), 100.0),
    "solar.declination": near(DAY, within=1e-4),
    "solar.equation_of_time": near(DAY, within=1e-4),
    "solar.solar_time": near(DAY, span(0, 24), HOUR),
    "solar.hour_angle": near(span(0, 24), within=1e-4),
    "solar.sunset_angle": near(LATITUDE, DECLINATION, within=0.01),
    "solar.day_length": near(LATITUDE, DECLINATION, within=0.001),
    "solar.cos_zenith": near(LATITUDE, DECLINATION, HOUR),
    "solar.cos_incidence": near(LATITUDE, DECLINATION, HOUR, TILT, AZIMUTH),
    "irradiance.extraterrestrial": near(DAY),
    "irradiance.extraterrestrial_between": near(
        DAY, LATITUDE, span(-180, 0), span(0, 180), within=0.1
    ),
    "irradiance.extraterrestrial_daily": near(DAY, LATITUDE, within=0.1),
    "irradiance.clearness_index": near(POA, POA),
    "irradiance.erbs": near(SHARE),
    "irradiance.in_plane": Case(_sky_light, 0.01, "W/m²"),
    "irradiance.transpose": near(POA, DAY, COSINE, COSINE, TILT, SHARE, within=0.01),
    "clear_sky.hottel": near(DAY, COSINE, span(-400, 4000), within=0.01),
    "clear_sky.bugler": near(COSINE, within=0.01),
    "clear_sky.daily_irradiation": near(DAY, LATITUDE, span(0, 3000), within=1, share=1e-3),
    "sunshine.timisoara_daily": near(span(0, 9000), SHARE),
    "sunshine.nile_delta_daily": near(DAY, LATITUDE, SHARE, within=0.1),
    "sunshine.monthly_diffuse_fraction": near(SHARE, span(0, 180)),
    "sunshine.hourly_shares": near(HOUR, span(0, 180), within=1e-4),
    "sunshine.mean_day_poa": Case(_month, 0.1, "W/m²"),
    "day_profile.fit_quartic": Case(_profile, 0.05, "W/m²"),
    "day_profile.quartic": near(
        [900.0, 10.0, -1100.0, -5.0, 200.0], span(0, 24), span(0, 24), within=0.01
    ),
    "pv.efficiency": near(CELL, EFFICIENCY, GAMMA),
    "pv.power": near(POA, CELL, POWER, GAMMA, span(0, 0.3)),
    "diode.thermal_voltage": near(CELL, span(1, 2), one_of(36, 60, 144)),
    "diode.photocurrent": near(POA, CELL, span(1, 15), span(0, 0.005)),
    "diode.ideal_current": near(span(0, 38), span(0, 9), 1e-9, span(1.6, 1.8), within=1e-4),
    "diode.single_diode_current": near(
        span(0, 42), span(0, 10), 2e-10, one_of(0.0, 0.05, 0.4), span(100, 2000), 1.6, within=1e-3
    ),
    "diode.fill_factor": near(span(0, 40), span(0, 9), span(0, 30), span(0, 8)),
    "diode.outdoor_curve": near(DATASHEET, POA, CELL, one_of(True, False)),
    "diode.voltage_at": Case(_drawn_current, 0.001, "V"),
    "diode.max_power_point": near(_iv, within=1e-3),
    "diode.module_efficiency": near(DATASHEET, span(0.6, 15), NOCT, POA, AIR),
    "coupling.direct_flow": Case(_direct, 1e-4, "m³/h", 1e-3),
    "coupling.incremental_conductance": near(
        one_of(1.0, 30.0, 31.0), span(0, 9), one_of(30.0, 31.0), span(0, 9), 0.5
    ),
    "motor.load_constant": near(span(100, 5000), span(100, 350), within=1e-12),
    "motor.load_power": near(span(0, 350), span(1e-6, 1e-3)),
    "motor.induction_torque": near(span(0, 310), span(0, 400), span(0, 60), _MOTOR, within=1e-3),
    "motor.next_speed": near(
        span(0, 350), span(-5, 30), 9e-5, 0.01, 0.001, span(0.001, 5), within=1e-3
    ),
    "pump.hydraulic_flow": flow(POWER, HEAD, span(0.1, 0.7), span(1, 50)),
    "pump.inverter_output": near(POWER, span(0.7, 1), span(100, 1000), span(500, 4000)),
    "pump.curve_value": near(CURVE, FLOW),
    "pump.curve_flow": flow(POWER, CURVE, span(1, 30)),
    "hydraulics.friction_factor": near(span(0, 300_000), span(0, 0.01)),
    "hydraulics.pipe_resistance": near(FLOW, span(0, 2000), span(0.02, 0.2), span(0, 2e-4)),
    "hydraulics.total_head": near(FLOW, HEAD, span(0, 3), span(0, 0.5)),
    "hydraulics.along_well": near(many(CURVE, 3), HEAD, span(0, 3), span(0, 0.5)),
    "efficiencies.array_efficiency": near(POWER, span(1, 100), POA),
    "efficiencies.pump_efficiency": near(FLOW, HEAD, POWER),
    "efficiencies.overall_efficiency": near(many(SHARE, 4)),
    "efficiencies.uncertainty": near(many(span(-5, 5), 4), many(SHARE, 4)),
    "regression.terms": near(POA, AIR),
    "regression.flow": flow(_polynomial, POA, AIR, [100.0, 1100.0, 28.0, 46.0]),
    "regression.fit": Case(_measured_flows, 1e-4, "m³/h", 1e-3, reduce=_fitted_flows),
    "least_squares.fit": near(many(many(COSINE, 3), 20), many(COSINE, 20), within=1e-4),
    "least_squares.Estimator": Case(
        each(many(COSINE, 3), many(span(0.5, 3), 3)), 1e-4, methods=_observations
    ),
    **{f"metrics.{name}": near(*SERIES) for name in ("mbe", "mae", "mse", "rmse")},
    "metrics.rpe": near(SERIES[0], lambda dice: [v * FAN(dice) for v in SERIES[1](dice)]),
    "metrics.relative": near(COSINE, one_of([0.0, 0.0], [1.5, 2.5, 4.0])),
    "metrics.correlation": near(SERIES[0], lambda d: d.choice([[2.0] * 12, SERIES[1](d)])),
}
