"""The firmware on MicroPython, a real broker, and the real collector."""

import contextlib
import sqlite3
import time

import pytest
import trustme

from firmware.storage import records
from host_tools.catalog.alarm_guide import GUIDE
from host_tools.device.usb import deploy
from tests.support import fleet, network, scripts, sites
from tests.support.network import Broker, UdpServer, Webhook
from tests.support.unix_board import UnixBoard, wait_for

pytestmark = [pytest.mark.slow, scripts.needs_micropython]
WIFI_PASSWORD = "wifi secret"


@pytest.fixture
def board_on(tmp_path, monkeypatch):
    def make(port, password=network.PASSWORD, names=network.loopback_name, given=None, **mqtt):
        folder, more = mqtt.pop("folder", "board"), mqtt.pop("site", {})
        monkeypatch.setenv("PVPUMP_WIFI_PASSWORD", WIFI_PASSWORD)
        monkeypatch.setenv("PVPUMP_WELL_PASSWORD", password)
        mqtt |= {"wifi": "farm", "host": "broker.test", "port": port, "time_server": "time.test"}
        site = sites.site(board="pico_w", sensors=sites.THREE_CHANNELS, mqtt=mqtt, **more)
        ports = {
            "dns_port": UdpServer(names).port,
            "ntp_port": UdpServer(network.present_time).port,
        }
        given = {"speed": 20, "wifi_password": WIFI_PASSWORD, **ports} | (given or {})
        return UnixBoard(tmp_path / folder, deploy.settings_with_secrets(site), **given)

    return make


def collecting(database, broker, *flags):
    return fleet.Collector(broker, "--db", database, *flags)


def stored(database):
    with contextlib.closing(sqlite3.connect(database)) as connection:
        connection.row_factory = sqlite3.Row
        return [
            (row["seq"], row) for row in connection.execute("SELECT * FROM intervals ORDER BY seq")
        ]


def on_flash(board):
    files = sorted((board.folder / "data/intervals").iterdir(), key=lambda path: int(path.name))
    data = b"".join(path.read_bytes() for path in files)
    return [
        records.unpack("intervals", n, data[32 * n : 32 * n + 32]) for n in range(len(data) // 32)
    ]


def link_fault(board):
    return board.ask()["faults"].get("link_fault")


def test_every_record_arrives_once_through_outages_and_the_fan_is_never_late(board_on, tmp_path):
    database, period, backlog = tmp_path / "fleet.db", 90, 3000
    with contextlib.ExitStack() as stack:
        broker = stack.enter_context(Broker(tmp_path))
        with collecting(database, broker):
            given = {"backlog": backlog, "period": period, "least_nap_ms": 2}  # a slow catch-up
            board = stack.enter_context(board_on(broker.port, given=given, state_seconds=10))
            wait_for(lambda: len(stored(database)) > 50)
            board.cut_power()
            assert len(stored(database)) < backlog, "the cut came after the catch-up"
            wait_for(lambda: len(stored(database)) > 150)
            broker.stall()
            wait_for(lambda: "does not answer" in (link_fault(board) or ""))
        # With the collector stopped, the broker takes records, and then dies with them.
        collected = len(stored(database))
        broker.stall(False)
        wait_for(lambda: not link_fault(board))
        time.sleep(1)
        broker.kill()
        wait_for(lambda: link_fault(board))
        broker.start()
        with collecting(database, broker):
            expected = on_flash(board)
            wait_for(
                lambda: (
                    [seq for seq, _ in stored(database)][: len(expected)]
                    == list(range(len(expected)))
                )
            )
        wait_for(lambda: len(board.switches()) >= 5)
        switches, status = board.switches(), board.ask()

    assert collected < backlog <= len(expected) and board.boots == 2
    for (_, arrived), record in zip(stored(database), expected, strict=False):
        assert (arrived["time"], arrived["seconds"]) == (record["time"], record["seconds"])
        assert arrived["flow"] == pytest.approx(record["flow"])
    assert abs(status["time"] - time.time()) < 3600, "the clock was not set from the network"

    with UnixBoard(
        tmp_path / "unlinked",
        sites.settings(sensors=sites.THREE_CHANNELS),
        speed=200,
        period=period,
    ) as alone:
        wait_for(lambda: len(alone.switches()) >= len(switches))
        assert switches == alone.switches()[: len(switches)]


def test_a_dry_pump_gives_one_message_and_its_recovery_one_more(board_on, tmp_path, pvpump):
    title = "چاه\u200cهای 𞤀𞤣𞤤𞤢𞤥 <b>"  # Persian needs that joiner, and Adlam lies beyond 16 bits
    site = {"title": title, "location": {"latitude": 33.1, "longitude": 10.05}}
    site["log"] = {"interval": 5}
    given = {"dry_while": "dry", "speed": 200}
    with (
        Broker(tmp_path) as broker,
        Webhook() as office,
        collecting("fleet.db", broker, "--notify", office.url, "--gather", 1, "--settle", 0.02),
        board_on(broker.port, given=given, site=site, home_assistant=False) as board,
    ):
        wait_for(lambda: stored("fleet.db"))  # by now the board has seen its pump run
        (board.folder / "dry").touch()
        wait_for(lambda: office.messages)
        until = board.ask()["uptime"] + 130  # it goes on saying `dry_run` each minute
        wait_for(lambda: board.ask()["uptime"] > until)
        (board.folder / "dry").unlink()
        wait_for(lambda: len(office.messages) > 1)
        time.sleep(0.5)
    assert office.subjects == ["demo: dry_run", "demo recovered from dry_run"]
    raised = office.messages[0]["message"]
    assert raised.startswith(f"{title} (demo)") and "Water lost: " in raised
    assert "The flow is now 0.0 m³/h" in raised and GUIDE["dry_run"][1] in raised
    (row,) = pvpump("fleet", "--json").data["sites"]
    assert (row["title"], row["latitude"], row["longitude"]) == (title, 33.1, 10.05)


def test_two_boards_with_one_name_stay_connected_and_are_pointed_out(board_on, tmp_path, pvpump):
    quick = {"state_seconds": 5, "home_assistant": False}
    with (
        Broker(tmp_path) as broker,
        collecting("fleet.db", broker),
        board_on(broker.port, **quick),
        board_on(broker.port, folder="other", **quick),
    ):
        wait_for(lambda: "shared_name" in pvpump("fleet").text)
        assert "already connected" not in (tmp_path / "broker.log").read_text()


@pytest.fixture
def authority(tmp_path):
    made = trustme.CA()
    made.cert_pem.write_to_path(tmp_path / "ca.pem")
    return made


def test_tls_with_a_password_connects_and_shows_no_secret(
    board_on, authority, tmp_path, pvpump, monkeypatch
):
    certificate = authority.issue_cert("broker.test", "127.0.0.1")
    secure = {"username": network.USER, "ca_file": str(tmp_path / "ca.pem"), "state_seconds": 5}
    with (
        Broker(tmp_path, certificate, password=True) as broker,
        board_on(broker.port, **secure) as board,
    ):
        flags = ("--broker", broker.address, "--username", network.USER, "--ca-file", "ca.pem")
        monkeypatch.setenv("PVPUMP_MQTT_PASSWORD", network.PASSWORD)

        def online():
            pvpump("collect", *flags, "--seconds", 0.5)
            return [site for site in pvpump("fleet", "--json").data["sites"] if site["online"]]

        assert wait_for(online)[0]["site"] == "demo"
        shown = pvpump("status", "--port", board.port, "--json").out
        monkeypatch.setenv("PVPUMP_MQTT_PASSWORD", "wrong")
        assert "--username" in pvpump("collect", *flags, fails=True).text
    written = b"".join(
        path.read_bytes() for path in (board.folder / "data").rglob("*") if path.is_file()
    )
    for secret in (network.PASSWORD, WIFI_PASSWORD):
        assert secret not in shown and secret.encode() not in written + board.output


def test_the_last_will_marks_a_board_that_has_lost_power(board_on, tmp_path, pvpump):
    def online():
        pvpump("collect", "--broker", broker.address, "--seconds", 0.3)
        return [site["online"] for site in pvpump("fleet", "--json").data["sites"]]

    with Broker(tmp_path) as broker:
        with board_on(broker.port):
            wait_for(lambda: online() == [True])
        assert wait_for(lambda: online() == [False])


def test_a_wrong_password_is_refused_and_reported(board_on, tmp_path):
    with (
        Broker(tmp_path, password=True) as broker,
        board_on(broker.port, "wrong", username=network.USER) as board,
    ):
        fault = wait_for(lambda: link_fault(board))
        # amqtt hangs up without saying why.
        assert "password" in fault or not network.MOSQUITTO
        assert board.ask()["fan"] and board.boots == 1


@pytest.mark.parametrize("wrong", ["authority", "name"])
def test_a_wrong_certificate_is_refused_and_reported(board_on, authority, tmp_path, wrong):
    certificate = (
        trustme.CA().issue_cert("broker.test")
        if wrong == "authority"
        else authority.issue_cert("other.test")
    )
    with (
        Broker(tmp_path, certificate) as broker,
        board_on(broker.port, ca_file=str(tmp_path / "ca.pem")) as board,
    ):
        assert "certificate" in wait_for(lambda: link_fault(board)).lower()
        assert board.ask()["fan"] and board.boots == 1


def test_a_silent_name_server_is_asked_ever_more_rarely(board_on):
    asked = []
    with board_on(network.free_port(), names=asked.append, given={"speed": 200}) as board:
        wait_for(lambda: board.ask()["uptime"] > 1000)
        status = board.ask()
    assert status["faults"]["link_fault"] == "MQTT: cannot look up broker.test"
    assert "clock_unset" in status["alarms"] and status["fan"] and board.boots == 1
    # Two questions a try, and pauses that double from 2 s up to 900.
    assert 10 <= len(asked) <= 2 * (10 + status["uptime"] / 900)
