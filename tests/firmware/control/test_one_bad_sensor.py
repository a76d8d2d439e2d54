"""Random wells in closed loop, each with a wattmeter and one other sensor that lies."""

import numpy as np
import pytest

from tests.support import closed_well

pytestmark = pytest.mark.slow

WELLS = [closed_well.random_well(seed) for seed in range(len(closed_well.BAD_SENSORS))]
each_well = pytest.mark.parametrize("well", WELLS, ids=lambda well: f"{well.sensor} {well.lie}")


@pytest.fixture(autouse=True)
def flash(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@each_well
def test_a_dry_pump_is_stopped(well):
    _, unprotected = closed_well.run(well, goes_dry=True, protected=False)
    _, dry = closed_well.run(well, goes_dry=True)
    spells = np.diff(np.flatnonzero(np.diff([-9, *dry, 1e9]) > 1))
    assert len(unprotected) > 300 and len(dry) < len(unprotected) / 5 and max(spells) <= 25


@each_well
def test_a_pump_that_lifts_water_keeps_it(well):
    free, _ = closed_well.run(well, goes_dry=False, protected=False)
    assert closed_well.run(well, goes_dry=False)[0] > 0.99 * free > 10
