import re

import pytest

from host_tools import VirtualBoard
from host_tools.common.errors import UserError
from host_tools.device.image.compiler import ROOT
from tests.support import sites

HOT = {"poa_global": 950, "temp_air": 35, "flow": 5}
COOL = HOT | {"poa_global": 100, "temp_air": 15}


@pytest.fixture
def site(tmp_path):
    return sites.write(tmp_path, sensors=sites.THREE_CHANNELS)


def test_the_manuals_example_prints_what_it_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sites.write(
        tmp_path, sensors=sites.THREE_CHANNELS, pump_enable={"pin": 14, "active_high": False}
    )
    code = re.search(
        r"(?s)```python\n(from host_tools.*?)```", (ROOT / "docs/planning.md").read_text()
    )[1]
    exec(code)
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*# (.*)", code)


def test_two_boards_share_no_pins_and_leave_no_files(site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with VirtualBoard(site) as hot, VirtualBoard(site) as cool:
        for _ in range(3):
            hot.step(5, **HOT)
            cool.step(5, **COOL | {"flow": None})
        assert (hot.fan, hot.alarms, cool.fan, cool.alarms) == (True, [], False, ["flow_sensor"])
    assert list(tmp_path.iterdir()) == [site]


def test_a_power_cut_drops_the_relays_and_the_clock_but_not_the_flash(site, tmp_path):
    board = VirtualBoard(site, tmp_path / "flash")
    board.step(0, **HOT)
    board.set_time(1_800_000_000)
    for _ in range(31):
        board.step(60)
    assert board.status()["time"] == 1_800_000_000 + 31 * 60
    board.power_off()
    assert (board.fan, board.pump_enabled, board.alarms) == (False, True, [])
    again = VirtualBoard(site, tmp_path / "flash")
    again.step(1, **HOT)
    assert again.status()["time"] is None
    assert again.status()["litres"] == pytest.approx(2500, rel=0.02)


@pytest.mark.parametrize(
    ("seconds", "readings", "words"),
    [
        (1, HOT | {"temp_ari": 3}, "no temp_ari.*temp_air"),
        (1, {"flow": 1}, "needs a value for poa_global, temp_air"),
        (1, HOT | {"flow": float("nan")}, "None for a cut wire"),
        (-1, HOT, "from 0 to"),
    ],
)
def test_a_wrong_step_says_what_to_give(site, seconds, readings, words):
    with pytest.raises(UserError, match=words):
        VirtualBoard(site).step(seconds, **readings)
