"""Scores the pump alarms on simulated pumps under measured weather, with no site file.

python -m tests.benchmarks.pump_alarms LOG.csv... DATASHEET.txt...

A log shorter than a scenario is repeated. Each fault begins after two weeks.
"""

import itertools
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from tabulate import tabulate

from host_tools.planning import pump_fit
from host_tools.readers import read
from host_tools.readers.table import source
from host_tools.readers.weather_record import LOG
from tests.support import pumps
from tests.support.pumps import DAY, raised

SUNNY_KWH = 3  # per m², in a day


def sites(datasheet):
    """Yield a small and a generous array for the pump, at two fifths of its greatest head."""
    points = pump_fit.read(pump_fit.find(datasheet, source.load(datasheet)), None)
    for share in (0.8, 1.6):
        site = pumps.site_of(head=0.4 * points["head"].max(), curve=pump_fit.fit(points))
        site["array"]["module_power"] = share * points.power.max() / 4
        yield f"{datasheet.stem} ×{share}", site


def score(log, name, site):
    year = pumps.repeated(read.read(log, LOG).rows, 365)
    flow = pumps.healthy_flow(site, year)
    start = year.index[0].normalize() + 14 * DAY
    age = pumps.days_since(year, start)

    def run(factor, days):
        return pumps.replay(year[age < days], (flow * factor)[age < days])

    strong = (age > 0) & (flow > 0.7 * flow.quantile(0.99))
    dry_at = year.index[strong & strong.shift(-1) & strong.shift(-5)][0]
    dry = raised(run(year.index < dry_at, age[dry_at] + 2), "dry_run")[dry_at:]
    loss = run(np.where(age > 0, 0.8, 1), 70)
    low = raised(loss, "low_flow")
    flagged = low.idxmax() if low.any() else loss.index[-1]
    daily = (loss.poa_global * loss.hours / 1000).resample("D").sum()
    wear = raised(run(1 - age.clip(lower=0) / 700, 150), "low_flow")
    return {
        "weather": log.stem,
        "pump": name,
        "false alarms, rows": int((run(1, 365).alarms > 0).sum()),
        "dry run, rows": int(np.argmax(dry)) + 1 if dry.any() else np.inf,
        "20 % loss, sunny days": int((daily[start:flagged] > SUNNY_KWH).sum()),
        "held for a month, %": 100 * low[flagged : flagged + 31 * DAY].mean(),
        "wear, % lost": age[wear.idxmax()] / 7 if wear.any() else np.inf,
    }


def main(paths):
    logs = [path for path in paths if path.suffix == ".csv"]
    systems = [system for path in paths if path not in logs for system in sites(path)]
    if not logs or not systems:
        sys.exit(__doc__)
    cases = [(log, *system) for log, system in itertools.product(logs, systems)]
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(score, *zip(*cases, strict=True)))
    print(tabulate(table, "keys", showindex=False, floatfmt=".1f"))


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
