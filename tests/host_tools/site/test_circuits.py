"""The page of `check --report`: the site's own pins, resistors and parts."""

import base64
import random
import re
from pathlib import Path

import numpy as np
import pytest

from host_tools.site import boards, circuits
from tests.support import sites

VOLTAGE = {"type": "voltage", "pin": 34, "signal": [0, 5], "range": [0, 1500]}


def words_drawn(page):
    drawings = re.findall(r'base64,([^"]+)', page)
    return re.findall(r">([^<]+)</t", "".join(base64.b64decode(d).decode() for d in drawings))


def test_the_page_has_this_sites_pins_resistors_and_parts_and_no_others(pvpump, tmp_path):
    sensors = {
        "poa_global": VOLTAGE | {"divider": 0.4018, "bias": 0.2475},
        "flow": {"type": "current", "ads1115": "A2", "range": [0, 10], "shunt": 120},
    }
    sites.write(tmp_path, "esp32", sensors=sensors, i2c={"sda": 21, "scl": 22}, title="<b>Thiès")
    assert "ADS1115 at 0x48, A2" in pvpump("check", "--report", "wiring.html").text
    page = Path("wiring.html").read_text("utf-8")
    drawn = set(words_drawn(page))
    assert {"GPIO 34", "GPIO 25", "ADS1115 at 0x48, A2", "56 kΩ 1 %", "300 kΩ", "120 Ω"} <= drawn
    assert "GPIO 26" not in drawn and "K2" not in drawn and "<b>" not in page
    assert all(
        part in page for part in ("Resistor 43 kΩ 1 %", "ADS1115 at 0x48, on 3V3", "Fan, 40 W")
    )


def test_a_site_with_errors_gets_no_page(pvpump, tmp_path):
    sites.write(tmp_path, fan={"pin": 25})
    pvpump("check", "--report", "wiring.html", "--json", fails=True)
    assert not Path("wiring.html").exists()


def ohms(part):
    number, unit = part.value.split()[:2]
    return float(number) * {"Ω": 1, "kΩ": 1e3, "MΩ": 1e6}[unit]


@pytest.mark.parametrize("seed", range(25))
def test_the_drawn_resistors_give_the_divider_and_bias_of_the_site_file(seed):
    rng = random.Random(seed)
    high = rng.choice([3, 5, 10, 48])
    bias = rng.choice([0.2, 0.31])
    ratio = round(rng.uniform(1.2, 2.0) / high, 3)
    given = VOLTAGE | {"signal": [0, high], "divider": ratio, "bias": bias}
    site = sites.site("esp32", sensors={"poa_global": given})
    (wire,) = circuits.of(site, boards.all_boards()["esp32"])[1].wires
    resistors = [part for part in wire.parts if part.kind == "resistor"]
    legs = resistors[[part.to for part in resistors].index(None) :]
    for volts in (0, high):  # by Kirchhoff's current law, at the input
        ends = [{None: volts, "GND": 0, "3V3": 3.3}[part.to] for part in legs]
        node = np.average(ends, weights=[1 / ohms(part) for part in legs])
        assert node == pytest.approx(ratio * volts + bias, abs=0.01 * ratio * high)


def test_an_instrument_that_gives_three_quantities_is_bought_once():
    meter = {"type": "modbus", "part": "pzem-017", "address": 5}
    site = sites.site("rs485", sensors={"array_voltage": meter, "array_current": meter})
    parts = circuits.parts_list(circuits.of(site, boards.all_boards()[site["board"]]))
    assert [row["count"] for row in parts if "PZEM" in row["part"]] == [1]


@pytest.mark.parametrize(
    ("active_high", "dead_level", "rail", "contact"),
    [(False, "low", "GND", "open"), (True, "low", "GND", "closed"), (True, "high", "3V3", "open")],
)
def test_the_pumps_relay_is_drawn_as_the_site_file_has_it(active_high, dead_level, rail, contact):
    site = sites.site(pump_enable={"pin": 14, "active_high": active_high, "dead_level": dead_level})
    coil, drive = circuits.of(site, boards.all_boards()["pico"])[-1].wires
    assert (coil.parts[0].to, drive.parts[0].value) == (rail, f"K2, normally {contact}")
