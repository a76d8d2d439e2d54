"""The time and memory of one command, and the table that the benchmarks print."""

import json
import subprocess
import sys
import tempfile
from collections import namedtuple
from pathlib import Path

from tabulate import tabulate

ROOT = Path(__file__).parents[2]
Run = namedtuple("Run", "seconds cpu_s megabytes status output errors")
# A child's peak memory starts from its parent's, so a small process starts the command.
_STARTER = """
import json, os, subprocess, sys, time
start = time.perf_counter()
_, status, used = os.wait4(subprocess.Popen(sys.argv[2:]).pid, 0)
megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
with open(sys.argv[1], "w") as file:
    json.dump([time.perf_counter() - start, used.ru_utime + used.ru_stime, megabytes, status], file)
"""


def pvpump(*words, code=ROOT, fails=False):
    """Run the command from the source in `code`."""
    command = [sys.executable, "-m", "host_tools", *map(str, words)]
    with tempfile.NamedTemporaryFile() as figures:
        done = subprocess.run(
            [sys.executable, "-c", _STARTER, figures.name, *command],
            cwd=code,
            capture_output=True,
            text=True,
            check=True,
        )
        run = Run(*json.load(figures), done.stdout, done.stderr)
    assert bool(run.status) == fails, (words, run.errors)
    return run


def print_table(rows):
    """Each row has a title, the figure, its target or None, and a unit."""
    table = [(*r, "" if r[2] is None else "met" if r[1] <= r[2] else "MISSED") for r in rows]
    print(tabulate(table, ("", "measured", "at most", "", ""), floatfmt=("", ".4g", "g")))
