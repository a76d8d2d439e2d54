import pytest

from tests.support import power_cuts, scripts

pytestmark = pytest.mark.slow


@scripts.needs_micropython
def test_a_cut_at_any_write_leaves_control_and_every_committed_record(tmp_path):
    boots = power_cuts.of_a_days_work(tmp_path)
    assert len(boots) == 2 and sum(boots.values()) >= 2000
