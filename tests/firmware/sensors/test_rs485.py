"""The Modbus client on MicroPython, against pymodbus on a serial line."""

import contextlib
import random
import time

import pytest

from host_tools.components.modbus_input import part_files
from tests.support import scripts, sites
from tests.support.instruments import Instruments
from tests.support.unix_board import UnixBoard, wait_for

pytestmark = [pytest.mark.slow, scripts.needs_micropython]
BUS = {"uart": 1, "tx": 8, "rx": 9, "de": 10}
# Each part's first register and words, and what they mean by the source that its file names.
DOCUMENTED = {
    "pzem-017": (
        (0, [0x0540, 0x000A, 0x000D, 0, 2, 0, 0, 0]),
        {"array_voltage": 13.44, "array_current": 0.1, "pump_power": 1.3},
    ),
    "sr05-pv": ((0x1000, [0x0040, 0x0005, 0x0001, 0x7C4F]), {"poa_global": 973.59}),
    "sen0483": ((0, [0x0025]), {"wind_speed": 3.7}),
    "xy-md02": ((1, [0xFF33]), {"temp_air": -20.5}),
    "tuf-2000m": ((0, [0x0651, 0x3F9E]), {"flow": 1.2345678}),
    "qdy30a": ((0, [1, 3, 0x11, 1, 0x1A, 0, 0x1388]), {"well_level": 0.026}),
    # Their sources give no example, so these are made from their tables.
    "sr05": ((0, [1, 5, 0xFFFF, 0xFF38]), {"poa_global": -2.0}),
    "lppyra13": ((0, [250, 770, 812, 0]), {"poa_global": 812}),
    "si-rs485": (
        (0, [9876, 0, 0, 0, 0, 0, 0, 512, 487]),
        {"poa_global": 987.6, "temp_module": 48.7},
    ),
}
SIX = list(DOCUMENTED)[:6]


@contextlib.contextmanager
def wired(folder, names, speed=3, spoil=None, absent=(), **given):
    numbered = dict(enumerate(names, 1))
    sensors = {q: {"part": n, "address": a} for a, n in numbered.items() for q in DOCUMENTED[n][1]}
    replaced = dict.fromkeys(sensors) | sites.THREE_CHANNELS
    base = folder / "base.toml"
    base.write_text(sites.source(sensors=replaced), "utf-8")
    site = sites.settings(str(base), sensors=sensors, rs485=BUS, **given)
    bus = Instruments({a: DOCUMENTED[n][0] for a, n in numbered.items() if n not in absent})
    bus.spoil = spoil or bus.spoil
    with (
        bus.on_a_line() as line,
        UnixBoard(folder / "board", site, rs485=line, speed=speed) as board,
    ):
        yield board, bus


def reads(board, names):
    expected = {q: value for name in names for q, value in DOCUMENTED[name][1].items()}
    status = wait_for(lambda: None not in map((now := board.ask()).get, expected) and now, 60)
    assert {name: status[name] for name in expected} == pytest.approx(expected, abs=0.006)
    return status


@pytest.mark.parametrize("names", [SIX, ["sr05"], ["lppyra13"], ["si-rs485"]], ids=str)
def test_every_shipped_part_reads_as_its_document_says(tmp_path, names):
    with wired(tmp_path, names) as (board, bus):
        assert reads(board, names)["faults"] == {}
    assert set(DOCUMENTED) == set(part_files.shipped())
    assert {request[1] for request in bus.heard if len(request) == 8} <= {3, 4}, "it only reads"


def slow(request, reply):
    time.sleep(0.15)
    return reply


DICE = random.Random(3)


def sometimes_garbled(request, reply):
    return reply if DICE.random() < 0.7 else DICE.randbytes(DICE.randrange(40)) + reply[:-1]


@pytest.mark.parametrize(
    "spoil",
    [
        slow,
        lambda request, reply: request + reply,
        lambda _, reply: b"\0" + reply + b"\xff",
        sometimes_garbled,
    ],
    ids=["slow", "echoing", "glitches", "garbling"],
)
def test_an_awkward_part_is_still_read(tmp_path, spoil):
    with wired(tmp_path, ["sen0483", "tuf-2000m"], 1 if spoil is slow else 3, spoil) as (board, _):
        for _ in range(5):
            assert reads(board, ["sen0483", "tuf-2000m"])["alarms"] == []
            time.sleep(0.5)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda _, reply: b"", "no_reply"),
        (lambda _, reply: reply[:-1] + bytes((reply[-1] ^ 1,)), "bad_crc"),
        (lambda _, reply: bytes.fromhex("018302c0f1"), "exception_2"),
    ],
)
def test_a_failed_part_is_its_own_alarm_while_another_is_read(tmp_path, spoil, cause):
    def first_alone(request, reply):
        return spoil(request, reply) if request[0] == 1 else reply

    with wired(tmp_path, ["sen0483", "tuf-2000m"], 6, first_alone) as (board, bus):
        status = wait_for(lambda: (now := board.ask())["alarms"] and now)
        assert status["alarms"] == ["wind_sensor"] and status["faults"] == {"wind_speed": cause}
        reads(board, ["tuf-2000m"])
        bus.spoil = lambda request, reply: reply
        wait_for(lambda: not board.ask()["alarms"])


def test_scan_finds_the_parts_and_reads_a_register_by_hand(tmp_path, pvpump):
    names = ["tuf-2000m", "sen0483", "xy-md02"]
    with wired(tmp_path, names, absent=["sen0483"]) as (board, _):
        port = ("--port", board.port)
        found = pvpump("scan", "--last", 4, *port, "--json").data["found"]
        by_hand = pvpump("scan", "--address", 1, "--register", 0, *port, "--json").data
        refused = pvpump("scan", "--address", 1, "--register", 900, *port, fails=True).text
    assert [row["address"] for row in found] == ["1", "3"] and "no such register" in refused
    assert by_hand["registers"][0]["float32_low_first"] == pytest.approx(1.2345678)
