import pytest

from tests.benchmarks.soak import DAY_S, has_passed, soak
from tests.support import scripts

pytestmark = pytest.mark.slow


@scripts.needs_micropython
def test_three_weeks_of_the_full_site_loses_nothing(tmp_path):
    often = {"faults_per_day": 2, "flicker_days": 8, "update_days": 8, "visit_days": 4}
    often |= {"broker_up_s": 2 * DAY_S, "broker_down_s": DAY_S // 2}
    dead = [(0, "irradiance_sensor", 5 * DAY_S, DAY_S)]
    counts = soak(tmp_path, 20, 8, 6, pyranometer=dead, **often)

    print(counts)
    assert has_passed(counts) and counts["cuts"] > 25 and counts["records"] > 19 * 40
    assert counts["cuts_in_a_write"] > 3 and counts["sensor_faults"] > 15
    assert counts["updates"] == counts["injected_found"] == 2 and counts["flickering_dawns"]
    assert counts["connections"] > 15 and counts["outages"] > 3 and counts["visits"]
    assert counts["delivered"]["intervals"] > 18 * 40 and counts["pyranometer_found"] == 1
    # In steps of five minutes, each dawn's rest ends late.
    assert counts["steps_in_shade"] > 100
    assert counts["litres"] > 0.975 * counts["litres_unprotected"]
    assert counts["alarms_by_shade"] <= 4  # days, on a new board, as docs/figures.md says
    assert counts["steps_above_45_with_fan_off"] < 0.01 * counts["steps"]
    assert counts["most_erases"] * 365 / 20 * 20 < 100_000
