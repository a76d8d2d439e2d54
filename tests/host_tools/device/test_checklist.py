"""The commissioning checklist's judgements, against a scripted board."""

import time

import pytest

from host_tools.device.commissioning.checklist import FAILED, NOT_DONE, PASSED, Checklist
from host_tools.device.usb import port


@pytest.fixture
def results(monkeypatch):
    """Return each step's result. `readings` gives the status at a second of the board's time."""

    def run(readings, by_hand, relay=None, prompt=lambda line: None):
        seconds = iter(range(10_000))

        def ask(transport, request):
            now = next(seconds)
            return {
                "wiring": {"fan": False, "tank": None, "pump_enable": relay, "delay_ms": 0},
                "signals": {"sensors": readings(now)},
                "status": readings(now) | {"uptime": now, "alarms": [], "time": None},
            }.get(request, {})

        monkeypatch.setattr(port, "ask", ask)
        monkeypatch.setattr(time, "sleep", lambda seconds: None)
        return {step.step: step.result for step in Checklist(None, prompt, by_hand).steps()}

    return run


@pytest.mark.parametrize(("by_hand", "result"), [(0, PASSED), (1, FAILED)])
def test_a_switch_must_agree_exactly(results, by_hand, result):
    assert results(lambda now: {"well_dry": 0}, {"well_dry": by_hand})["Well dry switch"] == result


def test_a_relay_that_was_never_tried_is_not_passed(results):
    """The pump stops when the wire is pulled, and restarts only after the checklist's wait."""
    found = results(
        lambda now: {"flow": 0 if 7 <= now < 250 else 5},
        {},
        relay={"pin": 14},
        prompt=lambda line: "" if "wire" in line else None,
    )
    assert found["The pump runs if the board fails"] == FAILED
    assert found["The board stops the pump, and lets it restart"] == NOT_DONE
