"""The log and the state, on an ordinary folder. test_power_cuts.py tries them on littlefs."""

import json
import random
import struct
import zlib
from pathlib import Path

import pytest

from firmware.storage import records
from firmware.storage.files import Document
from firmware.storage.log import Stream
from host_tools.device.logs import log_csv
from host_tools.simulation.rig.world import world
from tests.support import sites
from tests.support.running import Running

MIDNIGHT = 1_750_464_000


@pytest.fixture(autouse=True)
def flash(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def logging(time=MIDNIGHT, sensors=None, **changes):
    board = Running(flash=True, sensors=sites.THREE_CHANNELS | (sensors or {}), **changes)
    if time:
        board.ask(f"time {time}")
    return board


def logged(board, name="intervals"):
    stream = board.app.parts.recorder.log.streams[name]
    return [records.readable(seq, stream.get(seq)) for seq in range(stream.first, stream.next)]


def test_an_interval_holds_the_means_and_ends_on_the_quarter_hour():
    board = logging().run(450, 5, flow=2).run(450, 5, flow=4)
    (record,) = logged(board)
    assert (record["time"], record["seconds"], record["fan"]) == (MIDNIGHT + 900, 900, 1)
    assert record["flow"] == pytest.approx(3, abs=0.01) and record["wind_speed"] is None


def test_totals_survive_a_cut_and_close_at_local_midnight():
    board = logging(MIDNIGHT - 3 * 3600, clock={"utc_offset": 2}).run(1800 + 600, 60, flow=3.6)
    board.boot()
    assert board.ask()["litres"] == pytest.approx(1800, rel=0.005)
    board.ask(f"time {MIDNIGHT - 2 * 3600 - 900}")
    (day,) = logged(board.run(1800, 60), "days")
    assert day["time"] == MIDNIGHT - 26 * 3600 and day["boots"] == 2
    assert (day["litres"], board.ask()["litres_today"]) == pytest.approx((2700, 900), rel=0.005)


def test_a_full_stream_drops_its_oldest_file():
    stream = Stream("events", 2)
    for number in range(300):
        stream.append({"time": None, "alarms": 0, "interval": number, "event": "x"})
    again = Stream("events", 2)
    assert (again.first, again.next, again.get(128)["interval"]) == (128, 300, 128)


def test_a_deleted_log_does_not_use_its_numbers_again():
    board = logging().run(3 * 900, 60)
    Path("data/intervals/0").unlink()
    board.boot()
    assert [record["seq"] for record in logged(board.run(900, 60))] == [3]


def test_a_damaged_record_costs_itself_and_is_reported():
    board = logging().run(3 * 900, 60)
    data = bytearray(Path("data/intervals/0").read_bytes())
    data[40] ^= 4
    Path("data/intervals/0").write_bytes(data)
    assert [bool(record.get("damaged")) for record in logged(board)] == [False, True, False]
    assert board.run(10).alarms == ["log_damaged"]


def test_a_damaged_state_falls_back_on_its_twin_and_catches_up():
    board = logging().run(3 * 900, 60, flow=3.6)
    litres = board.ask()["litres"]
    max(
        Path("data").glob("state.*"), key=lambda p: json.loads(p.read_bytes()[9:])["serial"]
    ).write_text("rot")
    board.boot()
    assert board.ask()["litres"] == litres > 2600 and "log_damaged" in board.alarms


def test_records_keep_their_order_through_an_unset_clock_and_one_set_back():
    board = logging(None).run(2 * 900, 60)
    board.ask(f"time {MIDNIGHT + 86_400}")
    board.run(2 * 900, 60).ask(f"time {MIDNIGHT} sure")
    board.run(2 * 900, 60)
    log_csv.export(
        Path("log.csv"), "intervals", {"intervals": logged(board), "events": []}, MIDNIGHT + 9000
    )
    rows = [line.split(",") for line in Path("log.csv").read_text().splitlines()[1:]]
    times, marks = [row[0] for row in rows], [row[-2] for row in rows]
    assert times == sorted(set(times)) and times[-1] == "2025-06-21T00:30:00+00:00"
    assert marks == ["unset"] * 2 + ["moved"] * 3 + ["ok"] * 2


def test_a_ds3231_brings_the_time_back_after_a_cut():
    board = logging(None, clock={"ds3231": True}, i2c=sites.I2C)
    assert board.alarms == ["clock_unset"]
    board.ask(f"time {MIDNIGHT + 45_296}")
    assert world.i2c[0x68].registers[:7].hex() == "56341206210625"  # 12:34:56 on Saturday 21 June
    board.boot()
    assert board.ask()["time"] == MIDNIGHT + 45_296 and board.alarms == []


@pytest.mark.parametrize("seed", range(30))
def test_any_damage_to_the_files_leaves_control_and_no_false_record(seed):
    dice = random.Random(seed)
    board = logging(sensors={"temp_glass": sites.GLASS}).run(10 * 900, 300)
    sound = logged(board)
    sound += [{key: r[key] for key in r if key != "temp_glass"} for r in sound]
    for path in sorted(path for path in Path("data").rglob("*") if path.is_file()):
        data, at = path.read_bytes(), dice.randrange(path.stat().st_size)
        noise = dice.randbytes(dice.randrange(1, 70))
        path.write_bytes(
            dice.choice([data, data[:at], data[:at] + noise + data[at + len(noise) :], noise])
        )
    board.boot()
    assert board.run(900, 60).fan and not board.ask()["faults"]
    *survivors, newest = logged(board)
    assert not newest.get("damaged") and all(r.get("damaged") or r in sound for r in survivors)


def test_the_console_survives_any_typing():
    dice, board = random.Random(2), logging()
    words = [
        "#",
        "#read ",
        "#time ",
        "#relearn ",
        "#status",
        "days ",
        "-1",
        "9" * 30,
        " ",
        "\r",
        "\xff",
    ]
    for _ in range(500):
        world.keys = "".join(dice.choices(words, k=5)).encode("latin-1") + b"\r"
        while world.keys:
            board.app.links["console"].poll(0)
    assert board.run(10).alarms == [] and board.ask()["time"] == MIDNIGHT + 10


def test_version_1_opens_as_the_manual_describes_it():
    body = struct.pack(
        "<BIIHB8e", 1, MIDNIGHT, 1 << 8, 900, 0, 800, 30, float("nan"), 50, 52, 0, 4, 0.5
    )
    record = records.readable(
        7, records.unpack("intervals", 7, body + struct.pack("<I", zlib.crc32(body, 7)))
    )
    assert record == {
        **{"seq": 7, "time": MIDNIGHT, "alarms": ["dry_run"], "seconds": 900, "tank_full": 0},
        **{"poa_global": 800, "temp_air": 30, "wind_speed": None, "temp_module": 50},
        **{"temp_cell": 52, "flow": 0, "flow_expected": 4, "fan": 0.5},
    }
    text = b'{"version": 1, "serial": 3, "content": {"crashes": 2}}'
    Path("data").mkdir()
    Path("data/resets.1").write_bytes(b"%08x\n%s" % (zlib.crc32(text), text))
    assert Document("resets").content == {"crashes": 2}


def test_a_site_logs_the_quantities_that_it_has_as_they_come_and_go():
    logging().run(900, 60)
    logging(MIDNIGHT + 900, {"temp_glass": sites.GLASS}).run(1800, 60, temp_glass=45)
    records_now = logged(logging(MIDNIGHT + 2700).run(900, 60))
    assert [record.get("temp_glass") for record in records_now] == [None, 45, 45, None]
    log_csv.export(
        Path("log.csv"), "intervals", {"intervals": records_now, "events": []}, MIDNIGHT + 9000
    )
    last_column = [line.split(",")[-1] for line in Path("log.csv").read_text().splitlines()]
    assert last_column == ["temp_glass", "", "45", "45", ""]


def test_extra_fields_open_as_the_manual_describes_them():
    logging(sensors={"temp_glass": sites.GLASS}).run(1800, 60, temp_glass=45)
    line, _, rows = Path("data/intervals-extra/0").read_bytes().partition(b"\n")
    assert json.loads(line) == {"version": 2, "fields": ["temp_glass"], "layout": "<f"}
    body = struct.pack("<f", 45)
    assert rows[8:] == body + struct.pack("<I", zlib.crc32(line + b"\n" + body, 1))


@pytest.mark.parametrize("seed", range(5))
def test_a_cut_before_any_file_is_written_leaves_each_record_whole_or_absent(seed, monkeypatch):
    class Cut(BaseException):
        pass

    def opened(path, mode="r"):
        if mode != "rb" and dice.random() < 0.2:
            raise Cut
        return Path(path).open(mode)

    for module in ("log", "extras"):
        monkeypatch.setattr(f"firmware.storage.{module}.open", opened, raising=False)
    dice, stream, written = random.Random(seed), Stream("events", 500), []
    for number in range(300):
        event = {"time": None, "alarms": 0, "interval": number, "event": "x"}
        event |= dict.fromkeys(dice.choice([[], ["level"], ["level", "amps"]]), number / 4)
        try:
            stream.append(event)
            written.append(event)
        except Cut:
            stream = Stream("events", 500)
    assert [stream.get(seq) for seq in range(stream.next)] == written
    assert 150 < len(written) < 250 and not stream.damaged()


@pytest.mark.parametrize("seed", range(5))
def test_any_mix_of_fields_and_alarms_comes_back_within_the_streams_room(seed):
    dice, stream, written = random.Random(seed), Stream("events", 6), []
    fields = []
    for number in range(1500):
        if dice.random() < 0.004:
            fields = dice.sample(["level", "volts", "amps", "code"], dice.randrange(5))
            stream = Stream("events", 6)
        event = {
            "time": None,
            "alarms": dice.getrandbits(dice.choice([20, 60])),
            "interval": number,
        }
        event |= {"event": "x"} | {name: dice.randrange(999) / 4 for name in fields}
        stream.append(event)
        written.append(event)
    assert [stream.get(seq) for seq in range(stream.first, 1500)] == written[stream.first :]
    files = [path for path in Path("data").rglob("*") if path.is_file()]
    assert 0 < stream.first < 1450 and not stream.damaged()
    assert len(files) <= 7 and all(path.stat().st_size <= 4096 for path in files)


def test_a_flickering_supply_is_counted_and_an_alarm_and_costs_little_water():
    board = logging(None).run(900, 60, flow=3.6)
    for _ in range(180):
        board.boot()
        board.run(40, 5)
    assert board.alarms == ["power_supply"] and board.run(4500, 60).alarms == []
    assert board.ask()["litres"] == pytest.approx(900 + 7200 + 4500, abs=900)
    assert board.app.parts.recorder.totals.saved["today"]["boots"] == 181
    events = [(event["event"], event.get("count")) for event in logged(board, "events")]
    assert events.count(("power_on", None)) == 4 and ("flicker", 177) in events and len(events) < 9


def test_with_no_clock_a_short_day_ends_at_the_next_dawn_and_no_day_at_a_cut_at_noon():
    board = logging(None)
    for hours in (3, 7):
        board.run(900, 60, poa_global=60).run(3600 * hours, 300, poa_global=800)
        board.boot()
        board.run(900, 60).run(900, 60, poa_global=60)
        board.boot()
    assert [day["seconds"] / 3600 for day in logged(board, "days")] == [3.75, 7.75]
