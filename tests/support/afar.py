"""A well far from the office: its keys, its site, and a link that drops and counts."""

import contextlib
import functools
import json
import select
import socket
import struct
import threading

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from paho.mqtt import client as mqtt

from host_tools.device.remote import signing
from tests.support import sites
from tests.support.unix_board import wait_for

PICO_W = "Raspberry Pi Pico W with RP2040"
ESP32_SENSORS = sites.THREE_CHANNELS | {
    "poa_global": {"pin": 34},
    "temp_air": {"pin": 35},
    "flow": {"pin": 32},
}
ESP32 = {"board": "esp32", "sensors": ESP32_SENSORS, "fan": {"pin": 25}}
KEEPER, OFFICE = "+15555550100", "+15555550101"


@functools.cache
def key(name="office", bits=2048):
    return rsa.generate_private_key(65537, bits)


def private_pem():
    form = serialization.PrivateFormat.TraditionalOpenSSL
    return key().private_bytes(serialization.Encoding.PEM, form, serialization.NoEncryption())


def updatable(port=1883, **changes):
    """Return the changes that make the demo a Pico W which takes updates."""
    mqtt = {"wifi": "farm", "host": "127.0.0.1", "port": port, "time_server": ""}
    made = {
        "board": "pico_w",
        "sensors": sites.THREE_CHANNELS,
        "mqtt": mqtt | {"home_assistant": False},
        "updates": {"public_key": signing.public_pem(key()), "trial_minutes": 2},
    }
    return made | {k: made[k] | v if k in ("mqtt", "updates") else v for k, v in changes.items()}


def longest_step_ms(board):
    return max(map(int, (board.folder / "longest_step").read_text().split()))


class Relay:
    """Passes TCP to a port on loopback. It cuts a connection that has carried `cut_after` bytes.

    `paid` is the bytes of the closed connections, with 40 of IP and TCP for each packet.
    """

    def __init__(self, port, cut_after=None):
        self._target, self.cut_after = port, cut_after
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 1400)
        self.port = self._listener.getsockname()[1]
        self.connections = self.paid = 0
        self.carried = bytearray()
        self._cut, self._done = threading.Event(), False
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *error):
        self._done = True
        self._thread.join()
        self._listener.close()

    def cut(self):
        self._cut.set()

    def _serve(self):
        while not self._done:
            if select.select([self._listener], [], [], 0.05)[0]:
                self.connections += 1
                self._cut.clear()
                start = len(self.carried)
                with self._listener.accept()[0] as near:
                    with contextlib.suppress(OSError):
                        self._pass(near, start + (self.cut_after or 2**60))
                    self.paid += len(self.carried) - start + 40 * _packets(near)

    def _pass(self, near, limit):
        with socket.create_connection(("127.0.0.1", self._target)) as far:
            for each in (near, far):
                each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while len(self.carried) < limit and not (self._done or self._cut.is_set()):
                for source in select.select([near, far], [], [], 0.02)[0]:
                    data = source.recv(max(1, min(4096, limit - len(self.carried))))
                    if not data:
                        return
                    self.carried += data
                    (far if source is near else near).sendall(data)


def _packets(connection):
    """Return Linux's count of segments with data, an ACK for each, and seven to open and close."""
    if not hasattr(socket, "TCP_INFO"):
        return 0
    info = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 160)
    return 7 + 2 * sum(struct.unpack_from("II", info, 152))


class Listener:
    """Another client of the broker, which sees all of the demo's messages."""

    def __init__(self, port, authority=None):
        self.messages = []
        self.client = client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        client.on_message = lambda _, __, message: self.messages.append(message)
        client.on_subscribe = lambda *_: setattr(self, "ready", True)
        if authority:
            client.tls_set(str(authority))
        client.connect("127.0.0.1", port)
        client.subscribe("#", 1)

    def __enter__(self):
        self.client.loop_start()
        wait_for(lambda: hasattr(self, "ready"))
        return self

    def __exit__(self, *error):
        self.client.disconnect()
        self.client.loop_stop()

    def on(self, topic):
        found = [each for each in list(self.messages) if each.topic == f"pvpump/demo/{topic}"]
        return [json.loads(each.payload) for each in found]

    def send(self, topic, payload):
        self.client.publish(f"pvpump/demo/{topic}", payload, 1)
