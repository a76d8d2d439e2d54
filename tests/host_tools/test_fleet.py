import contextlib
import json
import random
import sqlite3
import time
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from host_tools.fleet import database, messages
from tests.support import fleet, network
from tests.support.fleet import interval, state
from tests.support.unix_board import wait_for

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


def day(site, flow, end=NOW):
    return [interval(site, seq, end - 900 * (39 - seq), flow) for seq in range(40)]


def test_what_came_while_it_was_stopped_is_stored_once_and_junk_is_counted(collect, pvpump):
    junk = [
        ("pvpump/a/log/intervals", b"\xff{"),
        ("pvpump/a'; DROP TABLE sites;--/state", "{}"),
        interval("a", 50, NOW, flow="=1+1"),
        interval("a", 51, NOW, alarms=["<b>"]),
        interval("a", 52, NOW, version=2),
    ]
    counts = collect([*day("a", 4), *junk, *day("a", 4)[:7]], 52)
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
        [*states, *day("well", 4), *day("dry", 0), *day("weak", 3.6), *day("gone", 4, old)], 160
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
    pvpump("fleet", "--export", "weak")
    assert pd.read_csv("weak.csv", parse_dates=["time"]).time.iloc[-1].timestamp() == NOW
    assert "36.0 m³" in pvpump("replay", "weak.csv").text


def test_a_gap_is_asked_for_until_it_is_filled(tmp_path):
    def add(*numbers):
        for seq in numbers:
            topic, payload = interval("a", seq, NOW)
            store.add_record(messages.parse(topic, payload.encode()), NOW)
        gap = store.first_gap("a", json.loads(state("a", NOW, sent=8)[1])["log"])
        return gap and (gap["from"], gap["to"])

    with database.opened(tmp_path / "fleet.db", create=True) as store:
        assert [add(0, 1, 4, 6), add(2, 3), add(5), add(7)] == [(2, 4), (5, 6), (7, 8), None]


def test_a_record_is_mended_by_a_sound_copy_and_not_doubled_by_a_new_log_id(tmp_path):
    with database.opened(tmp_path / "fleet.db", create=True) as store:
        for changes in ({"damaged": True}, {}, {"damaged": True}, {"log": "other"}):
            topic, payload = interval("a", 0, NOW, **changes)
            store.add_record(messages.parse(topic, payload.encode()), NOW)
        assert [(r["time"], r.get("damaged")) for r in store.records("a", "intervals")] == [
            (NOW, None)
        ]


def test_any_change_to_a_message_is_taken_or_set_aside(tmp_path, pvpump):
    dice, refused = random.Random(4), 0
    values = [None, True, -1, 2**70, 1.5, float("nan"), "x", [], [[]], {}, {"id": "a"}]
    with database.opened(tmp_path / "fleet.db", create=True) as store:
        for seq in range(2000):
            topic, payload = dice.choice([interval("a", seq, NOW), state("a", NOW)])
            content = json.loads(payload)
            content[dice.choice([*content, "damaged"])] = dice.choice(values)
            try:
                message = messages.parse(topic, json.dumps(content).encode())
            except ValueError:
                refused += 1
                continue
            store.set_state(message, NOW, False) if message.kind == "state" else store.add_record(
                message, NOW
            )
        store.commit()
    assert (
        1000 < refused < 1900 and pvpump("fleet", "--export", "a", "--json").data["records"] > 100
    )
    assert len(pvpump("fleet", "--json").data["sites"]) == 1


def test_mistakes_get_their_remedy(pvpump):
    assert "pvpump collect" in pvpump("fleet", fails=True).text
    assert "no mqtt://" in pvpump("collect", "--broker", "mqtt://127.0.0.1", fails=True).text
    nobody = f"127.0.0.1:{network.free_port()}"
    assert "Check --broker" in pvpump("collect", "--broker", nobody, fails=True).text
    with (
        contextlib.closing(sqlite3.connect("fleet.db")) as newer,
        contextlib.closing(sqlite3.connect("other.db")) as other,
    ):
        newer.execute("PRAGMA user_version = 2")
        other.execute("CREATE TABLE mine (x)")
    assert "Upgrade pvpump" in pvpump("fleet", fails=True).text
    assert (
        "not a pvpump database"
        in pvpump("collect", "--broker", nobody, "--db", "other.db", fails=True).text
    )
