"""`collect` against a real broker."""

import contextlib
import shutil
import sqlite3
import time
import types
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from host_tools.fleet.notify import heartbeat
from tests.support import fleet, network
from tests.support.fleet import Collector, day, interval, state
from tests.support.unix_board import wait_for

pytestmark = pytest.mark.slow

NOW = int(time.time()) // 900 * 900


@pytest.fixture
def collect(pvpump, tmp_path, monkeypatch):
    """Publish while the collector is stopped, then run it until it has seen every message."""
    monkeypatch.setenv("PVPUMP_MQTT_PASSWORD", network.PASSWORD)
    with network.Broker(tmp_path, password=True) as broker:
        # With a password, because amqtt queues nothing for an anonymous client.
        flags = ("--broker", broker.address, "--username", network.USER, "--seconds", 0.5)

        def once():
            data = pvpump("collect", *flags, "--json").data
            return Counter({key: value for key, value in data.items() if isinstance(value, int)})

        def run(sent, counted):
            fleet.publish(broker, sent)
            counts = Counter()
            wait_for(lambda: counts.update(once()) or counts.total() >= counted)
            return counts

        once()
        yield run


def test_what_came_while_it_was_stopped_is_stored_once_and_junk_is_counted(collect, pvpump):
    junk = [
        ("pvpump/a/log/intervals", b"\xff{"),
        ("pvpump/a'; DROP TABLE sites;--/state", "{}"),
        interval("a", 50, NOW, flow="=1+1"),
        interval("a", 51, NOW, alarms=["<b>"]),
        interval("a", 52, NOW, version=2),
    ]
    counts = collect([*day("a", NOW), *junk, *day("a", NOW)[:7]], 52)
    assert (counts["records"], counts["duplicates"], counts["malformed"]) == (40, 7, 5)
    overview = pvpump("fleet", "--json").data
    assert overview["malformed"] == 5 and [site["water_m3"] for site in overview["sites"]] == [40]
    assert pvpump("fleet", "--export", "a", "--json").data["damaged"] == [50, 51]


def test_the_worst_site_comes_first_and_exports_for_replay(collect, pvpump):
    old = NOW - 5 * 86_400
    states = [
        state("well", NOW),
        state("dry", NOW, ["dry_run"]),
        state("weak", NOW),
        state("gone", old),
    ]
    collect(
        [
            *states,
            *day("well", NOW),
            *day("dry", NOW, 0),
            *day("weak", NOW, 3.6),
            *day("gone", old),
        ],
        160,
    )
    sites = pvpump("fleet", "--json", "--report", "fleet.html").data["sites"]
    assert [(site["site"], site["problems"]) for site in sites] == [
        ("dry", ["dry_run"]),
        ("gone", ["silent"]),
        ("weak", []),
        ("well", []),
    ]
    assert sites[2]["share_of_expected"] == pytest.approx(0.9)
    assert "2 of 4 sites need attention" in Path("fleet.html").read_text("utf-8")

    assert "Did you mean weak?" in pvpump("fleet", "--export", "week", fails=True).text
    pvpump("fleet", "--export", "weak", "--out", "weak.csv")
    assert pd.read_csv("weak.csv", parse_dates=["time"]).time.iloc[-1].timestamp() == NOW
    assert "36.0 m³" in pvpump("replay", "weak.csv").text


def test_mistakes_get_their_remedy(pvpump):
    assert "pvpump collect" in pvpump("fleet", fails=True).text
    assert "no mqtt://" in pvpump("collect", "--broker", "mqtt://127.0.0.1", fails=True).text
    nobody = f"127.0.0.1:{network.free_port()}"
    assert "Check --broker" in pvpump("collect", "--broker", nobody, fails=True).text
    with (
        contextlib.closing(sqlite3.connect("fleet.db")) as newer,
        contextlib.closing(sqlite3.connect("other.db")) as other,
    ):
        newer.execute("PRAGMA user_version = 99")
        other.execute("CREATE TABLE mine (x)")
    assert "Upgrade pvpump" in pvpump("fleet", fails=True).text
    assert (
        "not a pvpump database"
        in pvpump("collect", "--broker", nobody, "--db", "other.db", fails=True).text
    )


def test_a_retired_site_stays_away_though_its_state_is_retained(pvpump, tmp_path):
    def names():
        pvpump("collect", "--broker", broker.address, "--seconds", 0.3)
        return [site["site"] for site in pvpump("fleet", "--json").data["sites"]]

    with network.Broker(tmp_path) as broker:
        fleet.publish(broker, [state("old", NOW, ["dry_run"]), state("new", NOW)], retain=True)
        wait_for(lambda: names() == ["old", "new"])
        assert "Did you mean old?" in pvpump("fleet", "--retire", "olt", fails=True).text
        pvpump("fleet", "--retire", "old")
        assert names() == ["new"] and pvpump("fleet", "--check")
        pvpump("fleet", "--restore", "old")
        assert names() == ["old", "new"]


def test_a_second_collector_on_one_file_is_refused_and_the_first_goes_on(pvpump, tmp_path):
    Path("link.db").symlink_to("fleet.db")
    with network.Broker(tmp_path) as broker, Collector(broker) as first:
        second = pvpump("collect", "--broker", broker.address, "--db", "link.db", fails=True)
        assert "Another collector is using link.db" in second.text
        fleet.publish(broker, [state("slow", NOW - 400 * 86_400)])
        (site,) = wait_for(lambda: pvpump("fleet", "--json").data["sites"])
        assert site["problems"] == [] and site["silent_hours"] < 0.1 and "Lost" not in first.output


@pytest.mark.skipif(not network.MOSQUITTO, reason="Mosquitto is not installed")
def test_collectors_on_two_copies_of_a_file_stop_evicting_each_other(pvpump, tmp_path):
    def sites(name):
        return pvpump("fleet", "--db", name, "--json").data["sites"]

    with network.Broker(tmp_path) as broker:
        pvpump("collect", "--broker", broker.address, "--seconds", 0.1)
        shutil.copy("fleet.db", "copy.db")
        with Collector(broker) as one, Collector(broker, "--db", "copy.db") as other:
            wait_for(lambda: "Starting a new session" in one.output + other.output)
            fleet.publish(broker, [state("a", NOW)], retain=True)
            wait_for(lambda: sites("fleet.db") and sites("copy.db"))
            said = one.output + other.output
            time.sleep(1.2)
            assert one.output + other.output == said


def test_a_test_message_needs_no_broker_and_shows_no_secret(pvpump, monkeypatch):
    assert "PVPUMP_NOTIFY" in pvpump("collect", "--test-message", fails=True).text
    with network.Webhook() as office:
        monkeypatch.setenv("PVPUMP_NOTIFY", office.url)
        said = [pvpump("collect", "--test-message").text]
        office.failing = True
        said.append(pvpump("collect", "--test-message", "--json", fails=True).text)
    for wrong in (f"tgram://{network.TOKEN}", f"nonesuch://me:{network.TOKEN}@127.0.0.1"):
        said.append(pvpump("collect", "--test-message", "--notify", wrong, fails=True).text)
        assert "address 2 is incomplete" in said[-1]
    assert office.subjects == ["test"] and "did not reach address 1" in said[1]
    assert network.TOKEN not in "".join(said)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:{}@127.0.0.1:{}/fleet",
        "postgres://me:x@{}@127.0.0.1:{}/fleet",
        "postgresql://me:1/{}@127.0.0.1:{}/fleet?sslmode=never",
        "postgresql://me@127.0.0.1:{1}/fleet?password={0}",
        "postgresql://me:{}",
        "postgresql:/me:{}@127.0.0.1:{}/fleet",
        "mysql://me:{}@127.0.0.1:{}/fleet",
        "host=127.0.0.1 password={} port={}",
    ],
)
def test_a_wrong_url_gets_a_remedy_without_its_password(pvpump, url):
    said = pvpump("fleet", "--db", url.format(network.TOKEN, network.free_port()), fails=True).text
    assert "--db" in said and network.TOKEN not in said


def test_the_heartbeat_beats_only_while_the_collector_works(pvpump, tmp_path, monkeypatch):
    monkeypatch.setattr(heartbeat, "EVERY_S", 0.01)
    with network.Webhook() as watcher:
        url = f"http://127.0.0.1:{watcher.server_port}/{network.TOKEN}"
        with network.Broker(tmp_path) as broker, Collector(broker, "--heartbeat", url) as running:
            wait_for(lambda: watcher.tries)
        assert network.TOKEN not in running.output
        for listening, age in ((False, 0), (True, 100)):
            beat, watcher.tries = heartbeat.Heartbeat(url), 0
            beat.start(types.SimpleNamespace(listening=listening, worked_at=time.monotonic() - age))
            time.sleep(0.3)
            beat.stop()
            assert watcher.tries == 0
        watcher.failing = True
        said = pvpump("collect", "--test-message", "--heartbeat", url, fails=True).text
    assert "did not reach" in said and network.TOKEN not in said
    assert "https://" in pvpump("collect", "--test-message", "--heartbeat", "a:b", fails=True).text
