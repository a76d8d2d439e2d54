"""The USB console's use of the heap."""

import json
import random
import sys

import pytest

from firmware.links import usb
from firmware.storage.files import json_pieces
from tests.support.running import Running

VISITING = "firmware.links.usb.service"


def test_a_visits_code_is_let_go_when_the_laptop_has_left_and_returns_with_it(monkeypatch):
    monkeypatch.delitem(sys.modules, VISITING, raising=False)
    monkeypatch.delattr(usb, "service", raising=False)
    board = Running()
    for seconds, loaded in ((10, True), (30, False), (10, True)):
        assert board.ask("wiring")["fan"]
        board.run(seconds).app.links["console"].poll(0)
        assert (VISITING in sys.modules, hasattr(usb, "service")) == (loaded, loaded)
    assert "firmware.links.usb.console" in sys.modules


@pytest.mark.parametrize("seed", range(20))
def test_json_in_pieces_is_the_json(seed):
    rng = random.Random(seed)

    def value(depth):
        if depth and rng.random() < 0.6:
            return {rng.choice('a"\\é,{') * n: value(depth - 1) for n in range(rng.randrange(4))}
        return rng.choice([None, True, 1.5, "x\n", [], [{"a": [1]}], {}])

    whole = value(4)
    assert "".join(json_pieces(whole)) == json.dumps(whole)
