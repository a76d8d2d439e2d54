"""Its settings, its checks, and what the board is told."""

import json
import re
import time

from firmware.boot.resets import NO_SENSORS
from host_tools.catalog.findings import SiteFile
from host_tools.catalog.setting import REQUIRED, Setting, flag, text
from host_tools.catalog.types import Board, Site, Table
from host_tools.components import environment
from host_tools.components.base import Component
from host_tools.components.mqtt import about, certificates, home_assistant
from shared_model import __version__

HOST = r"[\w-]{1,63}(\.[\w-]{1,63})*"
WELL_PASSWORD = "PVPUMP_WELL_PASSWORD"  # never the office's, which may read every well
_CONNECTION_BYTES = 7_000
_TLS_BYTES = 29_000


class Mqtt(Component):
    table, simulated, may_set_clock = "mqtt", False, True
    link = {
        "name": "MQTT",
        "module": "firmware.links.mqtt.connection",
        "worst_mode": NO_SENSORS,
        "network": True,
    }
    blank_secrets = {"wifi_password": "", "password": "", "deployed": 0}
    settings = {
        "wifi": text(
            None,
            "Wi-Fi network name; leave it out for a modem. The password comes from "
            "PVPUMP_WIFI_PASSWORD",
        ),
        "host": text(REQUIRED, "Host name or IP address of the broker"),
        "port": Setting(
            None,
            "Port of the broker. Default: 8883, or 1883 without TLS",
            limits=(1, 65535),
            kind=int,
        ),
        "username": text(
            "", "The well's user name at the broker. Its password comes from PVPUMP_WELL_PASSWORD"
        ),
        "ca_file": text(None, "File of the broker's CA certificate. Only this CA is trusted"),
        "tls": flag(True, "false sends everything unencrypted, the password too"),
        "time_server": text("pool.ntp.org", 'NTP server that sets the clock; "" for none'),
        "state_seconds": Setting(
            None,
            "Time between state messages. Default: 60, or 10800 if metered",
            "s",
            (1, 21600),
            int,
        ),
        "home_assistant": flag(True, "Announce the site to Home Assistant"),
        "metered": Setting(
            None,
            "Send less data, for a link that is paid by the byte. Default: true with a modem",
            kind=bool,
        ),
        "ping_seconds": Setting(
            930,
            "Longest time between packets to the broker. Lower it if idle connections drop",
            "s",
            (60, 3630),
            int,
        ),
    }

    def example(self, pins: Table) -> Table:
        return {"wifi": "my-network", "host": "broker.example.org", "ca_file": "ca.pem"}

    def check(self, site: SiteFile, board: Board) -> None:
        _check_network(site, board)
        _check_broker(site)
        _fill_in_data_use(site)
        if site.settings["name"] == "site":
            site.warn("name", "is the default. Give each site on a broker its own name.")

    def check_for_a_board(self, site: SiteFile) -> None:
        if site.settings["mqtt"]["tls"] and not site.settings["mqtt"]["ca_file"]:
            site.error(
                "mqtt.ca_file",
                "is missing, so the board cannot encrypt its link. Name the file of the broker's "
                "CA certificate. Or set tls = false, if anyone on the way may read and change its "
                "messages and see its password.",
            )

    def sets_clock(self, site: Site) -> bool:
        return bool(site["mqtt"]["time_server"])

    def needs(self, site: Site) -> set[str]:
        network = "wifi" if site["mqtt"]["wifi"] else "ppp"
        return {network, "tls"} if site["mqtt"]["ca_file"] else {network}

    def working_bytes(self, site: Site, board: Board) -> int:
        """Fitted to a connected Pico W. An ESP32's sockets and TLS are outside Python's heap."""
        if board["port"] != "rp2":
            return 0
        return _CONNECTION_BYTES + (_TLS_BYTES if site["mqtt"]["ca_file"] else 0)

    def for_board(self, site: Site) -> Table:
        mqtt = site["mqtt"]
        return mqtt | {
            "port": mqtt["port"] or (8883 if mqtt["ca_file"] else 1883),
            "ca": None,
            "entities": json.dumps(home_assistant.entities(site) if mqtt["home_assistant"] else []),
            "about": json.dumps(about.of(site) | {"release": __version__}),
        }

    def from_files(self, site: Site) -> Table:
        name = site["mqtt"]["ca_file"]
        return {"ca": certificates.read(site["path"].parent / name)} if name else {}

    def secrets(self, site: Site) -> Table:
        user, wifi = site["mqtt"]["username"], site["mqtt"]["wifi"] or ""
        return {
            "deployed": int(time.time()),
            "password": user and environment.password(WELL_PASSWORD, f"{user} at the broker"),
            "wifi_password": wifi
            and environment.password("PVPUMP_WIFI_PASSWORD", f"the Wi-Fi {wifi}"),
        }


def _check_network(site: SiteFile, board: Board) -> None:
    mqtt, cellular = site.settings["mqtt"], site.settings["cellular"]
    if mqtt["wifi"] and not board["wifi"]:
        site.error("mqtt", f"needs Wi-Fi, which a {board['title']} lacks. Use [modbus].")
    if mqtt["wifi"] is None:
        if not cellular:
            site.error("mqtt.wifi", "is missing. Add the network's name, or a [cellular] modem.")
        elif not board.get("ppp"):
            site.error(
                "mqtt",
                f"over a modem needs network.PPP, which a {board['title']}'s stock MicroPython "
                "lacks. Use an ESP32, or remove [mqtt]: SMS works on every board.",
            )
        elif cellular["apn"] is None:
            site.error("cellular.apn", "is missing. MQTT needs it: ask the SIM's operator.")
    if mqtt["ca_file"] and not (
        mqtt["time_server"] or site.settings["clock"]["ds3231"] or cellular
    ):
        site.warn(
            "mqtt.time_server",
            "is empty, so after a power cut the board cannot tell that a certificate has expired "
            "since it last knew the time. Name a server, or install a DS3231.",
        )


def _check_broker(site: SiteFile) -> None:
    mqtt = site.settings["mqtt"]
    for key in ("host", "time_server"):
        if (mqtt[key] or key == "host") and not re.fullmatch(HOST, mqtt[key]):
            site.error(f"mqtt.{key}", "must be a bare host name or address: no mqtt://, no :port.")
    if mqtt["host"].lower().endswith(".local"):
        site.warn(
            "mqtt.host", "is a .local name, which the board cannot look up. Give its address."
        )
    if mqtt["ca_file"] and not mqtt["tls"]:
        site.error("mqtt.tls", "is false, but there is a ca_file. Remove one of them.")
    elif mqtt["ca_file"] and not (site.path.parent / mqtt["ca_file"]).is_file():
        site.error("mqtt.ca_file", "was not found. Its path is relative to the site file's folder.")


def _fill_in_data_use(site: SiteFile) -> None:
    """These defaults depend on the kind of network."""
    settings, mqtt = site.settings, site.settings["mqtt"]
    if mqtt["metered"] is None:
        mqtt["metered"] = mqtt["wifi"] is None
    if mqtt["state_seconds"] is None:
        mqtt["state_seconds"] = 10_800 if mqtt["metered"] else 60
    elif mqtt["metered"] and mqtt["state_seconds"] < 3600:
        megabytes = 30 * 86_400 / mqtt["state_seconds"] * 1000 / 1e6
        site.warn("mqtt.state_seconds", f"costs about {megabytes:.0f} MB a month. Leave it out.")
    if mqtt["metered"] and settings["log"]["interval"] < 15:
        site.warn("log.interval", "takes a metered link over 3 MB a month. Use 15 or more.")


DESCRIPTIONS = (Mqtt(),)
