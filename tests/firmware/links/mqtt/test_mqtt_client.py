"""The client's side of MQTT 3.1.1, byte by byte."""

import io
import random

import pytest

from host_tools.simulation.rig import machine


@pytest.mark.parametrize("seed", range(5))
def test_any_split_any_order_of_acknowledgements_and_a_huge_message(seed):
    machine.install()
    from firmware.links.mqtt.client import Client

    dice = random.Random(seed)
    huge = b"\x30\xa0\x8d\x06" + b"\x00\x01t" + bytes(100_000 - 3)
    small = b"\x30\x05\x00\x01thi"
    broker = io.BytesIO(
        b"\x20\x02\x00\x00" + b"\x40\x02\x00\x02" + huge + small + b"\x40\x02\x00\x01"
    )

    class Stream:
        write = staticmethod(len)

        def read(self, count):
            return broker.read(dice.choice([1, 2, count])) or None

    client = Client(Stream())
    for token in ("first", "second"):
        client.publish("topic", "payload", False, token)
    for _ in range(5000):
        client.transfer()
    assert client.accepted and client.messages == [(b"t", b"hi")]
    assert client.acknowledged == ["first", "second"] and not client.unacknowledged
