"""Exported times, against the true ones of a made-up log whose clock is then spoilt."""

import csv
import math
import random
from pathlib import Path

import pytest

from host_tools.device.logs import log_csv, log_times
from host_tools.device.logs.log_times import Interval

MIDNIGHT, HOUR, DAY, YEAR = 1_813_536_000, 3600, 86_400, 365 * 86_400  # in June 2027


class Log:
    """A board that runs while the sun is above `wakes_at` W/m², with noon at `noon` hours UTC."""

    def __init__(self, days, seed=0, wakes_at=40, noon=9, dull=(), cuts=0.0):
        dice, self.intervals, self.events, running = random.Random(seed), [], [], False
        for day in range(days):
            clear = 0.05 if day in dull else dice.uniform(0.5, 1)
            for quarter in range(-48, 48):
                height = math.cos(math.pi * (quarter + 0.5) / 48)
                sun = 1000 * clear * max(0, height) * (1 if day in dull else dice.uniform(0.75, 1))
                was, running = running, sun >= wakes_at and dice.random() >= cuts
                if day == days - 1 and quarter > 4:  # fetched at one o'clock
                    break
                if running:
                    end = MIDNIGHT + day * DAY + noon * HOUR + 900 * (quarter + 1)
                    if not was:
                        self.event("power_on", len(self.intervals))
                    self.intervals.append(Interval(len(self.intervals), end, 900, sun))
        self.true = [each.stamp for each in self.intervals]
        self.now = self.true[-1] + 60

    def event(self, name, interval, time=None):
        self.events.append({"event": name, "interval": interval, "time": time})
        self.events.sort(key=lambda event: event["interval"])

    def unset(self, visits=()):
        """A visit sets the clock at noon, and it lasts until the evening."""
        for each in self.intervals:
            day, hours = divmod((each.stamp - MIDNIGHT - 9 * HOUR) / HOUR, 24)
            each.stamp = each.stamp if day in visits and hours < 8 else None
        return self

    def errors(self, events=True):
        times = log_times.place(self.intervals, self.events if events else [], self.now)
        assert times == sorted(set(times))
        return [abs(time - true) for time, true in zip(times, self.true, strict=True)]


@pytest.mark.parametrize("by", [-2 * YEAR, -5 * HOUR, 5 * HOUR, 2 * YEAR])
@pytest.mark.parametrize("wrong", [[2800], [1], [2878], [1000, 1001, 1002], range(2000, 2300)])
def test_wrong_stamps_move_no_right_one(wrong, by):
    log = Log(31, wakes_at=0)
    for at in wrong:
        log.intervals[at].stamp += by
    errors = log.errors()
    if len(wrong) < 20 or abs(by) > DAY:
        assert max(errors) == 0
    else:  # either side of so small and long a step may be the wrong one
        assert max(errors) <= abs(by)


@pytest.mark.parametrize("by", [-2 * YEAR, 2 * YEAR])
def test_a_wrong_last_stamp_moves_no_right_one(by):
    log = Log(10)
    log.intervals[-1].stamp += by
    assert max(log.errors()) == 0


def test_a_clock_that_ran_fast_for_most_of_the_log_gives_way_to_the_corrected_one():
    log = Log(20)
    for each in log.intervals[:-10]:
        each.stamp += YEAR
    assert max(log.errors()) < HOUR


def test_a_slow_clock_is_found_by_the_visit_that_set_it_forward():
    log = Log(20, wakes_at=0)
    for each in log.intervals[:1000]:
        each.stamp -= YEAR
    log.event("clock_set", 1000, log.true[999])
    assert max(log.errors()) == 0


def test_a_true_outage_stays():
    log = Log(20)
    for at in range(log.events[5]["interval"]):
        log.true[at] = log.intervals[at].stamp = log.true[at] - 90 * DAY
    log.event("clock_set", log.events[5]["interval"], log.true[log.events[5]["interval"]] - 900)
    assert max(log.errors()) == 0


@pytest.mark.parametrize("events", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_with_no_clock_the_nights_keep_each_record_on_its_day(seed, events):
    log = Log(60, seed, wakes_at=(0, 40, 120)[seed % 3], noon=3 * seed, cuts=0.02 * (seed % 3 > 0))
    errors = log.unset().errors(events)
    # Nothing tells a dim record of the dusk from one of the dawn, so a few cross their night.
    assert sum(error > 2 * HOUR for error in errors) < 0.02 * len(errors)
    assert max(errors) < (HOUR if events and seed % 3 == 0 else 17 * HOUR)


def test_short_days_stay_days_between_two_visits():
    log = Log(40, dull=(7, 20, 21, 22), wakes_at=42).unset(visits=(2, 30))
    assert max(log.errors()) < 2 * HOUR


def test_a_visit_bounds_the_error_of_days_without_power():
    log = Log(40, dull=(30, 31, 32), wakes_at=60).unset()
    at = next(at for at, time in enumerate(log.true) if time >= MIDNIGHT + 25 * DAY + 9 * HOUR)
    assert max(log.errors()[:at]) > 2 * DAY
    log.event("clock_set", at + 1, log.true[at] + 200)
    assert max(log.errors()[:at]) < HOUR


@pytest.mark.parametrize("wrong_by", [None, -YEAR, 3 * HOUR])
def test_records_that_were_collected_as_they_were_made_take_that_time(wrong_by):
    log = Log(12, dull=(5, 6), wakes_at=60)
    for each, true in zip(log.intervals, log.true, strict=True):
        each.stamp, each.received = wrong_by and true + wrong_by, true + 2
    assert max(log.errors()) == 2


@pytest.mark.parametrize("seed", range(60))
def test_any_log_comes_out_in_order(seed):
    dice = random.Random(seed)

    def time():
        return dice.choice([None, MIDNIGHT + dice.randint(-3 * DAY, DAY), MIDNIGHT + 9 * YEAR])

    intervals = [
        Interval(seq, time(), dice.choice([0, 5, 900, 65535]), dice.choice([None, -3, 800]), time())
        for seq in sorted(dice.sample(range(60), dice.randint(1, 40)))
    ]
    events = [
        {"event": dice.choice(["power_on", "clock_set"]), "interval": seq, "time": time()}
        for seq in sorted(dice.choices(range(62), k=dice.randint(0, 9)))
    ]
    times = log_times.place(intervals, events, MIDNIGHT)
    assert len(times) == len(intervals) and times == sorted(set(times))


def test_a_boards_text_is_no_formula_in_a_spreadsheet(tmp_path):
    event = {"seq": 0, "time": None, "alarms": [], "interval": 0, "event": "=cmd|'/c'!A1"}
    log_csv.export(tmp_path / "log.csv", "events", {"events": [event | {"@more": -1.5}]}, MIDNIGHT)
    (row,) = csv.DictReader(Path(tmp_path, "log.csv").read_text("utf-8").splitlines())
    assert (row["event"], row["'@more"]) == ("'=cmd|'/c'!A1", "-1.5")


def test_one_record_with_no_clock_is_counted_in_the_singular(tmp_path):
    event = {"seq": 0, "time": None, "interval": 0, "event": "deploy", "alarms": []}
    outcome = log_csv.export(tmp_path / "log.csv", "events", {"events": [event]}, MIDNIGHT)
    assert "The clock was unset or wrong for 1 record:" in outcome.verdict[1]


@pytest.mark.parametrize("visits", [(20,), (2, 20), (20, 35), (2, 20, 35)])
@pytest.mark.parametrize("by", [-30 * DAY, 12 * DAY, 30 * DAY])
def test_one_wrong_phone_moves_no_day(visits, by):
    log = Log(40).unset(visits)
    for each in log.intervals:
        if each.stamp and 20 <= (each.stamp - MIDNIGHT) / DAY < 21:
            each.stamp += by
    assert max(log.errors()) < HOUR


@pytest.mark.parametrize("by", [-30 * DAY, 30 * DAY])
def test_a_running_clock_that_one_phone_spoilt_and_the_next_mended(by):
    log = Log(60, wakes_at=0)
    for each in log.intervals[1000:2000]:
        each.stamp += by
    log.event("clock_set", 1000, log.true[999] + by)
    log.event("clock_set", 2000, log.true[1999])
    assert max(log.errors()) == 0
