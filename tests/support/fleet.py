"""Sites that are only their messages, as docs/links.md describes them."""

import contextlib
import json
import signal
import subprocess
import sys
import tempfile

from paho.mqtt import client as mqtt

from host_tools.fleet.collect import intake
from host_tools.fleet.store.site_state import Arrival
from tests.support import network
from tests.support.unix_board import wait_for

LOG_ID = "0123456789ab"


def interval(site, seq, time, flow=4.0, **changes):
    record = {
        **{"version": 1, "log": LOG_ID, "seq": seq, "time": time, "alarms": [], "seconds": 900},
        **{"poa_global": 800.0, "temp_air": 30.0, "wind_speed": None, "temp_module": None},
        **{"temp_cell": 38.5, "flow": flow, "flow_expected": 4.0, "fan": 1.0, "tank_full": 0},
    }
    return f"pvpump/{site}/log/intervals", json.dumps(record | changes)


def day(site, end, flow=4.0, first=0, **changes):
    """Return ten hours of intervals. Healthy, they lift 40 m³."""
    return [
        interval(site, first + n, end and end - 900 * (39 - n), flow, **changes) for n in range(40)
    ]


def state(site, time, alarms=(), sent=0, board=LOG_ID, **more):
    log = {"id": board, "intervals": [0, sent], "days": [0, 0], "events": [0, 0]}
    return f"pvpump/{site}/state", json.dumps(
        {"version": 1, "time": time, "alarms": list(alarms), "log": log} | more
    )


def about(site, **content):
    return f"pvpump/{site}/about", json.dumps({"version": 1} | content)


def hear(database, now, messages, **how):
    """Store messages as a collector does when they come at `now`, live unless `how` differs."""
    arrival = Arrival(now, **{"since": now} | how)
    return intake.store(database, [(topic, text.encode(), arrival) for topic, text in messages])


class Collector:
    """`pvpump collect`, in a process of its own."""

    def __init__(self, broker, *flags):
        self._command = [sys.executable, "-m", "host_tools", "collect", "--broker", broker.address]
        self._command += map(str, flags)

    def __enter__(self):
        self._log = tempfile.NamedTemporaryFile("ab")
        self.process = subprocess.Popen(self._command, stdout=self._log, stderr=self._log)
        wait_for(lambda: "Collecting" in self.output or self.process.poll() is not None)
        assert self.process.poll() is None, self.output
        return self

    @property
    def output(self):
        with open(self._log.name, encoding="utf-8") as file:  # noqa: PTH123
            return file.read()

    def __exit__(self, *error):
        killed = self.process.poll() == -signal.SIGKILL
        self.process.send_signal(signal.SIGINT)
        assert self.process.wait(60) == 0 or killed, self.output
        assert "Traceback" not in self.output, self.output

    def kill(self):
        self.process.kill()
        self.process.wait()


@contextlib.contextmanager
def client_of(broker):
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.username_pw_set(network.USER, network.PASSWORD)
    client.connect("127.0.0.1", broker.port)
    client.loop_start()
    try:
        yield client
    finally:
        client.disconnect()
        client.loop_stop()


def publish(broker, messages, retain=False):
    with client_of(broker) as client:
        for number, (topic, payload) in enumerate(messages):
            sent = client.publish(topic, payload, qos=1, retain=retain)
            if number % 200 == 0:
                sent.wait_for_publish(60)
        sent.wait_for_publish(60)
