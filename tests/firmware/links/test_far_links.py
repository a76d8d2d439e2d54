"""TLS with no clock, its stall, a metered link and a modem: on MicroPython, with a real broker."""

import datetime
import json
import time
from pathlib import Path

import pytest
import trustme

from host_tools.device.usb import deploy
from tests.support import afar, modem, network, scripts, sites
from tests.support.afar import KEEPER, Listener, Relay
from tests.support.network import Broker, UdpServer
from tests.support.unix_board import UnixBoard, wait_for

pytestmark = [pytest.mark.slow, scripts.needs_micropython]
TODAY = datetime.datetime.now(datetime.UTC)
FAKETIME = network.FAKETIME


@pytest.fixture
def authority(tmp_path, monkeypatch):
    monkeypatch.setenv("PVPUMP_WIFI_PASSWORD", "")
    made = trustme.CA()
    made.cert_pem.write_to_path(tmp_path / "ca.pem")
    return made


def secure_board(folder, port, deployed=None, interval=1, **given):
    """Its time server never answers."""
    link = {"host": "broker.test", "time_server": "time.test", "ca_file": str(folder / "ca.pem")}
    changes = afar.updatable(port, mqtt=link, control={"interval": interval})
    site = deploy.settings_with_secrets(sites.site(**changes))
    site["mqtt"]["deployed"] = deployed or site["mqtt"]["deployed"]
    ports = {"dns_port": UdpServer(network.loopback_name).port}
    ports["ntp_port"] = UdpServer(lambda question: None).port
    return UnixBoard(folder / "board", site, speed=40, wifi_password=None, **ports, **given)


def day(number):
    return TODAY + datetime.timedelta(days=number)


@pytest.mark.skipif(not (FAKETIME and network.MOSQUITTO), reason="needs libfaketime and Mosquitto")
def test_with_no_clock_a_renewed_certificate_is_taken_and_an_expired_or_false_one_is_not(
    tmp_path, authority, monkeypatch
):
    """mbedtls sees the board's clock, which wakes in 2021."""
    environment = {"LD_PRELOAD": str(FAKETIME), "FAKETIME_TIMESTAMP_FILE": "rtc", "TZ": "UTC"}
    environment |= {"FAKETIME_NO_CACHE": "1", "FAKETIME_DONT_FAKE_MONOTONIC": "1"}
    monkeypatch.setattr(scripts, "ENVIRONMENT", scripts.ENVIRONMENT | environment)
    (tmp_path / "board").mkdir()
    (tmp_path / "board/rtc").write_text("2021-01-01 00:00:00")

    def connects(issuer, first_day, last_day):
        dates = {"not_before": day(first_day), "not_after": day(last_day)}
        with (
            Broker(tmp_path, issuer.issue_cert("broker.test", **dates)) as broker,
            Relay(broker.port) as relay,
            secure_board(tmp_path, relay.port, int(day(-300).timestamp()), own_clock=True) as board,
        ):

            def connected():
                return " as pvpump-demo" in log.read_text()

            log = tmp_path / "broker.log"
            wait_for(lambda: connected() or relay.connections > 3)
            status, found = board.ask(), connected()
        log.unlink()
        assert status["time"] is None, "the assumed time was given to the log"
        return (relay.connections, None) if found else (None, status["faults"]["link_fault"])

    assert "expired" in connects(authority, -400, -310)[1]
    assert "trusted" in connects(trustme.CA(), 2000, 3000)[1]
    assert connects(authority, -330, -240)[0] == 1
    assert connects(authority, -10, 80)[0] == 2
    assert connects(authority, -10, 80)[0] == 1
    assert "expired" in connects(authority, -330, -240)[1], "time went back"


@pytest.mark.parametrize(("interval", "longest_ms"), [(1, 3500), (4, 4000)])
def test_a_slow_handshake_begins_just_after_a_step(
    tmp_path, authority, pvpump, interval, longest_ms
):
    with (
        Broker(tmp_path, authority.issue_cert("broker.test", "127.0.0.1")) as broker,
        Listener(broker.port, tmp_path / "ca.pem") as heard,
        secure_board(
            tmp_path, broker.port, interval=interval, stall_ms=3400, times_steps=True
        ) as board,
    ):
        wait_for(lambda: heard.on("state"))
        Path("office.key").write_bytes(afar.private_pem())
        path = sites.write(tmp_path, **afar.updatable(broker.port, mqtt={"ca_file": "ca.pem"}))
        pvpump("relearn", "flow", "--remote", path, "--key", "office.key")  # the office's TLS
    assert 3400 <= afar.longest_step_ms(board) <= longest_ms


def test_an_esp32_sends_an_alarm_by_text_and_over_its_metered_data_call(
    tmp_path, authority, monkeypatch, pvpump
):
    monkeypatch.setenv("PVPUMP_SIM_PIN", "48213")
    fake, speed = modem.FakeModem(1, pin="48213"), 20
    fake.clock = f"{datetime.datetime.now(datetime.UTC):%y/%m/%d,%H:%M:%S}+00"
    with (
        Broker(tmp_path, authority.issue_cert("broker.test", "127.0.0.1")) as broker,
        Listener(broker.port, tmp_path / "ca.pem") as heard,
        modem.on_a_pty(fake, speed) as line,
    ):
        link = {"host": "broker.test", "port": broker.port, "time_server": ""}
        link |= {"ca_file": str(tmp_path / "ca.pem"), "ping_seconds": 60}
        cellular = {"uart": 2, "tx": 19, "rx": 18, "apn": "internet", "numbers": [KEEPER]}
        site = deploy.settings_with_secrets(sites.site(**afar.ESP32, mqtt=link, cellular=cellular))
        given = {"dns_port": UdpServer(network.loopback_name).port, "ntp_port": 0, "period": 70}
        with UnixBoard(
            tmp_path / "board", site, speed=speed, modem=line, times_steps=True, **given
        ) as board:
            wait_for(lambda: heard.on("state") and len(board.switches()) >= 2)
            quiet = len(heard.on("state"))
            board.handle(unplugged="flow")
            wait_for(lambda: fake.sent and "flow_sensor" in heard.on("state")[-1]["alarms"])
            wait_for(lambda: fake.online)
            shown = pvpump("status", "--port", board.port, "--json")
    assert fake.sent == [(KEEPER, "demo: ALARM flow_sensor.")]
    assert quiet == 1, "the fan's switching was paid for"
    assert abs(shown.data["time"] - time.time()) < 3600 and "48213" not in shown.out
    assert afar.longest_step_ms(board) == 1000 and board.boots == 1


def test_a_plain_pico_needs_no_network_code_to_text(tmp_path):
    fake = modem.FakeModem(2)
    site = sites.settings(cellular={"uart": 0, "tx": 0, "rx": 1, "numbers": [KEEPER]})
    with (
        modem.on_a_pty(fake, 20) as line,
        UnixBoard(tmp_path / "board", site, speed=20, modem=line, times_steps=True) as board,
    ):
        fake.receive(KEEPER, "status")
        board.handle(unplugged="temp_air")
        wait_for(lambda: len(fake.sent) == 2)
    assert (KEEPER, "demo: ALARM air_sensor.") in fake.sent and afar.longest_step_ms(board) == 1000
    program = (board.folder / "program.img").read_bytes()
    assert not any(f"links/{name}.mpy".encode() in program for name in ("net", "data_call"))


def test_the_collectors_request_goes_at_qos_1(tmp_path, pvpump):
    progress = {"id": "abc", "intervals": [0, 5], "days": [0, 0], "events": [0, 0]}
    state = {"version": 1, "time": None, "alarms": [], "log": progress}
    with Broker(tmp_path) as broker, Listener(broker.port) as heard:

        def requests():
            pvpump("collect", "--broker", broker.address, "--seconds", 0.3)
            heard.send("state", json.dumps(state))
            return [each for each in heard.messages if each.topic.endswith("/resend")]

        assert wait_for(requests, 60)[0].qos == 1
