"""An emulated Pico W: its stock Wi-Fi driver, lwIP and mbedtls, with loopback as the network."""

import asyncio
import contextlib

from rp2040py.external.cyw43 import Cyw43439

from host_tools.device.pico import Pico

ANY_HOST = "192.0.2.1"  # an address for examples (RFC 5737). lwIP would keep 127.0.0.1 to itself


class _Radio(Cyw43439):
    """Every TCP connection goes to loopback, and all UDP but DHCP is dropped."""

    def attach(self, mcu):
        super().attach(mcu)
        bridge = self.bus.nat_bridge
        bridge._tcp._connect_fn = lambda _, port: asyncio.open_connection("127.0.0.1", port)
        bridge._udp.maybe_handle = lambda frame: True
        relay = bridge._tcp._on_guest_segment

        def relay_if_open(flow, segment):
            with contextlib.suppress(OSError):  # rp2040py stops if the broker has closed first
                relay(flow, segment)

        bridge._tcp._on_guest_segment = relay_if_open


class PicoW(Pico):
    def __init__(self):
        self._loop = asyncio.new_event_loop()
        self.radio = _Radio()
        super().__init__("pico_w", self.radio)
        self._simulator.bind_loop(self._loop)

    def run(self, seconds):
        """The radio's sockets take turns with the processor."""
        super().run(seconds)
        self._loop.run_until_complete(asyncio.sleep(0))
