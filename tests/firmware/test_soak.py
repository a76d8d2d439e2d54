from tests.benchmarks.soak import soak
from tests.support import scripts


@scripts.needs_micropython
def test_three_weeks_of_cuts_and_sensor_faults_lose_nothing(tmp_path):
    counts = soak(tmp_path, first_day=180, days=21, faults_per_day=2)

    assert counts["cuts_survived"] == counts["cuts"] >= 20
    assert counts["cuts_in_a_write"] > 3 and counts["sensor_faults"] > 15
    assert counts["records"] > 21 * 40
    assert counts["records_lost"] == counts["crashes"] == counts["exceptions"] == 0
    assert counts["minutes_above_45_with_fan_off"] < 0.01 * counts["minutes"]
    assert counts["most_erases"] * 365 / 21 * 20 < 100_000
