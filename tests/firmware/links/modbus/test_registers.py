"""Each released register's place, width and scale, written out here as a client would have them."""

import struct

import pytest

from firmware.links.modbus import registers
from tests.support import sites

# A status key, its value, and then the address, the struct code and the number that a client reads.
RELEASED = [
    ("fan", True, 1, "h", 1),
    ("alarms", ["air_sensor", "dry_run", "link_fault"], 2, "I", 2 + 256 + 262_144),
    ("temp_cell", 51.27, 4, "h", 5127),
    ("source", "probe", 5, "h", 3),
    ("poa_global", 873.4, 6, "h", 8734),
    ("temp_air", -3.21, 7, "h", -321),
    ("wind_speed", 4.56, 8, "h", 456),
    ("temp_module", 49.83, 9, "h", 4983),
    ("flow", 72.345, 10, "i", 72_345),
    ("flow_expected", 73.456, 12, "i", 73_456),
    ("power", 41_234.0, 14, "i", 41_234),
    ("pump_health", 0.937, 16, "h", 937),
    ("pump_enabled", True, 17, "h", 1),
    ("tank_full", True, 18, "h", 1),
    ("override_seconds", 171, 19, "h", 171),
    ("litres_today", 100_001, 20, "i", 100_001),
    ("litres_expected_today", 100_002, 22, "i", 100_002),
    ("fan_seconds_today", 70_003, 24, "i", 70_003),
    ("litres", 98_765_432, 26, "i", 98_765),
    ("fan_seconds", 7_000_004, 28, "i", 7_000_004),
    ("uptime", 70_005, 30, "i", 70_005),
    ("time", 3_000_000_000, 32, "I", 3_000_000_000),
]
FIELDS = sites.settings(modbus=sites.MODBUS)["modbus"]["registers"]
NOTHING = {"source": "none", "alarms": [], "litres": None}


@pytest.mark.parametrize(("key", "value", "address", "code", "number"), RELEASED)
def test_a_value_moves_its_own_register_alone(key, value, address, code, number):
    expected = bytearray(registers.image(FIELDS, NOTHING))
    struct.pack_into(">" + code, expected, 2 * address, number)
    assert registers.image(FIELDS, NOTHING | {key: value}) == expected


def test_a_missing_value_is_the_most_negative_and_a_huge_one_does_not_wrap():
    data = registers.image(FIELDS, NOTHING | {"poa_global": 1e6})
    assert struct.unpack_from(">hhhhi", data, 2 * 6) == (32767, -32768, -32768, -32768, -(2**31))


def test_alarms_past_bit_31_have_their_own_register(monkeypatch):
    monkeypatch.setattr("firmware.alarms.NAMES", tuple(f"alarm_{bit}" for bit in range(40)))
    data = registers.image(FIELDS, NOTHING | {"alarms": ["alarm_31", "alarm_34"]})
    assert (data[4:8].hex(), data[68:72].hex()) == ("80000000", "00000004")
