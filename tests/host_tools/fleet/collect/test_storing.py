"""What is stored, in both kinds of database."""

import csv
import dataclasses
import json
import random
from pathlib import Path

from host_tools.catalog.quantities import QUANTITIES
from tests.support.fleet import about, day, hear, interval, state

NOW = 1_790_000_100


def exported(pvpump, database, site="a"):
    pvpump("fleet", "--db", database.url, "--export", site, "--out", f"{site}.csv", "--force")
    return list(csv.DictReader(Path(f"{site}.csv").read_text("utf-8").splitlines()))


def test_a_gap_is_asked_for_until_it_is_filled(either):
    def add(numbers):
        hear(either, NOW, [*(interval("a", seq, NOW) for seq in numbers), state("a", NOW, sent=30)])
        requests = hear(either, NOW, [state("a", NOW, sent=30)]).requests
        return [(gap["from"], gap["to"]) for gap in (json.loads(each[1]) for each in requests)]

    # Gaps that are close together are one request.
    assert add([0, 1, 4, *range(6, 29)]) == [(2, 6)]
    assert [add([2, 3]), add([5]), add([29])] == [[(5, 6)], [(29, 30)], []]


def test_a_record_is_mended_by_a_sound_copy_and_not_doubled_by_a_new_log_id(either, pvpump):
    for changes in ({"damaged": True}, {}, {"damaged": True}, {"log": "other"}):
        hear(either, NOW, [interval("a", 0, NOW, **changes)])
    assert [row["flow"] for row in exported(pvpump, either)] == ["4"]
    assert pvpump("fleet", "--db", either.url, "--json").data["sites"][0]["water_m3"] == 1


def test_an_unknown_field_is_kept_and_gets_a_column_when_the_catalog_grows(
    either, pvpump, monkeypatch
):
    hear(either, NOW, [interval("a", 0, NOW - 900, salinity=1200.5, note="=2+2", temp_glass=41)])
    line = dataclasses.replace(QUANTITIES["temp_glass"], name="salinity")
    monkeypatch.setitem(QUANTITIES, "salinity", line)
    hear(either, NOW, [interval("a", 1, NOW, salinity=1300)])
    typed = either.run("SELECT salinity, temp_glass, flow FROM intervals ORDER BY seq")
    assert [tuple(row) for row in typed] == [(1200.5, 41, 4), (1300, None, 4)]
    rows = exported(pvpump, either)
    assert [(row["salinity"], row["note"]) for row in rows] == [("1200.5", "'=2+2"), ("1300", "")]


def test_any_change_to_a_message_is_taken_or_set_aside(either, pvpump):
    dice, sent = random.Random(4), []
    values = [None, True, -1, 0, 2**32 - 1, 2**70, 1.5, float("nan"), "x", "\0\ud800", [], [[]], {}]
    whole = {"seconds": 1, "litres": 5, "litres_expected": 5, "fan_hours": 1, "sun_kwh": 1}
    whole |= {"peak_temp_cell": 1, "boots": 1, "interval": 3, "event": "power_on"}
    for seq in range(1500):
        topic, payload = dice.choice(
            [
                interval(f"s{seq % 20}", seq, NOW - 900 * (1500 - seq)),
                state(f"s{seq % 20}", NOW, pump_health=1, faults={}),
                about(f"s{seq % 20}", title="t", latitude=1, longitude=2, utc_offset_s=0),
            ]
        )
        content = json.loads(payload)
        if "/log/" in topic and seq % 3 == 0:
            topic, content = (
                topic.replace("intervals", dice.choice(["days", "events"])),
                content | whole,
            )
        name = dice.choice([*content, "damaged", "received", "extra", "ghi", "water", "\0"])
        sent.append((topic, json.dumps(content | {name: dice.choice(values)})))
    counts = hear(either, NOW, [*sent, ("pvpump/\0/state", "x")]).counts
    assert 300 < counts["malformed"] < 1200 and counts["records"] > 150
    found = pvpump("fleet", "--db", either.url, "--json", "--report", "fleet.html").data
    assert len(found["sites"]) == 20 and found["malformed"] == counts["malformed"]
    for stream in ("intervals", "days", "events"):
        pvpump("fleet", "--db", either.url, "--export", "s3", "--stream", stream)


def test_one_wrong_timestamp_moves_no_other_row(either, pvpump):
    true = [NOW - 900 * (2879 - seq) for seq in range(2880)]
    sent = [
        interval("a", seq, time - 600 * 86_400 * (seq == 2800)) for seq, time in enumerate(true)
    ]
    hear(either, NOW + 86_400, sent)
    rows = exported(pvpump, either)
    assert [row["seq"] for row in rows if row["clock"] != "ok"] == ["2800"]
    assert (rows[0]["time"], rows[-1]["time"]) == (
        "2026-08-22T14:30:00+00:00",
        "2026-09-21T14:15:00+00:00",
    )
    assert pvpump("fleet", "--db", either.url, "--json").data["sites"][0]["water_m3"] == 7 * 24 * 4


def test_a_new_board_continues_the_export_and_two_at_once_must_be_told_apart(database, pvpump):
    hear(database, NOW, [*day("a", NOW, 3, log="new"), *day("a", NOW - 86_400, log="old")])
    pvpump("fleet", "--export", "a")
    assert pvpump("fleet", "--json").data["sites"][0]["water_m3"] == 70
    hear(database, NOW, day("a", NOW, 1, log="twin"))
    assert "--board: new or twin" in pvpump("fleet", "--export", "a", fails=True).text
    assert pvpump("fleet", "--export", "a", "--board", "twin", "--json").data["records"] == 40
