"""What the second release stored still opens whole. See tests/released/README.md."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.support import scripts, sites
from tests.support.unix_board import UnixBoard, wait_for

pytestmark = pytest.mark.slow

RELEASED = Path(__file__).parent / "released" / "82972e6"
SITE = str(RELEASED / "site.toml")
STATUS = json.loads((RELEASED / "status.json").read_text())


def assert_same_rows(found, released):
    old, new = pd.read_csv(RELEASED / released), pd.read_csv(found)
    pd.testing.assert_frame_equal(new[old.columns][: len(old)], old, check_dtype=False)


def assert_keeps_everything(pvpump, board):
    status = pvpump("status", "--port", board.port, "--json").data
    assert status["litres"] >= STATUS["litres"] and "learning_fault" not in status["alarms"]
    assert status["learned_hours"]["flow"] == pytest.approx(
        STATUS["learned_hours"]["flow"], abs=0.15
    )
    for stream in ("intervals", "days"):
        pvpump("logs", "--port", board.port, "--stream", stream, "--out", "log.csv", "--force")
        assert_same_rows("log.csv", f"{stream}.csv")
    return status


@scripts.needs_micropython
def test_a_resting_board_is_upgraded_and_rolled_back(pvpump, tmp_path):
    folder = shutil.copytree(RELEASED / "board", tmp_path / "board")
    (folder / "main.py.txt").rename(folder / "main.py")
    (folder / "hands.json").write_text('{"flow": 0}')
    with UnixBoard(folder, sites.settings(SITE), installed=False, speed=5) as board:
        old = assert_keeps_everything(pvpump, board)
        pvpump("deploy", SITE, "--port", board.port)
        new = assert_keeps_everything(pvpump, board)
        pvpump("backup", "--port", board.port)  # which saves the state in today's form
    (folder / "program.old").replace(folder / "program.img")
    with UnixBoard(folder, sites.settings(SITE), installed=False, speed=200) as board:
        again = pvpump("status", "--port", board.port, "--json").data
        assert again["fan"] and again["litres"] >= STATUS["litres"]  # it may learn afresh
        wait_for(lambda: board.ask()["pump_state"] == "resting")
    assert old["build"] == again["build"] == STATUS["build"] != new["build"]
    assert set(STATUS) - {"request"} <= set(new)
    assert [each["pump_state"] for each in (old, new)] == ["resting"] * 2


@scripts.needs_micropython
def test_a_backup_goes_onto_a_new_board(pvpump, tmp_path):
    with UnixBoard(tmp_path / "board", sites.settings(SITE), installed=False, speed=5) as board:
        pvpump("restore", RELEASED / "backup.zip", "--port", board.port)
        assert_keeps_everything(pvpump, board)


def test_a_database_opens_whole(pvpump):
    shutil.copy(RELEASED / "fleet.db", ".")
    pvpump("fleet", "--export", "well-9", "--out", "well-9.csv", "--force")
    assert_same_rows("well-9.csv", "intervals.csv")
