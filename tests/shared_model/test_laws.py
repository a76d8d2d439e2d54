"""What must hold for any physical input."""

import math
import random

import numpy as np
import pytest

from host_tools.site.models import temperature_models
from shared_model import (
    clear_sky,
    correlations,
    coupling,
    diode,
    efficiencies,
    hydraulics,
    irradiance,
    motor,
    pump,
    solar,
    sunshine,
    thermal,
)

DATASHEET = [87.2, 4.97, 70.0, 4.58, -0.0037]
POWER_SURFACE = [[0.0, 11.6, 7.64, 8.56], [5.09, 2.73], [0.0256, 0.0068]]
VOLTAGE_SURFACE = [[80.4, 399.0, 506.0, 72.4], [189.0, 1.69, 2.15], [0.094, 0.136]]


@pytest.fixture(params=range(3))
def dice(request):
    return random.Random(request.param)


def panel(dice):
    coefficients = [dice.uniform(*ends) for ends in ((0.5, 2), (0, 1.5), (0, 80), (5, 20))]
    return thermal.Panel(
        dice.uniform(40, 55), 0.17, -0.004, [*coefficients, 0, dice.uniform(5, 99)]
    )


def weather(dice):
    return dice.uniform(0, 1400), dice.uniform(-30, 55), dice.choice([0, dice.uniform(0, 20)])


def test_the_heat_stored_is_the_heat_taken_in_less_the_heat_lost(dice):
    model, (poa, air, wind) = panel(dice), weather(dice)
    first = model.update(0, air, wind, 0, 0)
    joules = 0
    for _ in range(900):
        before = model.temp_cell
        middle = (before + model.update(poa, air, wind, 0, 1000)) / 2
        electricity = poa * 0.17 * (1 - 0.004 * (middle - 25))
        lost = model.loss(middle, air, wind, 0) * (middle - air) + model.coefficients[2]
        joules += 0.9 * poa - electricity - lost
    assert 1000 * model.coefficients[3] * (model.temp_cell - first) == pytest.approx(
        joules, rel=0.01
    )


def test_more_sun_never_cools_and_more_wind_or_fan_never_warms(dice):
    for _ in range(300):
        model, (poa, air, wind) = panel(dice), weather(dice)
        temp = model.steady(poa, air, wind, 0)
        assert model.steady(poa + 20, air, wind, 0) > temp
        if temp > air:
            assert air <= model.steady(poa, air, wind + 1, 0) <= temp + 0.005
            assert air <= model.steady(poa, air, wind, 1) <= temp + 0.005


@pytest.mark.parametrize("name", temperature_models.FORMULAS)
def test_more_sun_never_cools_a_correlation(name):
    own = {
        "E.2": [0.0138, 0.031, 0.042],
        "E.19": [0.0138, 0.031, 0.042],
        "E.13": [25, 0.95, 0.9, 0.5, 0.9],
    }
    values = temperature_models.arguments(
        name, temperature_models.Module(45, 0.17, -0.004), own.get(name)
    )
    formula, dice = (
        getattr(correlations, temperature_models.FORMULAS[name].function),
        random.Random(1),
    )
    for _ in range(200):
        poa, air, wind = weather(dice)
        assert formula(poa + 20, air, wind, *values) >= formula(poa, air, wind, *values)


def test_the_length_of_the_step_does_not_change_the_answer():
    def after_ten_minutes(step_ms):
        model = thermal.Panel(45, 0.17, -0.004, [1, 0.45, 30, 10.5, 0, 50])
        for ms in range(0, 600_001, step_ms):
            model.update(200 + ms / 1000, 30, 1, 0, step_ms)
        return model.temp_cell

    assert np.ptp([after_ten_minutes(ms) for ms in (1000, 5000, 60_000, 600_000)]) < 0.25


def test_more_head_never_gives_more_water_and_no_pump_creates_energy(dice):
    for _ in range(100):
        power, head, drawdown = dice.uniform(0, 800), dice.uniform(0, 70), dice.uniform(0, 2)
        iv = diode.outdoor_curve(DATASHEET, *weather(dice)[:2])

        def flows(static, power=power, drawdown=drawdown, iv=iv):
            watts, volts = (
                hydraulics.along_well(s, static, drawdown, 0.05)
                for s in (POWER_SURFACE, VOLTAGE_SURFACE)
            )
            direct = coupling.direct_flow(iv, watts, volts, 0, 4)
            tracked = pump.curve_flow(math.prod(diode.max_power_point(iv)), watts, 4)
            assert direct <= tracked + 1e-3, "no wiring beats the maximum power point"
            return np.array(
                [
                    pump.hydraulic_flow(power, static, 0.4, 9),
                    pump.curve_flow(power, watts, 4),
                    direct,
                ]
            )

        assert (flows(head + 1) <= flows(head) + 1e-4).all()
        assert efficiencies.pump_efficiency(flows(head)[0], head, power) <= 0.4 + 1e-9


def test_a_pump_at_rest_and_at_no_head():
    assert pump.inverter_output(199, 0.9, 200, 1000) == 0
    assert pump.curve_flow(50, [100, 30, 2], 10) == 0
    assert pump.hydraulic_flow(0, 0, 0.4, 9) == 0
    assert pump.hydraulic_flow(500, 0, 0.4, 9) == 9


def test_night_the_poles_and_the_south():
    june, december = solar.declination(172), solar.declination(355)
    assert (solar.day_length(80, june), solar.day_length(80, december)) == (24, 0)
    assert solar.day_length(-34, december) == pytest.approx(solar.day_length(34, june), abs=0.01)
    assert (
        irradiance.extraterrestrial_daily(355, 90) == clear_sky.daily_irradiation(355, 80, 0) == 0
    )
    assert irradiance.transpose(0, 172, -0.5, 0.3, 30, 0.2) == clear_sky.hottel(172, -0.1, 0) == 0
    north, south = (solar.cos_incidence(-34, june, 0, 34, azimuth) for azimuth in (0, 180))
    assert north == pytest.approx(math.cos(math.radians(june))) and south < 0.1


def test_the_hours_of_a_day_add_up_to_it(dice):
    sunset = dice.uniform(20, 180)
    shares = [sunshine.hourly_shares(angle / 10, sunset) for angle in range(-1800, 1800)]
    assert np.sum(shares, axis=0) / 150 == pytest.approx([1, 1], abs=1e-3)


def test_the_tracker_finds_the_maximum_power_point(dice):
    iv = i_sc, v_oc, thermal_volts, series = diode.outdoor_curve(
        DATASHEET, dice.uniform(100, 1100), 50
    )

    def current(volts):
        return diode.single_diode_current(
            volts, i_sc, i_sc * math.exp(-v_oc / thermal_volts), series, 1e9, thermal_volts
        )

    last, volts = v_oc + 1, v_oc
    for _ in range(200):
        last, volts = (
            volts,
            coupling.incremental_conductance(volts, current(volts), last, current(last), 0.25),
        )
    assert volts == pytest.approx(diode.max_power_point(iv)[0], abs=0.6)


def test_a_motor_runs_up_to_where_its_torque_meets_the_pumps():
    circuit, constant = [0.6, 0.7, 0.003, 0.003, 0.07], motor.load_constant(2237, 292)
    speed = 0.0
    for _ in range(3000):
        torque = motor.induction_torque(speed, 220, 50, circuit)
        speed = motor.next_speed(speed, torque, constant, 0.01, 0, 0.001)
    assert 0.9 * 100 * math.pi < speed < 100 * math.pi
    assert torque * speed == pytest.approx(motor.load_power(speed, constant), rel=1e-3)
