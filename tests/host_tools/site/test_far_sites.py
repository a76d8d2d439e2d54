"""[cellular] and [updates] in a site file, the key, and a user's mistakes with them."""

import sys
import zlib
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.asymmetric import rsa

from host_tools.device.image import program_image, site_copy
from host_tools.device.remote import signing
from host_tools.device.usb import deploy
from host_tools.site import file
from tests.support import afar, network, sites

MODEM = {"uart": 0, "tx": 0, "rx": 1, "power": 6, "numbers": [afar.KEEPER]}
ESP32_MODEM = MODEM | {"uart": 2, "tx": 19, "rx": 18, "power": 23}
BY_MODEM = {"host": "broker.test"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cellular": MODEM | {"apn": "a"}, "mqtt": BY_MODEM}, "needs network.PPP"),
        (afar.ESP32 | {"cellular": ESP32_MODEM, "mqtt": BY_MODEM}, "cellular.apn is missing"),
        ({"board": "pico_w", "mqtt": BY_MODEM}, "mqtt.wifi is missing"),
        ({"cellular": MODEM | {"numbers": ["0555 5550100"]}}, "country code"),
        ({"cellular": MODEM | {"numbers": afar.KEEPER}}, "must be a list"),
        ({"cellular": MODEM | {"apn": 'a";+CFUN=0'}}, "only letters"),
        ({"cellular": MODEM | {"pin": 4821}}, "set PVPUMP_SIM_PIN"),
        ({"cellular": MODEM | {"tx": 4}}, "on UART 0"),
        ({"cellular": MODEM | {"tx": 12, "rx": 13}, "modbus": sites.MODBUS}, "also used by"),
        ({"cellular": MODEM | {"power": 15}}, "already uses"),
        ({"updates": {"public_key": "office.pub"}}, "pvpump keygen"),
    ],
)
def test_a_mistake_is_named(changes, words):
    errors = " ".join(sites.inspect(**changes).errors)
    assert words in errors and "4821" not in errors


def test_a_key_that_is_weak_or_private_or_has_no_link_is_refused():
    def errors(key, **changes):
        return " ".join(sites.inspect(updates={"public_key": key}, **changes).errors)

    for weak in (rsa.generate_private_key(65537, 1024), rsa.generate_private_key(3, 2048)):
        assert "2048 to 4096" in errors(signing.public_pem(weak))
    private = afar.private_pem().decode()
    assert "must stay secret" in errors(private) and private[50:70] not in errors(private)
    assert "needs [mqtt]" in errors(signing.public_pem(afar.key()))


def test_keygen_prints_a_table_that_check_accepts_and_replaces_no_key(pvpump, monkeypatch):
    monkeypatch.setenv("PVPUMP_KEY_PASSWORD", "a long phrase")
    table = pvpump("keygen", "office.key").out
    written = Path("office.key").read_bytes()
    assert b"ENCRYPTED" in written and "PRIVATE" not in table
    assert sys.platform == "win32" or not Path("office.key").stat().st_mode & 0o077
    assert pvpump("keygen", "office.key", "--json").data["public_key"] in table
    source = sites.source(**afar.updatable() | {"updates": None}) + table
    Path("site.toml").write_text(source, "utf-8", newline="\r\n")
    assert pvpump("check", "--json").data["ok"] and Path("office.key").read_bytes() == written
    monkeypatch.setenv("PVPUMP_KEY_PASSWORD", "wrong")
    assert "is encrypted" in pvpump("keygen", "office.key", fails=True).text


def test_each_mistake_with_remote_has_its_remedy(pvpump, tmp_path, monkeypatch):
    def said(*flags):
        return pvpump("deploy", "--remote", *flags, fails=True).text

    monkeypatch.delenv("PVPUMP_KEY_FILE", raising=False)
    Path("office.key").write_bytes(afar.private_pem())
    assert "has no [updates]" in said("demo")
    sites.write(tmp_path, **afar.updatable(network.free_port()))
    assert "--key" in said() and "--port is for" in said("--port", "COM4")
    assert "not an RSA private key" in said("--key", "site.toml")
    assert "Cannot reach the broker" in said("--key", "office.key")
    assert "HOST:PORT" in said("--key", "office.key", "--broker", "127.0.0.1:x")
    assert "is no certificate" in said("--key", "office.key", "--ca-file", "site.toml")
    with network.Broker(tmp_path, password=True) as broker:
        flags = ("--key", "office.key", "--broker", broker.address, "--wait", 0.05)
        assert "PVPUMP_MQTT_PASSWORD" in said(*flags) or not network.MOSQUITTO


def test_the_pin_is_in_neither_the_build_nor_the_site_files_copy(tmp_path, monkeypatch):
    path = sites.write(tmp_path, cellular=MODEM)
    path.write_text("# the card opens with 48213\n" + path.read_text("utf-8"), "utf-8")
    builds = set()
    for pin in ("1111", "48213"):
        monkeypatch.setenv("PVPUMP_SIM_PIN", pin)
        builds.add(program_image.build(deploy.settings_with_secrets(file.load(path)))[1])
    assert len(builds) == 1 and b"48213" not in zlib.decompress(site_copy.packed(file.load(path)))


def test_a_site_is_given_none_of_this_code_unless_it_uses_it():
    modules = program_image.modules_of(sites.settings())
    assert "firmware/links/usb/console.mpy" in modules
    unused = ("tasks", "cellular", "modem", "private", "update", "mqtt", "wifi")
    assert not [path for path in modules for name in unused if name in path]


def test_tls_with_no_source_of_time_is_warned_of(tmp_path):
    (tmp_path / "ca.pem").touch()
    changes = afar.updatable(mqtt={"ca_file": str(tmp_path / "ca.pem")})
    assert "has expired" in " ".join(sites.inspect(**changes).warnings)
