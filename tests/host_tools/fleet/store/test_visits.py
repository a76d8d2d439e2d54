"""Visit files and backups, from a round of wells to the office."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from firmware.links.pieces import piece
from firmware.storage.records import STREAMS
from host_tools.device.logs import visit_file
from tests.support.running import Running

RELEASED = Path(__file__).parents[3] / "released" / "82972e6"


def visited(name, days, sun=1.0):
    """Return the file of a board that has no clock, and loses its power each night."""
    Path(name).mkdir(exist_ok=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(name)
        for day in range(days):
            board = Running({"poa_global": 20, "temp_air": 20, "flow": 0}, True, "esp32", name=name)
            for quarter in range(48):
                poa = sun * (1 - day / 20) * 950 * (1 - (quarter / 23.5 - 1) ** 2)
                board.run(900, 300, poa_global=poa, flow=poa / 200, temp_air=20 + quarter % 5)
        log, lines = board.app.parts.recorder.log, []
        for stream in STREAMS:
            lines += [piece(log, stream, seq) for seq in range(0, log.streams[stream].next, 32)]
    heading = {"site": name, "log": log.id, "time": 1_780_000_000, "about": {"title": name.title()}}
    path = Path("round", f"{name}.txt")
    path.parent.mkdir(exist_ok=True)
    visit_file.write(path, heading, lines)
    return path


def water(pvpump):
    return {row["site"]: row["water_m3"] for row in pvpump("fleet", "--json").data["sites"]}


def test_a_folder_of_wells_imports_with_no_other_flag_and_twice_changes_nothing(pvpump):
    visited("north", 3), visited("south", 2, 0.8)
    Path("round/photo.jpg").write_bytes(bytes(range(256)))
    first = pvpump("fleet", "--import", "round", "--json").data
    assert set(first["sites"]) == {"north", "south"} and "photo.jpg" in first["notes"][0]
    before = water(pvpump)
    assert pvpump("fleet", "--import", "round", "--json").data["records"] == 0
    assert water(pvpump) == before and before["north"] > before["south"] > 0


def test_each_daily_total_gets_the_date_of_its_intervals(pvpump):
    pvpump("fleet", "--import", visited("north", 5))
    for stream in ("days", "intervals"):
        pvpump("fleet", "--export", "north", "--stream", stream, "--out", f"{stream}.csv")
    days, intervals = pd.read_csv("days.csv"), pd.read_csv("intervals.csv")
    litres = intervals.flow.where(intervals.flow > 0.2, 0) * intervals.seconds / 3.6
    by_date = litres.groupby(intervals.time.str[:10]).sum()
    assert len(days) == 4 and set(days.clock) == {"unset"}
    assert list(days.litres) == pytest.approx(list(by_date[days.time.str[:10]]), rel=0.002)


def test_a_log_under_a_second_name_is_refused_until_the_mistake_is_undone(pvpump):
    path = visited("north", 2)
    pvpump("fleet", "--db", "other.db", "--import", path)
    pvpump("fleet", "--db", "other.db", "--export", "north", "--out", "log.csv")
    assert "is from north" in pvpump("fleet", "--import", path, "--site", "nort", fails=True).text
    pvpump("fleet", "--import", "log.csv", "--site", "nort")
    for again in (["log.csv", "--site", "north"], [path]):
        assert "--undo-import nort" in pvpump("fleet", "--import", *again, fails=True).text
    pvpump("fleet", "--undo-import", "nort")
    pvpump("fleet", "--import", path)
    assert list(water(pvpump)) == ["north"]


def test_undoing_takes_back_only_what_the_last_import_added(pvpump):
    pvpump("fleet", "--import", visited("north", 2))
    pvpump("fleet", "--export", "north", "--out", "first.csv")
    added = pvpump("fleet", "--import", visited("north", 1), "--json").data["records"]
    assert pvpump("fleet", "--undo-import", "north", "--json").data["records"] == added > 40
    pvpump("fleet", "--export", "north", "--out", "second.csv")
    assert Path("first.csv").read_bytes() == Path("second.csv").read_bytes()


def test_a_file_that_a_messenger_has_rewritten_is_the_same_and_a_broken_one_stores_nothing(pvpump):
    path = visited("north", 2)
    lines = path.read_text().splitlines()
    Path("cut.txt").write_text("\n".join(lines[:-2]))
    Path("torn.txt").write_text("\n".join([lines[0], lines[1][:-30], *lines[2:]]))
    Path("gap.txt").write_text("\n".join([*lines[:2], *lines[3:]]))
    Path("odd.txt").write_text(
        "\n".join([json.dumps(json.loads(lines[0]) | {"site": "a b"}), *lines[1:]])
    )
    for name, words in (
        ("cut", "cut short"),
        ("torn", "line 2"),
        ("gap", "line 3"),
        ("odd", "does not name"),
    ):
        assert words in pvpump("fleet", "--import", path, f"{name}.txt", fails=True).text
    assert not Path("fleet.db").exists()
    Path("mailed.txt").write_text("\r\n".join(lines) + "\r\n\r\n", "utf-16")
    pvpump("fleet", "--import", "mailed.txt")
    assert pvpump("fleet", "--import", path, "--json").data["records"] == 0


def test_a_released_backup_imports(pvpump):
    shutil.copy(next(RELEASED.glob("*.zip")), "well.zip")
    assert pvpump("fleet", "--import", "well.zip", "--json").data["records"] > 0
