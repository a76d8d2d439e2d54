"""What the third release stored still opens whole. See tests/released/README.md."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.support import afar, scripts, sites
from tests.support.unix_board import UnixBoard

pytestmark = [pytest.mark.slow, scripts.needs_micropython]

RELEASED = Path(__file__).parent / "released" / "dd1e0a0"
STATUS = json.loads((RELEASED / "status.json").read_text())


@pytest.fixture(autouse=True)
def open_wifi(monkeypatch):
    monkeypatch.setenv("PVPUMP_WIFI_PASSWORD", "(none)")


def a_board(folder):
    site = sites.settings(str(RELEASED / "site.toml"))
    return UnixBoard(folder, site, installed=False, speed=5, machine=afar.PICO_W, wifi_password="")


def assert_keeps_everything(pvpump, board):
    status = pvpump("status", "--port", board.port, "--json").data
    assert status["litres"] >= STATUS["litres"] and "learning_fault" not in status["alarms"]
    assert status["learned_hours"]["flow"] == pytest.approx(4.0, abs=0.15)
    pvpump("logs", "--port", board.port, "--out", "log.csv")
    old = pd.read_csv(RELEASED / "intervals.csv").drop(columns=["time", "clock", "board_clock"])
    pd.testing.assert_frame_equal(pd.read_csv("log.csv")[old.columns][: len(old)], old)
    return status


def test_a_resting_board_is_upgraded_by_the_changelogs_steps(pvpump, tmp_path):
    folder = shutil.copytree(RELEASED / "board", tmp_path / "board")
    (folder / "main.py.txt").rename(folder / "main.py")
    (folder / "hands.json").write_text('{"flow": 0}')
    source = (RELEASED / "site.toml").read_text()
    source = source.replace("[mqtt]", "[mqtt]\ntls = false")
    source = source.replace("[pump_enable]", "[pump_enable]\nactive_high = true")
    Path("site.toml").write_text(source)
    with a_board(folder) as board:
        pvpump("deploy", "--port", board.port)
        status = assert_keeps_everything(pvpump, board)
    assert status["build"] != STATUS["build"]
    assert status["pump_state"] == "resting" and "dry_run" in status["alarms"]


def test_a_backup_with_no_ca_and_no_level_restores_as_its_board_ran(pvpump, tmp_path):
    with a_board(tmp_path / "board") as board:
        pvpump("restore", RELEASED / "backup.zip", "--port", board.port)
        assert_keeps_everything(pvpump, board)
    site = json.loads((board.folder / "program.img").read_bytes().partition(b"\n")[0])["site"]
    assert site["pump_enable"]["active_high"] and not site["mqtt"]["ca"]
