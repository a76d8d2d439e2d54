import pytest

from tests.benchmarks.soak import has_passed, soak
from tests.support import scripts

pytestmark = pytest.mark.slow


@scripts.needs_micropython
def test_three_weeks_of_the_full_site_loses_nothing(tmp_path):
    counts = soak(tmp_path, 20, 8, 6, faults_per_day=2, flicker_days=8, update_days=8)

    print(counts)
    assert has_passed(counts) and counts["cuts"] > 25 and counts["records"] > 19 * 40
    assert counts["cuts_in_a_write"] > 3 and counts["sensor_faults"] > 15
    assert counts["updates"] == counts["faults_found"] == 2 and counts["flickering_dawns"]
    assert counts["steps_above_45_with_fan_off"] < 0.01 * counts["steps"]
    assert counts["most_erases"] * 365 / 20 * 20 < 100_000
