"""pymodbus, on a serial line, against the firmware on MicroPython."""

import contextlib
import os
import random
import struct
import time
import tty

import pytest
from pymodbus.client import ModbusSerialClient
from pymodbus.framer import FramerRTU

from firmware import alarms
from tests.support import scripts, sites
from tests.support.unix_board import UnixBoard, wait_for

pytestmark = [pytest.mark.slow, scripts.needs_micropython]
ADDRESS, COUNT, OVERRIDE = 7, 50, 100
ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3


@contextlib.contextmanager
def station(folder, speed=1, period=None, **modbus):
    line, other_end = os.openpty()
    tty.setraw(other_end)
    site = sites.settings(modbus=sites.MODBUS | {"address": ADDRESS} | modbus)
    with UnixBoard(folder, site, serial=line, speed=speed, period=period) as board:
        board.ask()
        with ModbusSerialClient(os.ttyname(other_end), baudrate=19200, timeout=5) as client:
            yield board, client
    os.close(line)
    os.close(other_end)


def framed(*body):
    return bytes(body) + FramerRTU.compute_CRC(bytes(body)).to_bytes(2, "big")


def reply_to(client, frame, seconds=0.3):
    time.sleep(0.05)
    client.socket.reset_input_buffer()
    client.socket.write(frame)
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline and client.socket.in_waiting < 5:
        time.sleep(0.01)
    return client.socket.read(client.socket.in_waiting)


def test_every_register_reads_as_the_manual_says(tmp_path):
    with station(tmp_path) as (board, client):
        board.ask("time 1800000000")
        block = client.read_input_registers(0, count=COUNT, device_id=ADDRESS).registers
        holding = client.read_holding_registers(0, count=COUNT, device_id=ADDRESS).registers
        singly = [client.read_input_registers(n, device_id=ADDRESS) for n in range(COUNT)]
        status = board.ask()
    values = struct.unpack(">hhihhhhhhiiihhhhiiiiiiIIihiihihih", struct.pack(f">{COUNT}H", *block))
    version, fan, bits, cell, source, poa, air, wind, module, flow, expected, power = values[:12]
    assert (version, fan, source, alarms.names(bits)) == (1, 1, 1, [])
    assert cell / 100 == pytest.approx(status["temp_cell"], abs=3)
    assert (poa / 10, air / 100, module / 100) == pytest.approx((950, 35, 40), abs=2)
    assert (wind, flow / 1000) == pytest.approx((0, 5), abs=0.05)
    assert (expected / 1000, power) == pytest.approx(
        (status["flow_expected"], status["power"]), 0.05
    )
    assert values[12:21] == (-32768, 1, 0, 0, 0, 0, 0, 0, 0)
    assert values[21] <= status["uptime"] and 1800000000 <= values[22] <= status["time"]
    assert holding[:4] == [reply.registers[0] for reply in singly[:4]] == block[:4]
    assert not any(reply.isError() for reply in singly)


def test_wrong_requests_get_the_specifications_exceptions(tmp_path):
    with station(tmp_path) as (_, client):
        replies = [
            (client.read_coils(0, device_id=ADDRESS), ILLEGAL_FUNCTION),
            (client.write_register(OVERRIDE, 2, device_id=ADDRESS), ILLEGAL_FUNCTION),  # read-only
            (client.read_input_registers(COUNT, device_id=ADDRESS), ILLEGAL_ADDRESS),
            (client.read_holding_registers(1, count=COUNT, device_id=ADDRESS), ILLEGAL_ADDRESS),
        ]
        for reply, code in replies:
            assert reply.isError() and reply.exception_code == code
        for count in (0, 126):
            reply = reply_to(client, framed(ADDRESS, 4, 0, 0, 0, count), 10)
            assert reply == framed(ADDRESS, 0x84, ILLEGAL_VALUE)


def test_it_is_silent_to_broadcasts_other_stations_and_bad_checksums(tmp_path):
    sound = framed(ADDRESS, 4, 0, 0, 0, 1)
    with station(tmp_path) as (_, client):
        for frame in (
            framed(0, 4, 0, 0, 0, 1),
            framed(ADDRESS + 1, 4, 0, 0, 0, 1),
            framed(ADDRESS + 1, 4, 2, 0, 1),  # that station's reply
            sound[:-1] + bytes((sound[-1] ^ 1,)),
            sound[:5],
        ):
            assert reply_to(client, frame) == b""
        for before in (b"", framed(ADDRESS + 1, 4, 2, 0, 1)):  # too soon for the silence to show
            assert reply_to(client, before + sound, 10) == framed(ADDRESS, 4, 2, 0, 1)


def test_it_does_not_answer_its_own_echo(tmp_path):
    with station(tmp_path, override_minutes=3) as (_, client):
        line = client.socket
        for request in (framed(ADDRESS, 6, 0, OVERRIDE, 0, 1), framed(ADDRESS, 4, 0, 0, 0, 1)) * 2:
            line.write(request)
            heard, until = b"", time.monotonic() + 2
            while time.monotonic() < until:
                if line.in_waiting:
                    heard += (piece := line.read(line.in_waiting))
                    line.write(b"\0" * (piece == heard) + piece)  # a glitch, as the driver starts
                time.sleep(0.001)
            assert heard == (request if request[1] == 6 else framed(ADDRESS, 4, 2, 0, 1))


def test_an_override_switches_the_fan_and_expires(tmp_path):
    def fan():
        return client.read_input_registers(1, device_id=ADDRESS).registers[0]

    with station(tmp_path, speed=20, override_minutes=3) as (board, client):
        assert client.write_register(OVERRIDE, 3, device_id=ADDRESS).exception_code == ILLEGAL_VALUE
        assert client.write_register(0, 1, device_id=ADDRESS).exception_code == ILLEGAL_ADDRESS
        assert not client.write_registers(OVERRIDE, [1], device_id=ADDRESS).isError()
        assert client.read_holding_registers(OVERRIDE, device_id=ADDRESS).registers == [1]
        wait_for(lambda: fan() == 0)
        wait_for(lambda: fan() == 1)
        assert board.ask()["fan_override"] is None
        assert reply_to(client, framed(0, 6, 0, OVERRIDE, 0, 2)) == b""
        assert wait_for(lambda: board.ask()["fan_override"])


def test_line_noise_never_stops_the_loop(tmp_path):
    dice = random.Random(5)
    with station(tmp_path, speed=20) as (board, client):
        for _ in range(400):
            body = [ADDRESS, dice.choice([3, 4, 6, 16, dice.randrange(256)])]
            body += dice.randbytes(dice.choice([0, 1, 3, 4, 5, 7, 250]))
            noise = dice.randbytes(dice.randrange(1, 400))
            client.socket.write(dice.choice([noise, framed(*body), framed(*body)[:-1] + noise[:3]]))
            time.sleep(0.004)
            client.socket.reset_input_buffer()
        time.sleep(0.5)
        client.socket.reset_input_buffer()
        assert client.read_input_registers(0, count=2, device_id=ADDRESS).registers == [1, 1]
        assert board.ask()["alarms"] == [] and board.boots == 1
