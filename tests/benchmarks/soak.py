"""`make soak`: ten simulated years, and 100,000 power cuts, on MicroPython and real littlefs."""

import itertools
import sys
import tempfile
from pathlib import Path

import numpy as np
import pvlib
from tabulate import tabulate

from host_tools.cli.commands.simulate import miami
from host_tools.device.image import program_image
from host_tools.readers import read
from host_tools.readers.conditions import Conditions
from host_tools.simulation import closed_loop
from host_tools.simulation.faults import FAULTS
from host_tools.site import for_board
from tests.benchmarks.soak_office import Office
from tests.support import network, power_cuts, scripts, sites

DAY_S = 86_400
INJECTED = (
    *("dry_run", "low_flow", "night_flow", "burst_pipe", "drive_dead"),
    *("meter_jammed", "string_lost", "float_stuck"),
)
# Its share of the true reading, and the alarm that is due: frozen, dead, and under droppings.
PYRANOMETER = ((None, "irradiance_sensor"), (0, "irradiance_sensor"), (0.7, None))
WATCHED = (
    *("dry_run", "no_start", "low_flow", "high_flow", "low_power"),
    *("night_flow", "tank_sensor", "low_well", "probe_detached", "fan_ineffective"),
)
COUNTERS = {
    "steps": "steps under power",
    "cuts": "power cuts",
    "cuts_in_a_write": "  of them in the middle of a flash write",
    "cuts_survived": "cuts survived",
    "flickering_dawns": "dawns with a flickering supply",
    "updates": "updates",
    "updates_refused": "tries at an update that found no room",
    "rollbacks": "boots after a rollback",
    "sensor_faults": "sensor faults",
    "crashes": "crashes",
    "exceptions": "steps after a caught exception",
    "records": "records written",
    "records_lost": "records lost",
    "connections": "connections to the broker",
    "outages": "times that the broker died or hung",
    "steps_not_back": "steps with no connection, an hour after it returned",
    "records_undelivered": "records that never reached a subscriber",
    "records_changed": "records that came twice, and differed",
    "visits": "visits of a phone",
    "pyranometer": "times that the pyranometer froze or died",
    "pyranometer_found": "  of them that raised its alarm",
    "steps_in_shade": "steps with the array in shade",
    "alarms_by_shade": "days with a false alarm: in shade",
    "alarms_by_pyranometer": "  with a failed or dirty pyranometer",
    "false_alarms": "  at any other time",
    "litres": "litres that the healthy pump lifted",
    "litres_unprotected": "  and would have, with no relay",
    "injected": "faults of the pump",
    "injected_found": "  of them that raised their own alarm",
    "heap": "heap in use, bytes",
    "heap_of_rig": "  of them the simulated site's",
    "heap_growth": "heap growth from the third day to the last, bytes",
    "heap_growth_in_a_day": "most heap growth within a day, bytes",
    "steps_above_45_with_fan_off": "steps above 45 °C with the fan off",
    "most_erases": "erases of the most worn block",
}


def weather_of(site):
    """Return a year's rows from April, and their start. A tree in the west shades the array."""
    conditions = Conditions(read.read(miami()), site, 300)
    rows = np.array(closed_loop.weather_rows(conditions))[:, 1:]
    utc = conditions.times + np.timedelta64(5, "h")
    sun = pvlib.solarposition.get_solarposition(utc, 25.8, -80.27)
    shaded = sun.azimuth.between(225, 265) & (sun.elevation < 50)
    covered = shaded.rolling(4, min_periods=1).mean()  # its edge takes 20 minutes to cross
    rows = np.column_stack([rows, rows[:, 0] * (1 - 0.85 * covered)])
    return np.roll(rows.astype("<f4"), -90 * 288, 0), int(utc[90 * 288].timestamp())


def spells(kinds, first_day, end_day, every_days, lasts_days, at_s=0):
    starts = range(first_day * DAY_S + at_s, (end_day - every_days + 1) * DAY_S, every_days * DAY_S)
    return [
        (*kind, start, lasts_days * DAY_S)
        for kind, start in zip(itertools.cycle(kinds), starts, strict=False)
    ]


def soak(folder, days, healthy_days, fault_days=15, **changes):
    """After the healthy days, each fault in turn lasts for a third of `fault_days`."""
    page_port = network.free_port()
    office = Office(folder, page_port)
    link = {"wifi": "farm", "host": "127.0.0.1", "port": office.broker.port, "time_server": ""}
    site = sites.full_site(mqtt=link, phone={"button": 12})
    settings = for_board.settings(site)
    settings["mqtt"].update(wifi_password="soak", password="")
    settings["phone"].update(port=page_port, dns_port=0)
    rows, start = weather_of(site)
    injected = [(name, FAULTS[name].alarm) for name in INJECTED]
    given = {
        "site": settings,
        "plant": closed_loop.plant_design(site, coarse=True),
        "days": days,
        "start": start,
        "injected": spells(injected, healthy_days, days, fault_days, fault_days // 3),
        "pyranometer": spells(PYRANOMETER, 30, healthy_days, 60, 3, 11 * 3600),
        "counters": list(COUNTERS),
        "watched": WATCHED,
        "office_port": office.port,
        **{"step_s": 300, "faults_per_day": 0.5, "flicker_days": 30, "update_days": 180, "seed": 1},
        **{"broker_up_s": 10 * DAY_S, "broker_down_s": DAY_S, "visit_days": 30},
    } | changes
    inputs = {"weather": rows.tobytes(), "one.img": program_image.build(settings)[0]}
    inputs["other.img"] = program_image.build(settings | {"name": "other"})[0]
    with office:
        counts = scripts.run("soak", folder, given, inputs, "4M")
    counts["records_undelivered"] = office.lacks(counts["delivered"])
    counts["missed"] += office.errors
    return counts | office.count


def has_passed(counts):
    bad = ("records_lost", "crashes", "exceptions", "false_alarms", "rollbacks", "missed")
    bad += ("updates_refused", "steps_not_back", "records_undelivered", "records_changed")
    lost_cuts = counts["cuts"] - counts["cuts_survived"]
    return not (lost_cuts or any(counts[key] for key in bad))


def years():
    print("Ten simulated years in Miami, with faults of the pump in the last two.", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        counts = soak(Path(folder), 3650, 2920, 30)
    rows = [(title, counts[key]) for key, title in COUNTERS.items()]
    rows.append(("years until that block has had 100,000", 1_000_000 // counts["most_erases"]))
    print(tabulate(rows, intfmt=",", tablefmt="plain", preserve_whitespace=True), flush=True)
    print(*counts["missed"], sep="\n")
    return has_passed(counts)


def cuts():
    """A cut that loses anything raises an AssertionError."""
    total = 0
    for seed in itertools.count():
        with tempfile.TemporaryDirectory() as folder:
            run = power_cuts.of_an_upgrade if seed % 10 == 1 else power_cuts.of_a_days_work
            total += sum(run(Path(folder), seed).values())
        print(f"{total:,} power cuts, and nothing lost", flush=True)
        if total >= 100_000:
            break
    return True


if __name__ == "__main__":
    print("This takes about an hour.", flush=True)
    parts = [{"years": years, "cuts": cuts}[name]() for name in sys.argv[1:] or ("years", "cuts")]
    sys.exit(not all(parts))
