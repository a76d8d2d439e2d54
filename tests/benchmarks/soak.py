"""`make soak`: ten simulated years, and 100,000 power cuts, on MicroPython and real littlefs."""

import itertools
import sys
import tempfile
from pathlib import Path

import numpy as np
from tabulate import tabulate

from host_tools.cli.commands.simulate import miami
from host_tools.device.image import program_image
from host_tools.readers import read
from host_tools.readers.conditions import Conditions
from host_tools.simulation import closed_loop
from host_tools.simulation.faults import FAULTS
from host_tools.site import for_board
from tests.support import power_cuts, scripts, sites

DAY_S = 86_400
INJECTED = (
    *("dry_run", "low_flow", "night_flow", "burst_pipe", "drive_dead"),
    *("meter_jammed", "string_lost", "float_stuck"),
)
PUMP_ALARMS = (
    *("dry_run", "no_start", "low_flow", "high_flow", "low_power"),
    *("night_flow", "tank_sensor", "low_well"),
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
    "false_pump_alarms": "steps with a pump alarm on a healthy pump",
    "faults_injected": "faults of the pump",
    "faults_found": "  of them that raised their own alarm",
    "heap": "heap in use, bytes",
    "heap_of_rig": "  of them the simulated site's",
    "heap_growth": "heap growth from the third day to the last, bytes",
    "heap_growth_in_a_day": "most heap growth within a day, bytes",
    "steps_above_45_with_fan_off": "steps above 45 °C with the fan off",
    "most_erases": "erases of the most worn block",
}


def soak(folder, days, healthy_days, fault_days=15, **changes):
    """After the healthy days, each fault in turn lasts for a third of `fault_days`."""
    site = sites.full_site()
    weather = read.read(miami())
    conditions = Conditions(weather, site, 300)
    rows = np.roll(np.array(closed_loop.weather_rows(conditions), "<f4")[:, 1:], -90 * 288, 0)
    settings = for_board.settings(site)
    modules = sites.network_modules(settings)
    files = program_image.modules_of(settings)
    settings["links"] = [link for link in settings["links"] if link["name"] != "MQTT"]
    starts = range(healthy_days * DAY_S, (days - fault_days + 1) * DAY_S, fault_days * DAY_S)
    given = {
        "site": settings,
        "plant": closed_loop.plant_design(site, coarse=True),
        "start": int(conditions.times[90 * 288].timestamp()) + 5 * 3600,
        "injected": [
            (name, FAULTS[name].alarm, start, fault_days * DAY_S // 3)
            for name, start in zip(itertools.cycle(INJECTED), starts, strict=False)
        ],
        "counters": list(COUNTERS),
        "pump_alarms": PUMP_ALARMS,
        "also_loaded": modules,
        **{"step_s": 300, "faults_per_day": 0.5, "flicker_days": 30, "update_days": 180, "seed": 1},
    } | changes
    inputs = {"weather": rows.tobytes(), "one.img": program_image.build(settings, files)[0]}
    inputs["other.img"] = program_image.build(settings | {"name": "other"}, files)[0]
    return scripts.run("soak", folder, given | {"days": days}, inputs, "1M")


def has_passed(counts):
    bad = ("records_lost", "crashes", "exceptions", "false_pump_alarms", "rollbacks", "missed")
    bad += ("updates_refused",)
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
