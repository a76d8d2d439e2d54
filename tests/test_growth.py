"""What docs/architecture.md says that it takes to add something."""

import dataclasses
import json
import subprocess
from pathlib import Path

import pytest

from firmware.links.modbus import registers
from host_tools.catalog.quantities import QUANTITIES, FaultLimits, Register
from host_tools.device import display
from host_tools.device.image import compiler
from host_tools.simulation import runtimes
from tests.support import scripts, sites
from tests.support.running import HOT, Running

SALT = {"type": "current", "ads1115": "A0", "range": [0, 5000]}


@pytest.fixture
def salinity(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    last = sites.settings(modbus=sites.MODBUS)["modbus"]["registers"]
    line = dataclasses.replace(
        QUANTITIES["temp_glass"],
        **{"name": "salinity", "title": "Salinity", "unit": "ppm", "limits": (0.0, 4000.0)},
        fault_limits=FaultLimits(1e7, 1.0, 0, 1e7, False),
        register=Register(registers.count(last), "h", 1, "ppm"),
        device_class="volatile_organic_compounds_parts",
    )
    monkeypatch.setitem(QUANTITIES, "salinity", line)
    return {"sensors": sites.THREE_CHANNELS | {"salinity": SALT}, "i2c": sites.I2C}


def test_a_quantity_is_one_line(salinity):
    board = Running(HOT | {"salinity": 1200}, flash=True, **salinity).run(960, 60)
    status = board.ask()
    assert {"name": "Salinity", "value": "1200.0 ppm"} in display.outcome(status).sections[0].rows
    assert board.ask("read intervals 0")["extra"] == [{"salinity": pytest.approx(1200, abs=1)}]
    mqtt = {"wifi": "farm", "host": "127.0.0.1"}
    linked = sites.settings(board="pico_w", modbus=sites.MODBUS, mqtt=mqtt, **salinity)
    assert registers.image(linked["modbus"]["registers"], status)[-2:] == (1200).to_bytes(2)
    assert "salinity" in [entity[0] for entity in json.loads(linked["mqtt"]["entities"])]
    assert board.run(5, salinity=4500).ask()["faults"] == {"salinity": "out_of_range"}


@scripts.needs_micropython
def test_the_board_runs_the_source_as_written_so_a_subclass_reaches_its_parent(tmp_path):
    Path(tmp_path, "fan.mpy").write_bytes(compiler.compiled("firmware.control.fan"))
    script = """
import fan
class Eager(fan.Fan):
    def waive_least_time(self): self._least_ms = (0, 0)
eager = Eager({"min_on": 60, "min_off": 60, "safe_state": "on"})
eager.waive_least_time(); eager.switch(True, False, 1)
eager.switch(False, False, 1); print(eager.on)
"""
    command = [*runtimes.micropython(), "-c", script]
    assert subprocess.check_output(command, cwd=tmp_path, text=True) == "False\n"
