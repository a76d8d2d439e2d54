"""Sites that are only their messages, as docs/links.md describes them."""

import base64
import contextlib
import copy
import json
import math
import random
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from paho.mqtt import client as mqtt

from firmware.storage import records
from host_tools.device.logs import visit_file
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


class Unclocked:
    """The log of a board that loses its power and its time each night. It runs from 6 to 18 UTC.

    `litres` has the true water, by the true midnight.
    """

    def __init__(self, site, midnight, log=LOG_ID):
        self.site, self.midnight, self.log, self.litres = site, midnight, log, {}
        self.streams = {stream: [] for stream in records.STREAMS}
        self._dice, self._today, self._wrong_by, self._quarter = random.Random(site), [], None, 0

    @property
    def now(self):
        return self.midnight + 6 * 3600 + 900 * self._quarter

    def run(self, days, dry=False):
        """Run until this many evenings have passed."""
        for _ in range(days):
            self.until(18, dry)
            self.midnight, self._quarter, self._wrong_by = self.midnight + 86_400, 0, None
        return self

    def until(self, hour, dry=False):
        if not self._quarter:
            self._close_day()
            self._event("power_on", None)
        for quarter in range(self._quarter, 4 * (hour - 6)):
            self._quarter = quarter + 1
            sun = round(self._dice.uniform(800, 1000) * math.sin(math.pi * (quarter + 0.5) / 48))
            due = sun // 50 / 4
            record = dict.fromkeys(records.MEANS) | {"seconds": 900, "tank_full": 0, "fan": 0}
            record |= {"time": self._clock(), "alarms": 0, "poa_global": sun}
            record |= {name: self._dice.uniform(20, 40) for name in ("temp_air", "temp_cell")}
            record |= {"flow": 0 if dry else due, "flow_expected": due}
            self.streams["intervals"].append(record)
            self._today.append(record)
            self.litres[self.midnight] = self.litres.get(self.midnight, 0) + 250 * record["flow"]
        return self

    def visit(self, wrong_by=0, hour=12):
        """A phone sets the clock."""
        self.until(hour)
        self._wrong_by = wrong_by
        self._event("clock_set", self._clock())
        return self

    def restored(self, log, midnight):
        """Return a new board, which goes on from this one's backup on that day."""
        new = copy.deepcopy(self)
        new.log, new.midnight, new.litres = log, midnight, {}
        new._dice = random.Random(log)
        new._event("deploy", None)
        return new

    def save(self, name, file_wrong_by=0, **about):
        time = self._clock() and self._clock() + file_wrong_by
        lines = []
        for stream, found in self.streams.items():
            data = b"".join(records.pack(stream, seq, each) for seq, each in enumerate(found))
            piece = {"stream": stream, "seq": 0, "next": len(found)}
            lines.append(piece | {"data": base64.b64encode(data).decode()})
        heading = {"site": self.site, "log": self.log, "time": time, "about": about}
        visit_file.write(Path(name), heading, lines)
        return name

    def _clock(self):
        return None if self._wrong_by is None else self.now + self._wrong_by

    def _event(self, name, time):
        place = len(self.streams["intervals"])
        self.streams["events"].append({"time": time, "alarms": 0, "interval": place, "event": name})

    def _close_day(self):
        today, self._today = self._today, []
        if today:
            time = today[-1]["time"] and today[-1]["time"] // 86_400 * 86_400
            total = {"time": time, "alarms": 0, "seconds": 900 * len(today), "boots": 1}
            total |= {"fan_hours": 0, "peak_temp_cell": None}
            total["sun_kwh"] = sum(each["poa_global"] for each in today) / 4000
            for name, flow in (("litres", "flow"), ("litres_expected", "flow_expected")):
                total[name] = round(250 * sum(each[flow] for each in today))
            self.streams["days"].append(total)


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
