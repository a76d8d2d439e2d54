"""Sites that are only their messages, as docs/links.md describes them."""

import contextlib
import json

from paho.mqtt import client as mqtt

from tests.support import network

LOG_ID = "0123456789ab"


def interval(site, seq, time, flow=4.0, **changes):
    record = {
        **{"version": 1, "log": LOG_ID, "seq": seq, "time": time, "alarms": [], "seconds": 900},
        **{"poa_global": 800.0, "temp_air": 30.0, "wind_speed": None, "temp_module": None},
        **{"temp_cell": 38.5, "flow": flow, "flow_expected": 4.0, "fan": 1.0, "tank_full": 0},
    }
    return f"pvpump/{site}/log/intervals", json.dumps(record | changes)


def state(site, time, alarms=(), sent=0):
    log = {"id": LOG_ID, "intervals": [0, sent], "days": [0, 0], "events": [0, 0]}
    return f"pvpump/{site}/state", json.dumps(
        {"version": 1, "time": time, "alarms": list(alarms), "log": log}
    )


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


def publish(broker, messages):
    with client_of(broker) as client:
        for number, (topic, payload) in enumerate(messages):
            sent = client.publish(topic, payload, qos=1)
            if number % 200 == 0:
                sent.wait_for_publish(60)
        sent.wait_for_publish(60)
