"""Signatures against `cryptography`'s, and what a board makes of anything that a broker sends."""

import base64
import contextlib
import hashlib
import json
import random
import struct
import time
from pathlib import Path

import pytest
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding

from firmware.links.update import signatures
from host_tools.components.updates import modulus
from host_tools.device.remote import signing
from host_tools.simulation.rig import machine
from tests.support import afar, network, scripts
from tests.support.running import Running

MESSAGE = b'{"site":"demo"}'


def finish(task):
    try:
        while True:
            next(task)
    except StopIteration as end:
        return end.value


def good_and_bad_signatures(key):
    """Yield a name and a signature. The odd blocks are really signed, so only their form is bad."""
    numbers, size = key.private_numbers(), key.key_size // 8
    n = numbers.public_numbers.n
    good = key.sign(MESSAGE, padding.PKCS1v15(), hashes.SHA256())
    block = pow(int.from_bytes(good), 65537, n).to_bytes(size)
    tail = block[-52:]
    no_null = b"\0\x30\x2f\x30\x0b" + tail[5:16] + tail[18:]
    yield "good", good
    for name, odd in {
        "block type 2": b"\0\2" + block[2:],
        "a first byte": b"\1" + block[1:],
        "a hole in the padding": block[:30] + b"\xfe" + block[31:],
        "bytes after the hash": (block[:10] + tail).ljust(size, b"\x55"),
        "zeros after the hash": (block[:10] + tail).ljust(size, b"\0"),
        "no NULL parameter": b"\0\1".ljust(size - len(no_null), b"\xff") + no_null,
        "no DigestInfo": b"\0\1".ljust(size - 33, b"\xff") + b"\0" + block[-32:],
        "one bit of the hash": block[:-1] + bytes([block[-1] ^ 1]),
    }.items():
        yield name, pow(int.from_bytes(odd), numbers.d, n).to_bytes(size)
    yield "SHA-1", key.sign(MESSAGE, padding.PKCS1v15(), hashes.SHA1())
    yield "SHA-512/256", key.sign(MESSAGE, padding.PKCS1v15(), hashes.SHA512_256())
    yield "PSS", key.sign(MESSAGE, padding.PSS(padding.MGF1(hashes.SHA256()), 32), hashes.SHA256())
    yield "another message", key.sign(MESSAGE + b" ", padding.PKCS1v15(), hashes.SHA256())
    yield "another key", afar.key("other").sign(MESSAGE, padding.PKCS1v15(), hashes.SHA256())
    yield "plus the modulus", (int.from_bytes(good) + n).to_bytes(size + 1).lstrip(b"\0")
    yield from {"padded": b"\0" + good, "short": good[:-1], "empty": b""}.items()
    for value in (0, 1, n - 1, n):
        yield f"the number {value % 1000}", value.to_bytes(size)


@scripts.needs_micropython
@pytest.mark.parametrize("bits", [2048, 3072])
def test_micropython_judges_each_signature_as_cryptography_does(tmp_path, bits):
    key, expected = afar.key(bits=bits), {}
    cases = dict(good_and_bad_signatures(key))
    for name, signature in cases.items():
        expected[name] = False
        with contextlib.suppress(InvalidSignature):
            key.public_key().verify(signature, MESSAGE, padding.PKCS1v15(), hashes.SHA256())
            expected[name] = True
    given = {"modulus": f"{key.public_key().public_numbers().n:x}", "message": MESSAGE.hex()}
    given["cases"] = {name: signature.hex() for name, signature in cases.items()}
    assert scripts.run("signatures", tmp_path, given, {}) == expected
    assert [name for name in expected if expected[name]] == ["good"]


class Office:
    def __init__(self, deployed=1000, key=None):
        from firmware.links.update.receiver import Updates
        from firmware.links.view import View

        relay = {"pin": 14, "active_high": False}
        self.well = Running(flash=True, **afar.updatable(pump_enable=relay))
        site = self.well.bench.site
        site["mqtt"] |= {"deployed": deployed, "password": "", "wifi_password": ""}
        if key:
            site["updates"]["modulus"] = base64.b64encode(modulus(signing.public_pem(key))).decode()
        self.updates = Updates(site, View(self.well.app.parts, "MQTT"))
        self.serial = 1000

    def signed(self, **content):
        self.serial += 1
        order = {"site": "demo", "board": "pico_w", "serial": self.serial, "until": 2**31}
        return signing.signed(afar.key(), order | {"boot": self.updates.report()["boot"]} | content)

    def send(self, payload, topic=b"/order"):
        finish(self.updates.take(topic, payload))
        return self.updates.report()


@pytest.fixture
def office(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("firmware.app.App.start_links", lambda app: None)
    return Office()


@pytest.fixture(autouse=True, scope="module")
def fake_pins():
    machine.install()


def test_a_command_is_obeyed_once_and_only_while_it_is_fresh(office):
    release = {"do": "release", "seconds": 60}
    office.well.ask(f"time {int(time.time())}")
    for wrong, words in (
        ({"boot": "an earlier one"}, "too late"),
        ({"until": int(time.time()) - 5}, "too late"),
        ({"serial": 1000}, "been used"),  # it was signed before the deployment by USB
        ({"board": "esp32"}, "another site or board"),
        ({"version": 2}, "version"),
        ({"seconds": 10**6}, "too long"),
    ):
        assert words in office.send(office.signed(**release | wrong))["refused"]
        assert office.well.ask()["pump_override"] is None
    order = office.signed(**release)
    assert office.send(order)["refused"] is None and office.well.ask()["pump_override"]
    office.well.run(70)
    office.send(order)
    assert office.well.ask()["pump_override"] is None
    assert Office().send(order)["refused"] == signatures.USED, "a reboot forgot the number"


def test_a_laptop_whose_clock_is_behind_does_not_bring_an_old_update_back(office):
    old = office.signed(do="install", size=10, sha256="0" * 64, build="old", serial=5000)
    assert office.send(old)["stage"] == "receiving"
    after = Office(deployed=2000).send(old)
    assert (after["refused"], after["stage"]) == (signatures.USED, None)
    assert Office(deployed=3000, key=afar.key("other")).updates.report()["serial"] == 3000


def test_an_update_that_has_no_room_for_the_unsent_records_is_refused(office):
    office.well.run(3 * 900 + 60, 60)
    order = {"do": "install", "size": 10, "sha256": "0" * 64, "build": "b"}
    refused = office.send(office.signed(**order, room=2))
    assert "not yet sent" in refused["refused"] and refused["stage"] is None
    assert office.send(office.signed(**order, room=3))["stage"] == "receiving"


def test_no_order_or_piece_from_a_stranger_installs_anything_or_stops_the_fan(office):
    dice, program = random.Random(1), random.Random(2).randbytes(3000)
    digest = hashlib.sha256(program).hexdigest()
    order = office.signed(do="install", size=3000, sha256=digest, build="b")
    for _ in range(150):
        at = dice.randrange(len(order))
        changed = order[:at] + bytes([order[at] ^ 1 << dice.randrange(8)]) + order[at + 1 :]
        report = office.send(dice.choice([changed, order[:at], dice.randbytes(at)]))
        assert report["refused"] == "the signature is not valid" and report["stage"] is None
        office.send(bytes(4) + dice.randbytes(at), b"/piece")
    assert not Path("upload.tmp").exists()
    office.send(order)
    for _ in range(300):
        offset = dice.choice([office.updates.report()["have"], dice.getrandbits(32), 0])
        piece = struct.pack(">I", offset) + dice.randbytes(dice.choice([0, 1, 100, 1100]))
        report = office.send(piece[: dice.choice([0, 3, 2000, 2000])], b"/piece")
        assert report["have"] <= 3000
    while report["stage"] == "receiving":
        report = office.send(struct.pack(">I", report["have"]) + b"x", b"/piece")
    assert report["stage"] == "damaged" and not list(Path().glob("program.*"))
    assert office.well.run(5).fan and json.dumps(report)


def test_no_bytes_from_a_broker_raise_more_than_a_link_error():
    from firmware.links.mqtt.client import Client
    from firmware.links.tasks import LinkError

    class Stream:
        write = staticmethod(len)

        def read(self, count):
            piece = bytes(data[: dice.choice([1, 7, count])])
            del data[: len(piece)]
            return piece

    dice, endings = random.Random(3), set()
    sound = b"\x20\x02\0\0\x90\x03\0\1\1\x32\x07\0\1t\0\5hi\x40\x02\0\1\xd0\0"
    for _ in range(3000):
        data = bytearray(sound * 2)
        at = dice.randrange(len(data))
        data[at : at + 1] = dice.choice([dice.randbytes(2), b"", b"\xff" * 9, b"\0", bytes(3000)])
        client = Client(Stream())
        with pytest.raises(LinkError) as caught:
            while True:
                client.transfer()
                assert len(client._incoming) < 2000
        endings.add(caught.value.args[0])
    assert {"the broker closed the connection", "the broker does not speak MQTT"} <= endings


def test_no_reply_from_a_name_server_raises_more_than_a_link_error(monkeypatch):
    from firmware.links.mqtt import sockets
    from firmware.links.tasks import LinkError

    def answer(address, port, question, failure):
        yield None
        reply = bytearray(network.loopback_name(question))
        for _ in range(dice.randrange(3)):
            reply[dice.randrange(len(reply))] = dice.choice([0, 1, 63, 192, 255])
        return bytes(reply[: dice.choice([512, dice.randrange(len(reply))])])

    monkeypatch.setattr(sockets, "_ask", answer)
    dice, found = random.Random(4), []
    for _ in range(3000):
        with contextlib.suppress(LinkError):
            found.append(finish(sockets.resolve("broker.test", "127.0.0.1")))
    assert found.count("127.0.0.1") > 300 and len(found) < 2500
