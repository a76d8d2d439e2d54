"""A made-up fleet, as the messages that its boards would send. No figure in it is measured."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from firmware.storage.records import MEANS
from host_tools.catalog.quantities import QUANTITIES
from host_tools.fleet.collect import intake
from host_tools.fleet.collect.messages import Message, Payload
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import DAY_S, HOUR_S, Arrival

_STEP_S = 900


@dataclass(frozen=True)
class Well:
    """From `days_ago` it lifts `share` of its water and raises `alarm`, or else falls silent."""

    name: str
    title: str | None = None
    days_ago: float = 0
    share: float = 1
    alarm: str | None = None
    silent: bool = False
    sleeps: bool = True
    gauged: bool = False  # it has the sensors for level and power


WELLS = (
    Well("well-01", "بئر الواحة", gauged=True),
    Well("well-02", "Puits de l'école", 2.2, 0, "dry_run", gauged=True),
    Well("well-03", "North pasture", 12, 0.78, "low_flow"),
    Well("well-04", "بئر السوق", 1.6, silent=True),
    Well("well-05", "Clinic", sleeps=False, gauged=True),
    Well("well-06", "ⴰⵏⵓ", 9, 0.6),
    Well("well-07", "Olive grove", 4, 1, "night_flow", sleeps=False),
    Well("well-08", "Date palms"),
    Well("well-09", "Camp", 6, 1, "air_sensor"),
    Well("well-10", "Village tower", sleeps=False),
    Well("well-11", "Forage du sud"),
    Well("well-12"),
)


def fill(database: Database, now: int, wells: tuple[Well, ...] = WELLS, days: int = 30) -> None:
    """Store a day of every site at a time, as a collector would have met them."""
    for day in zip(*(_days_of(well, now, days) for well in wells), strict=True):
        found = [(message, Arrival(time, time)) for each in day for time, message in each]
        intake.store_messages(database, sorted(found, key=lambda pair: pair[1].now))


def _days_of(well: Well, now: int, days: int) -> Iterator[list[tuple[int, Message]]]:
    dice = random.Random(well.name)
    about: Payload = {"title": well.title, "utc_offset_s": 0}
    about |= {"latitude": dice.uniform(32.6, 34.2), "longitude": dice.uniform(8.2, 10.6)}
    peak, trouble = dice.uniform(2, 9), now - well.days_ago * DAY_S
    seq = 0
    for number, midnight in enumerate(range((now // DAY_S - days) * DAY_S, now + 1, DAY_S)):
        clear = min(1, dice.uniform(0.5, 1.5))
        intervals: list[Payload] = []
        for end in range(midnight + _STEP_S, min(midnight + DAY_S, now) + 1, _STEP_S):
            awake = not well.sleeps or 6 * HOUR_S < end - midnight <= 18 * HOUR_S
            if awake and not (well.silent and end > trouble):
                record = _interval(well, dice, end, peak, clear, troubled=end > trouble)
                intervals.append(record | {"log": "demo", "seq": seq + len(intervals)})
        seq += len(intervals)
        found = [(each["time"], Message(well.name, "intervals", each)) for each in intervals]
        if intervals:
            last = intervals[-1]
            state = {"time": last["time"], "alarms": last["alarms"], "log": None}
            state["pump_health"] = well.share if last["time"] > trouble else 1.0
            found.append((last["time"], Message(well.name, "state", state)))
            found.append((last["time"], Message(well.name, "about", about)))
        if intervals and midnight + DAY_S <= now:
            total = _day(intervals) | {"log": "demo", "seq": number, "time": midnight}
            found.append((intervals[-1]["time"], Message(well.name, "days", total)))
        yield found


def _interval(
    well: Well, dice: random.Random, end: int, peak: float, clear: float, troubled: bool
) -> Payload:
    height = -math.cos(math.tau * ((end - _STEP_S / 2) % DAY_S) / DAY_S)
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
    return record | {"time": end, "alarms": alarms, "seconds": _STEP_S, "tank_full": 0}


def _day(intervals: list[Payload]) -> Payload:
    def hours_of(name: str) -> float:
        return sum(max(0, each[name]) for each in intervals) * _STEP_S / HOUR_S

    return {
        "alarms": sorted({alarm for each in intervals for alarm in each["alarms"]}),
        "seconds": _STEP_S * len(intervals),
        "litres": round(1000 * hours_of("flow")),
        "litres_expected": round(1000 * hours_of("flow_expected")),
        "fan_hours": hours_of("fan"),
        "sun_kwh": hours_of("poa_global") / 1000,
        "peak_temp_cell": max(each["temp_cell"] for each in intervals),
        "boots": int(len(intervals) < DAY_S / _STEP_S),
    }
