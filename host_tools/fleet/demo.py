"""A made-up fleet, as the messages that its boards would send. No figure in it is measured."""

import itertools
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from firmware.storage.records import MEANS, STREAMS
from host_tools.catalog.quantities import QUANTITIES
from host_tools.fleet.collect import intake
from host_tools.fleet.collect.messages import Message, Payload
from host_tools.fleet.store import tables
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import DAY_S, HOUR_S, Arrival

_STEP_S = 900
_BATCH = 5000  # messages


@dataclass(frozen=True)
class Well:
    """From `days_ago` it lifts `share` of its water and raises `alarm`, or else falls silent.

    Each past breakdown and gap is its first day, in days ago, and its length in days.
    """

    name: str
    title: str | None = None
    days_ago: float = 0
    share: float = 1
    alarm: str | None = None
    silent: bool = False
    sleeps: bool = True
    gauged: bool = False  # it has the sensors for level and power
    breakdowns: tuple[tuple[int, int], ...] = ()
    gaps: tuple[tuple[int, int], ...] = ()
    visited: bool = False  # it has no link, and the last visit was `days_ago`


WELLS = (
    Well("well-01", "بئر الواحة", gauged=True, breakdowns=((130, 2),)),
    Well("well-02", "Puits de l'école", 2.2, 0, "dry_run", gauged=True, breakdowns=((200, 9),)),
    Well("well-03", "North pasture", 12, 0.78, "low_flow"),
    Well("well-04", "بئر السوق", 1.6, silent=True, gaps=((150, 21),)),
    Well("well-05", "Clinic", sleeps=False, gauged=True),
    Well("well-06", "ⴰⵏⵓ", 9, 0.6),
    Well("well-07", "Olive grove", 4, 1, "night_flow", sleeps=False),
    Well("well-08", "Date palms", breakdowns=((300, 4), (110, 12), (20, 3))),
    Well("well-09", "Camp", 6, 1, "air_sensor"),
    Well("well-10", "Village tower", sleeps=False, breakdowns=((70, 14),), gaps=((66, 5),)),
    Well("well-11", "Forage du sud", 18, silent=True, visited=True, breakdowns=((160, 30),)),
    Well("well-12", None, 75, silent=True, visited=True),
)


def fill(
    database: Database,
    now: int,
    wells: tuple[Well, ...] = WELLS,
    days: int = 365,
    detailed_days: int = 14,
) -> None:
    """Each well has its daily totals for `days`, and its intervals for its last `detailed_days`."""
    database.add(tables.facts, [{"name": "simulated", "value": 1}], replace=True)
    visited = {well.name for well in wells if well.visited}
    # A day of every site at a time, as a collector would have met them.
    found: list[tuple[int, Message]] = []
    for day in zip(*(_days_of(well, now, days, detailed_days) for well in wells), strict=True):
        found += sorted(itertools.chain(*day), key=lambda pair: pair[0])
        if len(found) > _BATCH:
            _store(database, found, visited)
            found = []
    _store(database, found, visited)


def _store(database: Database, found: list[tuple[int, Message]], visited: set[str]) -> None:
    intake.add_missing_columns(database, [message for _, message in found])
    with database.writing():
        batch = intake.Batch(database, {message.site for _, message in found})
        for time, message in found:
            if message.site not in visited or message.kind == "about":
                batch.take(message, Arrival(time, time))
            elif message.kind != "state":
                batch.add_record(message, time)
        batch.finish()


def is_in(database: Database) -> bool:
    return bool(database.value("SELECT value FROM facts WHERE name = 'simulated'"))


def _days_of(
    well: Well, now: int, days: int, detailed_days: int
) -> Iterator[list[tuple[int, Message]]]:
    dice = random.Random(well.name)
    peak, trouble = dice.uniform(2, 9), now - well.days_ago * DAY_S
    about: Payload = {"title": well.title, "utc_offset_s": 0}
    about |= {"latitude": dice.uniform(32.6, 34.2), "longitude": dice.uniform(8.2, 10.6)}
    about |= {"daily_design": round(7.5 * peak), "daily_demand": round(6 * peak)}
    detailed_from = (trouble if well.silent else now) - (detailed_days + 1) * DAY_S
    numbers = {stream: itertools.count() for stream in STREAMS}

    def logged(stream: str, record: Payload) -> Message:
        return Message(well.name, stream, record | {"log": "demo", "seq": next(numbers[stream])})

    for ago in range(days, -1, -1):
        midnight, clear = (now // DAY_S - ago) * DAY_S, min(1, dice.uniform(0.5, 1.5))
        step = _STEP_S if midnight > detailed_from else 2 * HOUR_S
        dry = replace(well, share=0, alarm="dry_run") if _within(well.breakdowns, ago) else None
        intervals = [
            _interval(dry or well, dice, end, step, peak, clear, bool(dry) or end > trouble)
            for end in range(midnight + step, min(midnight + DAY_S, now) + 1, step)
            if not well.sleeps or 6 * HOUR_S < end - midnight <= 18 * HOUR_S
            if not (well.silent and end > trouble or _within(well.gaps, ago))
        ]
        if not intervals:
            yield []
            continue
        last = intervals[-1]
        found = [(each["time"], logged("intervals", each)) for each in intervals if step == _STEP_S]
        state = {"time": last["time"], "alarms": last["alarms"], "log": None}
        state["pump_health"] = well.share if last["time"] > trouble else 1.0
        evening = [Message(well.name, "about", about), Message(well.name, "state", state)]
        told = next(each for each in intervals if each["alarms"] == last["alarms"])
        found.append((told["time"], Message(well.name, "state", state | {"time": told["time"]})))
        if midnight + DAY_S <= (trouble if well.visited else now):
            evening.append(logged("days", _day(intervals) | {"time": midnight}))
        if any(ago == first - length for first, length in well.breakdowns):
            note = {"time": intervals[0]["time"], "alarms": [], "interval": 0, "event": "repaired"}
            evening.append(logged("events", note | {"text": "Changed the pump's cable"}))
        yield found + [(last["time"], message) for message in evening]


def _within(spans: tuple[tuple[int, int], ...], days_ago: int) -> bool:
    return any(0 <= first - days_ago < length for first, length in spans)


def _interval(
    well: Well, dice: random.Random, end: int, step: int, peak: float, clear: float, troubled: bool
) -> Payload:
    height = -math.cos(math.tau * ((end - step / 2) % DAY_S) / DAY_S)
    sun = 1000 * max(0, height) * dice.uniform(clear, 1) + dice.uniform(0, 2)
    air = 24 + 7 * height + dice.gauss(0, 0.3)
    cell, expected = air + sun / 36, peak * math.sqrt(max(0, sun - 150) / 850)
    flow = expected * (well.share if troubled else 1) * dice.gauss(1, 0.02) + dice.gauss(0, 0.001)
    if troubled and well.alarm == "night_flow" and not expected:
        flow = 0.08 * peak
    values = (
        sun,
        air,
        dice.uniform(0.5, 5),
        cell - 1,
        cell,
        flow,
        expected,
        min(1, max(0, cell - 44)),
    )
    record: Payload = dict(zip(MEANS, np.array(values, np.float16).tolist(), strict=True))
    if well.gauged:
        gauges = {"pump_power": 1.3 * sun * (0.3 + 0.7 * flow / expected) if expected else 0.0}
        gauges["well_level"] = 9 - 3 * flow / peak - (8 if troubled and not well.share else 0)
        record |= {name: value for name, value in gauges.items() if name in QUANTITIES}
    alarms = [well.alarm] if troubled and well.alarm else []
    if "air_sensor" in alarms:
        record["temp_air"] = None
    return record | {"time": end, "alarms": alarms, "seconds": step, "tank_full": 0}


def _day(intervals: list[Payload]) -> Payload:
    def hours_of(name: str) -> float:
        return sum(max(0, each[name]) * each["seconds"] for each in intervals) / HOUR_S

    seconds = sum(each["seconds"] for each in intervals)
    return {
        "alarms": sorted({alarm for each in intervals for alarm in each["alarms"]}),
        "seconds": seconds,
        "litres": round(1000 * hours_of("flow")),
        "litres_expected": round(1000 * hours_of("flow_expected")),
        "fan_hours": hours_of("fan"),
        "sun_kwh": hours_of("poa_global") / 1000,
        "peak_temp_cell": max(each["temp_cell"] for each in intervals),
        "boots": int(seconds < DAY_S),
    }
