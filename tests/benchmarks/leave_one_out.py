"""Scores Tc on each measured site, with the defaults that the other sites would have chosen.

    python -m tests.benchmarks.leave_one_out LOG.csv...

The score is the RMSE of the back temperature over the second half of the daylight rows. "Fresh"
never sees the probe, and "learned" sees it for the first half.
"""

import dataclasses
import itertools
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from tabulate import tabulate

from host_tools.readers import read
from host_tools.readers.weather_record import LOG
from host_tools.simulation import replaying
from host_tools.site import file

GRID = {
    "wind_effect": (0.2, 0.4, 0.6, 0.8, 1.0),
    "sky_loss": (0, 20, 40, 60, 80),
    "heat_capacity": (6, 9, 12, 15),
}


def rmse(log, defaults, learns):
    rows, site = log.rows, file.ordinary()
    site["temperature"] |= defaults
    day = rows.poa_global > 50
    first_half = rows.index < rows.index[day][day.sum() // 2]
    shown = rows.assign(temp_module=rows.temp_module.where(first_half & learns))
    steps = replaying.run(site, dataclasses.replace(log, rows=shown), "cpython")
    return np.sqrt(((steps.temp_back - rows.temp_module)[day & ~first_half] ** 2).mean())


def main(paths):
    logs = {path.stem: read.read(path, LOG) for path in paths}
    choices = [dict(zip(GRID, each, strict=True)) for each in itertools.product(*GRID.values())]
    fresh = pd.DataFrame([{n: rmse(log, c, False) for n, log in logs.items()} for c in choices])
    scores = {}
    for name, log in logs.items():
        best = fresh.drop(columns=name).mean(axis=1).idxmin()
        scores[name] = {"fresh": fresh[name][best], "learned": rmse(log, choices[best], True)}
    table = pd.DataFrame(scores).T
    table.loc["mean"] = table.mean()
    print(tabulate(table, "keys", floatfmt=".2f"))


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main([Path(name) for name in sys.argv[1:]])
