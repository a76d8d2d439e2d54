"""What a metered link costs: `python -m tests.benchmarks.data_use`.

The firmware runs on MicroPython through a day of 24 hours, with TLS to a real broker. It counts
whole IP packets in both directions, and gives 30 such days.
"""

import contextlib
import io
import os
import tempfile
from pathlib import Path

import trustme

from host_tools.device.usb import deploy
from tests.support import afar, network, sites
from tests.support.unix_board import UnixBoard, wait_for

DAY_S = 86_400
CASES = {
    "not metered": ({"metered": False}, 4, 15),
    "metered, 4 drops a day": ({}, 4, 15),
    "metered, 12 drops a day": ({}, 12, 15),
    "metered, ping_seconds = 240": ({"ping_seconds": 240}, 4, 15),
    "metered, a log interval of 5 min": ({}, 4, 5),
}


def megabytes_a_month(folder, mqtt, drops, log_minutes):
    authority = trustme.CA(key_type=trustme.KeyType.RSA)
    authority.cert_pem.write_to_path(folder / "ca.pem")
    issuer = authority.create_child_ca(key_type=trustme.KeyType.RSA)
    certificate = issuer.issue_cert("broker.test", "127.0.0.1", key_type=trustme.KeyType.RSA)
    datagrams = []

    def counted(answer):
        def count(question):
            datagrams.extend((question, answer(question)))
            return datagrams[-1]

        return network.UdpServer(count).port

    with (
        network.Broker(folder, certificate) as broker,
        afar.Listener(broker.port, folder / "ca.pem") as heard,
        afar.Relay(broker.port) as relay,
    ):
        link = {"host": "broker.test", "time_server": "time.test", "home_assistant": True}
        link |= {"ca_file": str(folder / "ca.pem"), "metered": True} | mqtt
        changes = {"mqtt": link, "control": {"interval": 4}, "log": {"interval": log_minutes}}
        site = deploy.settings_with_secrets(sites.site(**afar.updatable(relay.port, **changes)))
        given = {"dns_port": counted(network.loopback_name), "wifi_password": None}
        given |= {"ntp_port": counted(network.present_time), "skips_from_ms": 6, "period": 900}
        with UnixBoard(folder / "board", site, **given) as board:
            for part in range(1, drops + 2):
                end_s = part * DAY_S / (drops + 1)
                wait_for(lambda end_s=end_s: board.ask()["uptime"] >= end_s)
                if part <= drops:
                    relay.cut()
                    board.handle(**({"unplugged": "flow"} if part % 2 else {}))  # an alarm
            days = board.ask()["uptime"] / DAY_S
    # A board that is off its broker is cheap, so see that it was not.
    records = {each["seq"] for each in heard.on("log/intervals")}
    states = heard.on("state")
    assert records == set(range(len(records))) and len(records) >= 1440 // log_minutes - 1
    assert len(states) >= 0.95 * DAY_S / site["mqtt"]["state_seconds"]
    assert relay.connections == drops + 1
    assert any("flow_sensor" in each["alarms"] for each in states)
    return 30 * (relay.paid + sum(28 + len(each) for each in datagrams)) / days / 1e6


if __name__ == "__main__":
    os.environ["PVPUMP_WIFI_PASSWORD"] = ""
    for name, case in CASES.items():
        with tempfile.TemporaryDirectory() as place, contextlib.redirect_stdout(io.StringIO()):
            cost = megabytes_a_month(Path(place), *case)
        print(f"{name}: {cost:.2f} MB a month", flush=True)
