"""Keeps a board on its network and on its broker."""

import os

from micropython import const

from firmware.board import hardware
from firmware.links.mqtt import sockets
from firmware.links.mqtt.client import Client
from firmware.links.mqtt.publisher import Publisher
from firmware.links.tasks import AFTER_STEP, BUSY_MS, NEEDED_MS, LinkError, pause

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.board.hardware import Terminal
    from firmware.links.mqtt.tls_stream import Tls
    from firmware.links.tasks import Task
    from firmware.links.view import View
    from firmware.settings import Settings

FIRST_RETRY_MS, _LAST_RETRY_MS = 2_000, 900_000
_RESTING_MS = const(250)
_CLOCK_MS = const(86_400_000)
_JUST_STEPPED_MS = const(1000)


def start(site: "Settings", view: "View", terminal: "Terminal") -> "BrokerConnection":
    return BrokerConnection(site, view)


class BrokerConnection:
    def __init__(self, site: "Settings", view: "View") -> None:
        assert site["mqtt"]
        self._site, self._settings, self._view = site, site["mqtt"], view
        self._publisher = Publisher(site, view)
        self._tls: Tls | None = None
        if site["mqtt"]["wifi"]:
            from firmware.links.wifi import Wifi

            view.offer_network(Wifi(site["mqtt"]["wifi"], site["mqtt"]["wifi_password"]))
        if site["mqtt"]["ca_file"]:
            from firmware.links.mqtt import tls_stream

            self._tls = tls_stream.Tls(self._settings, view, site["port"] == "rp2")
        self._retry_ms = FIRST_RETRY_MS
        self._reached = False  # whether the last try got as far as the broker's port
        self._clock_set_at: int | None = None
        self._polled_at, self._left_ms, self._held = hardware.ticks_ms(), 0, False
        self._work = self._run()

    def poll(self, left_ms: int) -> int:
        # The next step is due later than it was, so there has been one since the last poll.
        stepped = hardware.age_ms(self._polled_at) + left_ms - self._left_ms > 500
        self._polled_at, self._left_ms = hardware.ticks_ms(), left_ms
        fresh = stepped and self._site["interval_ms"] - left_ms < _JUST_STEPPED_MS
        if left_ms < NEEDED_MS or (self._held and not fresh) or self._view.network_is_held():
            return left_ms
        nap_ms = next(self._work)
        self._held = nap_ms == AFTER_STEP
        return left_ms if self._held else nap_ms

    def _run(self) -> "Task":
        while True:
            self._reached = False
            try:
                yield from self._connect_and_serve()
            except LinkError as error:
                self._view.report(error.args[0])
            except Exception as error:
                self._view.report(error)
            if self._publisher.was_heard():
                self._retry_ms = FIRST_RETRY_MS
            # The random part keeps a fleet from returning to its broker all at once.
            yield from pause(self._retry_ms + self._retry_ms * os.urandom(1)[0] // 1024)
            paid_for = self._reached and self._settings["metered"]  # a handshake that leads nowhere
            self._retry_ms = min(2 * self._retry_ms, _LAST_RETRY_MS * (8 if paid_for else 1))

    def _connect_and_serve(self) -> "Task":
        settings = self._settings
        network = self._view.network()
        if not network:
            raise LinkError("the modem has not started")
        name_server = yield from network.join(self._retry_ms > 8 * FIRST_RETRY_MS)
        yield from self._set_clock(name_server)  # first, because certificates carry dates
        address = yield from sockets.resolve(settings["host"], name_server)
        stream = sock = yield from sockets.connect(address, settings["port"], settings["host"])
        self._reached = True
        try:
            if self._tls:
                yield AFTER_STEP
                stream = self._tls.wrap(sock)
            client = Client(stream)
            will = (self._publisher.topic + "online", "offline")
            # With the log's id, two boards that were given one name do not evict each other.
            log = self._view.log()
            name = "pvpump-" + self._site["name"] + ("-" + log.id if log else "")
            keepalive_s = min(settings["state_seconds"] + 60, settings["ping_seconds"] + 30)
            client.connect(name, settings["username"], settings["password"], will, keepalive_s)
            if self._tls:
                yield from self._tls.shake_hands(client)
            while not client.accepted:
                client.transfer()
                yield BUSY_MS
            self._view.report(None)
            yield from self._serve(client, name_server)
        finally:
            stream.close()
            sock.close()  # which a failed handshake leaves open
            if self._tls:
                self._tls.reserve_memory()

    def _set_clock(self, name_server: str) -> "Task":
        server, last = self._settings["time_server"], self._clock_set_at
        if not server or (last is not None and 0 <= hardware.age_ms(last) < _CLOCK_MS):
            return
        try:
            time = yield from sockets.network_time(
                (yield from sockets.resolve(server, name_server))
            )
            self._view.set_time(time, "server")
            self._clock_set_at = hardware.ticks_ms()
        except (LinkError, OSError, ValueError):
            pass  # the clock_unset alarm says so, and the broker may still be there

    def _serve(self, client: Client, name_server: str) -> "Task":
        yield from self._publisher.announce(client)
        clock_tried_at = hardware.ticks_ms()
        clock_retry_ms = _LAST_RETRY_MS * (24 if self._settings["metered"] else 1)
        while True:
            busy = client.transfer()
            yield from self._publisher.serve(client)
            if hardware.age_ms(clock_tried_at) > clock_retry_ms and not client.waits():
                clock_tried_at = hardware.ticks_ms()
                yield from self._set_clock(name_server)
            yield BUSY_MS if busy or client.waits() else _RESTING_MS
