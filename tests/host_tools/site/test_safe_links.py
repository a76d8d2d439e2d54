"""No password leaves a computer in clear, or reaches the wrong board, unless somebody says so."""

import ssl
from pathlib import Path

import pytest
import trustme

from host_tools.common.errors import UserError
from host_tools.components.mqtt.broker import Broker
from host_tools.device.usb import deploy
from host_tools.fleet.store.address import Address
from host_tools.site import file
from tests.support import network, sites

LINK = {"wifi": "farm", "host": "broker.test", "username": "well-7"}


def test_the_offices_password_never_goes_onto_a_board(monkeypatch, tmp_path):
    site = file.load(sites.write(tmp_path, board="pico_w", mqtt=LINK))
    monkeypatch.setenv("PVPUMP_WIFI_PASSWORD", "of the farm")
    monkeypatch.setenv("PVPUMP_MQTT_PASSWORD", "of the office")
    monkeypatch.delenv("PVPUMP_WELL_PASSWORD", raising=False)
    with pytest.raises(UserError, match="Set PVPUMP_WELL_PASSWORD"):
        deploy.build_image(site)
    monkeypatch.setenv("PVPUMP_WELL_PASSWORD", "of the well")
    image = deploy.build_image(site)[0]
    assert b"of the well" in image and b"of the office" not in image


@pytest.mark.parametrize("command", ["check", "deploy", "image"])
def test_a_link_with_no_ca_and_a_relay_with_no_level_are_refused(pvpump, tmp_path, command):
    path = sites.write(tmp_path, board="pico_w", mqtt=LINK, pump_enable={"pin": 14})
    path.write_text(path.read_text().replace("tls = false", ""))
    said = pvpump(command, fails=True).text
    assert "mqtt.ca_file is missing" in said and "pump_enable.active_high is missing" in said


@pytest.mark.parametrize(
    ("address", "allowed", "tls", "port"),
    [
        ("broker.test", True, True, 8883),
        ("broker.test:1883", True, True, 1883),
        ("192.0.2.1", True, True, 8883),
        ("broker.test", False, False, 1883),
        ("127.0.0.1", True, False, 1883),
        ("localhost:8883", True, True, 8883),
    ],
)
def test_the_office_uses_tls_beyond_loopback(address, allowed, tls, port):
    broker = Broker.named(address, None, None, allowed)
    assert (broker.tls, broker.port) == (tls, port)


@pytest.mark.skipif(not network.MOSQUITTO, reason="Mosquitto is not installed")
def test_the_office_trusts_the_systems_cas_and_no_other(pvpump, tmp_path, monkeypatch):
    monkeypatch.setattr("host_tools.components.mqtt.broker.is_loopback", lambda host: False)
    authority = trustme.CA()
    with network.Broker(tmp_path, authority.issue_cert("127.0.0.1")) as broker:
        collect = ("collect", "--broker", f"127.0.0.1:{broker.port}", "--seconds", 0.2)
        assert "TLS with" in pvpump(*collect, fails=True).text
        authority.cert_pem.write_to_path("system.pem")
        monkeypatch.setenv("SSL_CERT_FILE", str(Path("system.pem").resolve()))
        pvpump(*collect)


def test_postgresql_beyond_loopback_needs_a_verified_server_unless_told():
    def context(url):
        return Address(url)._options["ssl_context"]

    far = context("postgresql://office@db.test/fleet")
    assert far.verify_mode == ssl.CERT_REQUIRED and far.check_hostname
    assert context("postgresql://office@127.0.0.1/fleet") is None
    assert context("postgresql://office@db.test/fleet?sslmode=disable") is False
