"""Several collectors, a real PostgreSQL, and Mosquitto's shared subscriptions."""

import threading
import time

import pytest

from host_tools.fleet.store import migrations
from tests.support import databases, fleet, network
from tests.support.fleet import Collector, interval, state
from tests.support.unix_board import wait_for

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not network.MOSQUITTO, reason="Mosquitto is not installed"),
]
NOW = int(time.time()) // 900 * 900


def count(url, table="intervals"):
    with migrations.opened(url) as database:
        return database.value(f"SELECT count(*) FROM {table}")


def test_two_collectors_store_each_record_once_while_one_is_killed(postgresql, tmp_path, pvpump):
    url, sites, each = postgresql.new_database(), 30, 100
    sent = [
        interval(f"s{n}", seq, NOW - 900 * (each - seq))
        for seq in range(each)
        for n in range(sites)
    ]
    with network.Broker(tmp_path) as broker, network.Webhook() as office:
        fleet.publish(broker, [state("before", NOW)], retain=True)
        flags = ("--db", url, "--notify", office.url, "--gather", 0)
        with Collector(broker, *flags) as first, Collector(broker, *flags) as second:
            fleet.publish(broker, sent[:1000])
            wait_for(lambda: count(url) == 1000, 60)  # so each has stored its half
            publisher = threading.Thread(target=fleet.publish, args=(broker, sent[900:2500]))
            publisher.start()
            wait_for(lambda: count(url) > 1100, 60)
            first.kill()
            assert count(url) < len(sent)
            publisher.join()
            dry = [state(name, NOW, ["dry_run"]) for name in ("s1", "s2")]
            fleet.publish(broker, sent[2500:] + dry)  # half go to the dead one's session
            wait_for(lambda: count(url) == len(sent) and count(url, "collectors") == 1, 60)
            fleet.publish(broker, [interval("late", seq, NOW + seq) for seq in range(10)])
            wait_for(lambda: count(url) == len(sent) + 10, 60)
            wait_for(lambda: "s2: dry_run" in str(office.messages), 60)
    told = "".join(message["message"] for message in office.messages)
    assert (told.count("s1: dry_run"), told.count("s2: dry_run")) == (1, 1)
    stored_by_second = int(second.output.partition("Stored ")[2].split()[0].replace(",", ""))
    assert 1000 < stored_by_second < len(sent) - 300, "they did not share the work"
    result = pvpump("fleet", "--db", url, "--json", "--report", "fleet.html")
    water = {site["site"]: site["water_m3"] for site in result.data["sites"]}
    assert water == {f"s{n}": each for n in range(sites)} | {"late": 10, "before": None}
    shown = (
        first.output + second.output + result.text + (tmp_path / "fleet.html").read_text("utf-8")
    )
    assert databases.PASSWORD not in shown and network.TOKEN not in shown


def test_a_collector_waits_for_its_database_and_loses_nothing(postgresql, tmp_path):
    url = postgresql.new_database()
    with network.Broker(tmp_path) as broker, Collector(broker, "--db", url) as collector:
        postgresql.stop()
        try:
            fleet.publish(broker, fleet.day("a", NOW))
            wait_for(lambda: "Cannot use the database" in collector.output, 60)
        finally:
            postgresql.start()
        wait_for(lambda: count(url) == 40, 60)
    assert databases.PASSWORD not in collector.output


def test_the_password_may_come_from_the_environment(postgresql, pvpump, monkeypatch):
    url = postgresql.new_database().replace(f":{databases.PASSWORD}", "")
    assert "PVPUMP_DB_PASSWORD" in pvpump("fleet", "--db", url, fails=True).text
    monkeypatch.setenv("PVPUMP_DB_PASSWORD", databases.PASSWORD)
    assert "Run `pvpump collect` first" in pvpump("fleet", "--db", url, fails=True).text
    assert "refuses SSL" in pvpump("fleet", "--db", url + "?sslmode=require", fails=True).text
