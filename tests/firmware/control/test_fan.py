import random

import pytest

from host_tools.device import display
from host_tools.simulation.rig.world import world
from tests.support import sites
from tests.support.running import COOL, HOT, Running

PLAIN = sites.THREE_CHANNELS
# At 800 W/m² and 1 m/s, a module of NOCT 45 °C runs 25 K above the air.
NOCT = {"poa_global": 800, "flow": 4}


@pytest.mark.parametrize(("air", "on"), [(14, False), (16, True)])
def test_the_first_step_switches_on_above_40(air, on):
    assert Running(NOCT | {"temp_air": air}, sensors=PLAIN).fan == on


def test_its_own_cooling_does_not_switch_it_off():
    board = Running(NOCT | {"temp_air": 20}, sensors=PLAIN)
    assert board.seconds_until(False, 1800) is None
    assert board.ask()["temp_cell"] < 30


@pytest.mark.parametrize(("air", "on"), [(13.5, True), (12, False)])
def test_it_stops_once_the_panel_would_stay_below_38(air, on):
    board = Running(NOCT | {"temp_air": 16}, sensors=PLAIN).run(300)
    assert board.run(300, temp_air=air).fan == on


def test_the_panel_takes_minutes_to_warm():
    assert (
        Running(COOL | {"temp_air": 25}, sensors=PLAIN).seconds_until(
            True, poa_global=700, temp_air=25
        )
        > 180
    )


@pytest.mark.parametrize("least", [0, 60, 300])
def test_no_spell_is_shorter_than_the_least_times(least):
    dice = random.Random(least)
    fan = {"min_on": least, "min_off": least, "hysteresis": 0}
    board = Running(sensors=PLAIN, fan=fan, temperature={"heat_capacity": 3})
    states = []
    for _ in range(300):
        board.values["poa_global"] = dice.uniform(0, 500)
        states += [board.run(1).fan for _ in range(20)]
    switches = [n for n in range(1, len(states)) if states[n] != states[n - 1]]
    shortest = min(after - before for before, after in zip(switches, switches[1:], strict=False))
    assert len(switches) > 8 and least <= shortest < least + 40


@pytest.mark.parametrize("active_high", [True, False])
def test_the_relay_has_either_polarity(active_high):
    Running(HOT, fan={"active_high": active_high})
    assert world.levels[15] == active_high
    Running(COOL, fan={"active_high": active_high})
    assert world.levels[15] != active_high


@pytest.mark.parametrize(
    ("values", "changes", "on"),
    [
        ({}, {}, True),
        ({}, {"pump": {"rated_power": 800}}, False),  # at full speed either way
        ({"tank_full": True, "flow": 0}, {"tank": {"pin": 13}}, False),
        ({}, {"fan": {"power": 400}}, False),
        ({"tank_full": True, "temp_air": 48}, {"tank": {"pin": 13}}, True),  # protective
    ],
)
def test_net_gain_cools_only_when_it_pays_or_protects(values, changes, on):
    fan = {"mode": "net_gain"} | changes.get("fan", {})
    assert Running(HOT | values, sensors=PLAIN, **changes | {"fan": fan}).run(300).fan == on


def test_an_override_cannot_stop_protective_cooling():
    board = Running(HOT | {"temp_air": 48}, sensors=PLAIN)
    board.app.parts.controller.fan.force(False, 600_000)
    assert board.seconds_until(False, 500) is None


@pytest.mark.parametrize("model", ["faiman", "sapm", "E.14", "E.20", "E.24", "laminate"])
def test_any_temperature_model_drives_the_fan(model):
    for values, on in ((HOT, True), (COOL | {"temp_glass": 19}, False)):
        assert Running(values, base="coimbatore", temperature={"model": model}).run(9).fan == on


def test_the_led_shows_running_cooling_and_an_alarm():
    def beats(board, after=16):
        board.run(after)
        return "".join("#" if board.run(1) and world.levels["LED"] else "." for _ in range(8))

    assert "#...#" in beats(Running(COOL, sensors=PLAIN))
    board = Running(HOT, sensors=PLAIN)
    assert ".###." in beats(board)
    board.bench.wires["flow"].fault = "open"
    assert "...#.#.#.#.#...#" in beats(board) + beats(board, 0) + beats(board, 0) + beats(board, 0)


def test_a_site_with_no_fan_drives_no_pin_and_predicts_an_uncooled_panel():
    board = Running(NOCT | {"temp_air": 30}, sensors=PLAIN, fan=None, led={"enabled": False})
    assert board.run(900, 5).ask()["temp_cell"] == pytest.approx(55, abs=1.5)
    board.bench.wires["temp_air"].fault = "open"
    assert not board.run(5).ask()["fan"] and world.levels == {}
    shown = display.outcome(board.ask() | {"reset_cause": "power_on", "reset_detail": ""})
    assert shown.verdict[0] == "The cell temperature is unknown."
    assert "no relay for the fan" in board.ask("switch fan on 9")["error"]


UNLEARNED = {"sensors": {"wind_speed": None}}


def test_a_probe_that_reads_hotter_starts_the_fan_and_it_does_not_cycle():
    board = Running(NOCT | {"temp_air": 11, "temp_module": 43}, **UNLEARNED)  # the model says 36
    assert not board.fan and board.seconds_until(True) < 30
    assert all(board.run(60, 5, temp_module=29 + n % 2).fan for n in range(20))


def test_the_probes_correction_is_bounded_and_fades_when_the_probe_goes():
    board = Running(NOCT | {"temp_air": 10, "temp_module": 70}, fan=None, **UNLEARNED).run(50)
    panel = board.app.parts.controller.cell.panel
    assert 9 < board.ask()["temp_cell"] - panel.temp_cell <= 10
    board.bench.wires["temp_module"].fault = "open"
    assert 0 < board.run(7200, 60).ask()["temp_cell"] - panel.temp_cell < 1.5


def test_a_probe_that_falls_off_does_not_stop_the_fan():
    board = Running(NOCT | {"temp_air": 18, "temp_module": 41}, **UNLEARNED)
    assert all(board.run(60, 5, temp_module=18 + n % 2 / 2).fan for n in range(40))
