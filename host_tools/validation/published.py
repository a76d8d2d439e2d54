"""Holds shared_model against the figures that the five studies print."""

import math

import numpy as np

from host_tools.reference import heat, printed, sky
from host_tools.validation.claims import Call, Claim, calls
from shared_model import laminate, regression

# Mahjoubi et al., station Bel Khchab, 06:00 to 20:00: kWh, m³/h, and the day's m³.
_MEDENINE = {
    "VI": (
        [0, 0.08, 1.12, 2.79, 3.84, 4.60, 5.17, 5.32, 5.15, 4.45, 3.04, 1.71, 0.57, 0.05, 0],
        [0, 0.12, 1.67, 4.14, 5.71, 6.83, 7.68, 7.91, 7.65, 6.61, 4.51, 2.54, 0.84, 0.08, 0],
        56.31,
    ),
    "VII": (
        [0.29, 0.63, 1.09, 2.24, 3.22, 4.08, 4.56, 4.69, 4.46, 3.98, 3.12, 2.00, 0.89, 0.15, 0],
        [0.43, 0.94, 1.62, 3.32, 4.79, 6.07, 6.78, 6.97, 6.63, 5.91, 4.63, 2.97, 1.33, 0.23, 0],
        52.61,
    ),
    "VIII": (
        [0.16, 1.10, 2.27, 3.26, 3.99, 4.36, 5.26, 5.66, 5.04, 3.45, 1.41, 0.09, 0, 0, 0],
        [0.23, 1.64, 3.37, 4.85, 5.93, 6.49, 7.81, 8.42, 7.50, 5.13, 2.10, 0.14, 0, 0, 0],
        53.59,
    ),
}
# Balaj et al., Table 1: kWh/m² horizontal, in each month's mean day.
_TIMISOARA = [0.92, 1.63, 2.72, 5.01, 5.43, 5.35, 6.13, 5.07, 3.85, 2.01, 1.19, 0.64]
# Their module's datasheet is not in the study. This is a Canadian Solar CS5C-90M, from the CEC's
# list, with the area that gives the study's 14.05 % and the middle of its range of NOCT.
_STAND_IN = ([22.2, 5.4, 18.0, 4.99, -0.00374], 89.82 / 140.5, 46.0)
_ANY_WEATHER = [0, 2000, -50, 60]


def claims() -> list[Claim]:
    return [*_medenine(), *_coimbatore(), *_timisoara(), *_madinah(), *_nile_delta()]


def _lifted(kwh: list, head: float = 100.0) -> list[Call]:
    """Eq. 32, with Table III's pump and inverter."""
    return calls("pump.hydraulic_flow", [(1000.0 * e, head, 0.45 * 0.9, 1e3) for e in kwh])


def _medenine() -> list[Claim]:
    found = []
    for table, (kwh, flows, daily) in _MEDENINE.items():
        source = f"Medenine Table {table}"
        found.append(Claim("hourly flow", source, _lifted(kwh), flows, 0.015, "m³/h"))
        found.append(Claim("daily water", source, _lifted(kwh), daily, 0.05, "m³", reduce=sum))
    january = [4.88, 2.08, 0.86, 0.85, 0.81]
    noct = [
        ("thermal.Panel", [47.0, 0.14, -0.004, [1, 1, 0, 10, 0, 0]], [("steady", [800, 20, 1, 0])])
    ]
    return [
        *found,
        Claim("NOCT", "Medenine Table III", noct, 47, 0.01, "°C", kind="calibration"),
        Claim(
            "hourly flow, 10:00 to 14:00",
            "Medenine Table V",
            _lifted(january),
            [4.05, 4.09, 2.28, 1.98, 1.69],
            0.015,
            "m³/h",
            kind="not reproduced",
            note="These five rows do not follow from the study's own Eq. 32.",
            instead=([1.486 * kwh for kwh in january], 0.003),  # Eq. 32's m³ per kWh
        ),
        Claim(
            "daily water, Om Chraket",
            "Medenine Table IX",
            _lifted([kwh * 21 / 85 for kwh in _MEDENINE["VI"][0]], 40.0),
            33.12,
            0.05,
            "m³",
            reduce=sum,
            kind="not reproduced",
            note="The table implies an array of 20 m², where Table III says 21.",
            instead=(33.12 * 21 / 20, 0.02),
        ),
    ]


def _coimbatore() -> list[Claim]:
    def peak(position: str | None, published: float, tolerance: float, kind: str) -> Claim:
        effect = heat.fan_effect(position or "above", 40, 6.4)
        panel = [45.0, 0.172, -0.0041, [1, 0.45, 30, 10.5, 0, effect]]
        call = ("thermal.Panel", panel, [("steady", [920.0, 36.0, 1.0, int(bool(position))])])
        name = f"peak Tc, blown from {position}" if position else "peak Tc, no fan, at NOCT 45 °C"
        return Claim(name, "Coimbatore results", [call], published, tolerance, "°C", kind=kind)

    layers = [laminate.GLASS, laminate.EVA, laminate.CELL, laminate.EVA, laminate.TEDLAR]
    return [
        peak(None, 62.1, 3, "check"),  # 3 K is the uncertainty of a datasheet's NOCT
        peak("above", 43.2, 0.5, "calibration"),
        peak("beneath", 40.1, 0.5, "calibration"),
        Claim(
            "laminate's heat capacity",
            "Coimbatore Table 4",
            calls("laminate.heat_capacity", [[layers]]),
            7400,
            50,
            "J/m²K",
        ),
        Claim(
            "weights of glass and back sheet",
            "Coimbatore Eq. 7",
            calls("laminate.derived_weights", [(0.172, 0.9)]),
            [0.77, 0.229],
            0.01,
            reduce=lambda results: results[0][1:],
            kind="not reproduced",
            note="Eq. 7's weights do not follow from Table 4's layers. A site may choose either.",
            instead=([0.9383, 0.0617], 1e-4),  # 490 W/m²K by Eq. 3 against 32.24 by Eq. 4
        ),
    ]


def _timisoara() -> list[Claim]:
    hours = []
    for month, daily in enumerate(_TIMISOARA):
        day = 15 + 30.4 * month
        for hour in np.arange(6.5, 18):
            poa = float(sky.mean_day_poa(1000 * daily, day, 15 * (hour - 12), 45.76, 45, 180))
            # The study gives no air temperatures: −1 °C to 22 °C by month, and ±5 K by hour.
            air = 10.5 - 11.5 * math.cos(month * math.pi / 6) + 5 * math.cos((hour - 15) / 3.82)
            hours += [(*_STAND_IN, poa, air)] if poa > 50 else []
    year = calls("diode.module_efficiency", hours)
    at_25 = calls("diode.module_efficiency", [(*_STAND_IN, 1000.0, 25 - 26 / 0.8)])
    source = "Timișoara Fig. 4"
    # What comes instead is from pvlib's `singlediode` and `ross`, on the same module and hours.
    return [
        Claim("efficiency at 25 °C", source, at_25, 0.1405, 1e-4, kind="calibration"),
        Claim("efficiency, width of its range", source, year, 0.04, 0.005, reduce=np.ptp),
        Claim(
            "lowest efficiency",
            source,
            year,
            0.105,
            0.005,
            reduce=min,
            kind="not reproduced",
            note="It needs cells near 75 °C, where the study's Eq. 12 gives about 50.",
            instead=(0.12405, 2e-5),
        ),
        Claim(
            "highest efficiency",
            source,
            year,
            0.145,
            0.005,
            reduce=max,
            kind="not reproduced",
            note="The study gives neither its module's datasheet nor the air temperatures.",
            instead=(0.16273, 2e-5),
        ),
    ]


def _madinah() -> list[Claim]:
    summer = [(300.0, 33.0), (500.0, 36.0), (700.0, 38.0), (850.0, 40.0), (950.0, 42.0)]

    def flows(coefficients: tuple) -> list[Call]:
        return calls("regression.flow", [(coefficients, g, t, _ANY_WEATHER) for g, t in summer])

    quadratic = printed.quadratic_flow(*np.transpose(summer))
    return [
        Claim(
            "quadratic flow",
            "Madinah Table I",
            flows(regression.QUADRATIC),
            quadratic,
            1e-4,
            "m³/h",
        ),
        # Nested fits differ by the root of the difference of their MSEs, which Table III gives.
        Claim(
            "cubic from quadratic, RMS",
            "Madinah Tables II, III",
            flows(regression.CUBIC),
            math.sqrt(0.0793 - 0.0782),
            0.02,
            "m³/h",
            reduce=lambda cubic: np.sqrt(np.mean(np.subtract(cubic, quadratic) ** 2)),
        ),
        Claim(
            "RPE of an RMSE of 0.28 m³/h",
            "Madinah Table III",
            calls("metrics.rpe", [([2.78, 2.22], [2.5, 2.5])]),
            1.0,
            0.5,
            "%",
            kind="not reproduced",
            note="On flows of at most 2.5 m³/h, the study's own formula gives at least 11 %.",
            instead=(100 * 0.28 / 2.5, 0.001),
        ),
    ]


def _nile_delta() -> list[Claim]:
    return [
        Claim(
            "pump's load constant",
            "Nile Delta Table IV",
            calls("motor.load_constant", [(3 * 745.7, 2790 * math.pi / 30)]),
            6.57e-4,
            1e-5,
            "N·m·s²",
            kind="not reproduced",
            note="The printed constant would take 16 kW from a 3 hp motor at its 2790 rpm.",
            instead=(8.970e-5, 1e-8),  # 2237 W over (292.17 rad/s)³
        )
    ]
