"""The soak's network, on real sockets: a broker that comes and goes, and a phone that visits.

Both are the host's (tests/benchmarks/soak_office.py). An order to it is one datagram.
"""

import random
import select
import socket
import time

from host_tools.simulation.rig.world import world
from tests.board.wifi import Wifi

_RESTING_MS = 50  # a link that asks for this long has nothing to do
_LONGEST_RETRY_S = 3600


class Links:
    def __init__(self, given, count):
        self._given, self._count = given, count
        self._orders = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._orders.connect(socket.getaddrinfo("127.0.0.1", given["office_port"])[0][-1])
        self._answers = select.poll()
        self._answers.register(self._orders, select.POLLIN)
        self._trouble, self._changes_at_s = None, given["broker_up_s"] // 2
        self._unheard_s = 0
        self.connected = False

    def power_up(self):
        world.wifi = Wifi("soak")

    def power_down(self, app):
        """Close the sockets, which outlive the board here. The broker gets no goodbye."""
        for name in ("MQTT", "phone"):
            if name in app.links:
                app.links[name]._work.close()

    def step(self, app, now_s, may_write):
        given = self._given
        if now_s >= self._changes_at_s:
            self._change_the_broker(now_s)
        self._serve(app)
        if may_write and random.random() < given["step_s"] / 43_200 / given["visit_days"]:
            self._visit(app)
        self.connected = not (self._trouble or "MQTT" in app.parts.faults.by_part)
        self._unheard_s = (
            0 if self.connected or self._trouble else self._unheard_s + given["step_s"]
        )
        self._count["steps_not_back"] += self._unheard_s > _LONGEST_RETRY_S

    def _change_the_broker(self, now_s):
        """A broker that hangs keeps its sockets open. Either way it returns with no memory."""
        self._trouble = None if self._trouble else random.choice((b"die", b"hang"))
        self._orders.send(self._trouble or b"return")
        self._orders.recv(1)
        mean_s = self._given["broker_down_s" if self._trouble else "broker_up_s"]
        self._changes_at_s = now_s + int(2 * random.random() * mean_s)

    def _visit(self, app):
        for level in (False, True):
            world.move(self._given["site"]["phone"]["button"], level)
        self._serve(app)
        self._orders.send(b"visit")
        self._serve(app, visited=True)
        self._orders.recv(1)

    def _serve(self, app, visited=False):
        """Poll until the links rest. That time is taken out of the step that follows."""
        began_ms, began = world.elapsed_ms, time.ticks_ms()
        speed = 1000 if self._trouble == b"hang" and not visited else 1  # of the board's patience
        links = [app.links[name] for name in ("phone", "MQTT") if name in app.links]
        while True:
            nap_ms = min([link.poll(900) for link in links] + [_RESTING_MS])
            if nap_ms == _RESTING_MS and (not visited or self._answers.poll(0)):
                break
            time.sleep_us(20 if nap_ms else 0)
            world.elapsed_ms = began_ms + speed * time.ticks_diff(time.ticks_ms(), began)
        world.elapsed_ms = began_ms
