"""Logs that were fetched over USB. These are the first release's own."""

import json
from pathlib import Path

import pandas as pd
import pytest

from tests.support import fleet, sites

RELEASED = Path(__file__).parents[3] / "released" / "6c66178"
LOGS = [RELEASED / f"{stream}.csv" for stream in ("events", "days", "intervals")]
LINES = LOGS[-1].read_text("utf-8").splitlines()


def write(lines, encoding="utf-8"):
    Path("log.csv").write_text("\n".join(lines) + "\n", encoding)
    return "log.csv"


def test_a_well_with_no_link_appears_and_exports_as_it_came(either, pvpump, tmp_path):
    place = {"latitude": -12.5, "longitude": 28}
    site = sites.write(tmp_path, name="far", title="கிணறு", location=place)
    db = ("fleet", "--db", either.url)
    assert (
        pvpump(*db, "--import", write(LINES[:100]), "--site", site, "--json").data["records"] == 99
    )
    assert pvpump(*db, "--import", *LOGS, "--site", "far", "--json").data["records"] == 45 + 2 + 7
    assert pvpump(*db, "--import", *LOGS, "--site", "far", "--json").data["records"] == 0
    (row,) = pvpump(*db, "--check", "--json", fails=True).data["sites"]
    assert row["problems"] == ["overdue"]
    assert (row["title"], row["latitude"], row["linked"]) == ("கிணறு", -12.5, False)
    assert row["water_m3"] == pytest.approx(pd.read_csv(LOGS[-1]).flow.clip(lower=0).sum() / 4)
    for log in LOGS:
        pvpump(*db, "--export", "far", "--stream", log.stem, "--out", "far.csv", "--force")
        assert Path("far.csv").read_text("utf-8") == log.read_text("utf-8")


@pytest.mark.parametrize("usb_first", [True, False])
def test_what_came_both_ways_counts_once(database, pvpump, usb_first):
    sent = json.loads((RELEASED / "messages.json").read_text("utf-8"))
    steps = [
        lambda: fleet.hear(database, 1_750_636_800, sent),
        lambda: pvpump("fleet", "--import", *LOGS, "--site", "well-7"),
    ]
    for step in steps[::-1] if usb_first else steps:
        step()
    assert pvpump("fleet", "--export", "well-7", "--json").data["records"] == 144
    (row,) = pvpump("fleet", "--json").data["sites"]
    assert row["problems"] == ["silent"] and row["water_m3"] == pytest.approx(144.7, abs=0.1)


def test_a_new_board_that_starts_its_numbers_again_loses_nothing(pvpump):
    pvpump("fleet", "--import", write(LINES), "--site", "a")
    pvpump(
        "fleet", "--import", write([x.replace("2025-06", "2025-07") for x in LINES]), "--site", "a"
    )
    assert pvpump("fleet", "--export", "a", "--out", "a.csv", "--json").data["records"] == 288


def test_estimated_times_stay_as_they_were_and_stay_marked(pvpump):
    lines = [line.replace(",ok,", ",unset,") for line in LINES]
    pvpump("fleet", "--import", write(lines), "--site", "a")
    pvpump("fleet", "--export", "a", "--out", "a.csv", "--force")
    assert Path("a.csv").read_text("utf-8").splitlines() == lines


def test_a_file_that_a_spreadsheet_saved_is_read(pvpump):
    saved = [line.replace(",", ";").replace(".", ",") + "\r" for line in [*LINES, ",,,"]]
    pvpump("fleet", "--import", write(saved, "utf-16"), "--site", "a")
    pvpump("fleet", "--export", "a", "--out", "a.csv", "--force")
    assert Path("a.csv").read_text("utf-8").splitlines() == LINES


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ([], "line 1: there is no column"),
        ([LINES[0].replace("flow,", "q,"), *LINES[1:]], "line 1: there is no column flow"),
        ([*LINES[:5], LINES[5][:30]], "line 6: it has 3 cells"),
        ([*LINES[:5], LINES[5].replace(",900,", ",soon,")], "line 6: seconds is missing or"),
        (
            [*LINES[:5], "21/06/2025 07:15" + LINES[5][25:]],
            "line 6: '21/06/2025 07:15' is not a time",
        ),
        ([*LINES, LINES[1]], "the same `seq` twice"),
    ],
)
def test_a_bad_file_is_named_and_nothing_is_stored(pvpump, lines, complaint):
    said = pvpump("fleet", "--import", LOGS[0], write(lines), "--site", "a", fails=True).text
    assert "log.csv" in said and complaint in said and not Path("fleet.db").exists()


def test_flags_that_do_not_go_together_get_a_remedy(pvpump):
    assert "--site" in pvpump("fleet", "--import", LOGS[0], fails=True).text
    assert "letters" in pvpump("fleet", "--import", LOGS[0], "--site", "my well", fails=True).text
    assert "--demo" in pvpump("fleet", "--demo", "--retire", "well-01", fails=True).text
