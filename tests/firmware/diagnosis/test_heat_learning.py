"""The truth here is pvlib's SAPM for a close roof mount, which is far from the first guess."""

import numpy as np
import pytest
from pvlib import temperature

from firmware.control.controller import Controller
from firmware.diagnosis.probe_watch import ProbeWatch
from firmware.readings import Readings
from host_tools.readers.weather_record import Weather
from host_tools.simulation import replaying
from host_tools.site import file
from tests.support import sites, weather
from tests.support.pumps import raised
from tests.support.running import Running

ROWS = weather.rows(100, 12, 300)
TRUTH = temperature.sapm_module(ROWS.poa_global, ROWS.temp_air, ROWS.wind_speed, -2.98, -0.0471)
DAY_NUMBER = np.arange(len(ROWS)) / 288


def replay(probe):
    return replaying.run(
        file.ordinary(), Weather(None, "", ROWS.assign(temp_module=probe)), "cpython"
    )


def error(steps, after=9):
    return np.sqrt(
        ((steps.temp_back - TRUTH)[(after < DAY_NUMBER) & (ROWS.poa_global > 50)] ** 2).mean()
    )


def test_a_probe_lent_for_three_days_teaches_the_mounting():
    lent = replay(TRUTH.where(DAY_NUMBER < 3))
    assert error(replay(np.nan)) > 8 and error(lent) < 1.5 and not lent.alarms.any()


@pytest.mark.parametrize(
    ("fault", "alarm"),
    [(ROWS.temp_air + 1, "probe_detached"), (55.0, "probe_stuck")],
    ids=["detached", "stuck"],
)
def test_a_failed_probe_is_noticed_and_not_learned_from(fault, alarm):
    steps = replay(TRUTH.where(DAY_NUMBER < 4.45, fault))
    assert (
        not steps.alarms[DAY_NUMBER < 4.45].any() and raised(steps, alarm)[DAY_NUMBER > 5.6].all()
    )
    assert error(steps) < 1.5


def test_no_row_depends_on_a_later_one_or_on_its_own_probe():
    row = 2 * 288 + 144
    first, second = replay(TRUTH), replay(TRUTH + 5 * (np.arange(len(ROWS)) >= row))
    assert first.temp_back[: row + 1].equals(second.temp_back[: row + 1])
    assert not first.temp_back.equals(second.temp_back)


# What the site file of the first release allows, from heat_loss to fan_effect.
BOUNDS = [(0.3, 3), (0, 2), (0, 160), (3, 40), (-20, 40), (1, 400)]


@pytest.mark.parametrize("seed", range(3))
def test_no_probe_takes_the_coefficients_past_their_bounds(seed):
    dice, site = np.random.default_rng(seed), sites.settings()
    controller, readings, seen = Controller(site), Readings(), []
    watch = ProbeWatch(site, controller)
    for _ in range(3000):
        weather_now = dice.uniform(0, [1500, 50, 30]).tolist()
        readings.poa_global, readings.temp_air, readings.wind_speed = weather_now
        readings.temp_module = dice.uniform(40 * seed - 10, 120)
        controller.step(readings, elapsed_ms := int(dice.choice([1000, 300_000, 3_600_000])))
        watch.observe(readings, elapsed_ms)
        seen.append(list(controller.cell.panel.coefficients))
    least, most = np.transpose(BOUNDS)
    assert (least - 1e-9 <= seen).all() and (seen <= most + 1e-9).all()
    assert np.isclose(seen, least).any() or np.isclose(seen, most).any(), "no bound was tried"


def test_the_fans_effect_is_learned_and_survives_a_cut(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    board = Running(flash=True, sensors={"wind_speed": None})
    for n in range(20):  # a fan that holds the panel 12 K over the air
        board.run(
            1800, 60, poa_global=940 + 20 * (n % 2), temp_air=34 + n % 2, temp_module=46 + n % 2
        )
    board.boot()
    for probe in (55, 50, 48, 47):  # it has warmed while the power was off
        board.run(60, 60, temp_module=probe)
    assert board.run(600, 60).ask()["temp_cell"] == pytest.approx(47.4, abs=1)
    assert board.ask("relearn temperature")["done"] and board.run(120, 60).ask()["temp_cell"] < 45
