"""When a metered board speaks, seen from the bytes of MQTT 3.1.1, in simulated time."""

import json

import pytest

from host_tools.simulation.rig.world import world
from tests.support import afar
from tests.support.running import Running

pytestmark = pytest.mark.slow


class Session:
    """A board, and a broker that answers at once while it is `answering`."""

    def __init__(self):
        self.well = Running(**afar.updatable(mqtt={"metered": True}) | {"updates": None})
        from firmware.links.mqtt.client import Client
        from firmware.links.mqtt.publisher import Publisher
        from firmware.links.view import View

        self.states, self.pings, self.acknowledgements = [], [], []
        self.answering, self.waiting, self._began_ms = True, b"\x20\x02\0\0", world.elapsed_ms
        view = View(self.well.app.parts, "MQTT")
        view.report(None)  # this stands in for the board's own link, which has no network
        self._publisher = Publisher(self.well.bench.site, view)
        self.client = Client(self)
        self.client.connect("demo", "", "", ("will", "offline"), 960)

    def now(self):
        return (world.elapsed_ms - self._began_ms) // 1000

    def read(self, count):
        data, self.waiting = self.waiting[:count], self.waiting[count:]
        return data or None

    def write(self, data):
        if data == b"\xc0\0":
            self.pings.append(self.now())
            self.waiting += b"\xd0\0" * self.answering
        elif data[0] == 0x40:
            self.acknowledgements.append(data)
        elif b"/state" in data:
            rest = data.partition(b"/state")[2]
            self.states.append((self.now(), json.loads(rest[2:])["alarms"]))
            self.waiting += b"\x40\x02" + rest[:2]
        return len(data)

    def run(self, seconds, flow_fault=None):
        self.well.bench.wires["flow"].fault = flow_fault
        for step in range(seconds // 4):
            self.well.run(4, 4, poa_global=900 + step % 2 * 40, temp_air=35 + step % 2)
            list(self._publisher.serve(self.client))
            self.client.transfer()
        return self


def test_a_new_alarm_goes_at_once_and_a_flapping_one_each_quarter_hour():
    session = Session().run(100).run(20, "open")
    assert [alarms for _, alarms in session.states] == [[], ["flow_sensor"]]
    faults = session.well.app.parts.faults
    for _ in range(30):
        for text in (None, "it flaps"):
            faults.report("log_fault", "log", text)
            session.run(60)
    assert 4 <= len(session.states) <= 2 + 4
    faults.report("log_fault", "log", None)
    assert session.run(1000).states[-1][1] == []


def test_a_silent_board_pings_within_its_keepalive_and_notices_a_dead_broker():
    session = Session().run(2000)
    assert len(session.states) == 1 and len(session.pings) == 2 and 900 < session.pings[0] < 960
    session.answering = False
    with pytest.raises(Exception, match="does not answer"):
        session.run(1000)


def test_a_message_at_qos_1_is_acknowledged_even_if_it_is_too_long_to_keep():
    session = Session().run(8)
    session.waiting += b"\x32\x88\x27\0\1t\0\7" + bytes(4995) + b"\x32\x07\0\1t\0\x08hi"
    assert b"".join(session.run(80).acknowledgements) == b"\x40\x02\0\7\x40\x02\0\x08"
