"""A clock can lie, like any sensor. The rules are in docs/formats.md."""

import pytest

from tests.support import sites
from tests.support.running import Running

DAY, BUILT = 86_400, 1_800_000_000


@pytest.fixture
def board(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = Running(flash=True, sensors=sites.THREE_CHANNELS)
    found.bench.site["built"] = BUILT
    return found


def takes(board, time, source, insisted=False):
    try:
        board.app.parts.set_time(time, source, insisted)
    except ValueError:
        return False
    return board.ask()["time"] == time


@pytest.mark.parametrize("source", ["phone", "laptop", "modem"])
def test_a_time_before_the_build_is_refused(board, source):
    assert not takes(board, BUILT - 1, source) and board.ask()["time"] is None
    assert takes(board, BUILT + 1, source)


def test_a_time_before_the_days_that_the_log_has_counted_is_refused(board):
    assert takes(board, BUILT + 50 * DAY, "laptop")
    for _ in range(20):
        board.boot()
        for hour in range(11):
            board.run(3600, 900, poa_global=600 + 50 * (hour % 2), temp_air=25 + hour % 2)
    board.boot()
    assert not takes(board, BUILT + 62 * DAY, "phone") and takes(board, BUILT + 70 * DAY, "phone")


def test_a_fast_phone_does_not_bar_a_right_one(board):
    assert takes(board, BUILT + 400 * DAY, "phone") and takes(board, BUILT + DAY, "phone")
    board.boot()
    assert takes(board, BUILT + 2 * DAY, "phone")


def test_a_better_source_overrules_a_worse_one_and_never_the_reverse(board):
    order = ["phone", "laptop", "modem", "server"]
    for rank, source in enumerate(order):
        assert takes(board, BUILT + 100 * rank, source) and board.ask()["time_source"] == source
        assert not any(takes(board, BUILT + 9 * DAY, worse) for worse in order[:rank])


@pytest.mark.parametrize("mender", [("laptop", True), ("server", False)])
def test_a_laptop_that_was_years_fast_can_be_overruled(board, mender):
    assert takes(board, BUILT + 900 * DAY, "laptop")
    board.boot()
    assert not takes(board, BUILT + DAY, "phone") and takes(board, BUILT + DAY, *mender)
    board.boot()
    assert takes(board, BUILT + 2 * DAY, "phone")
