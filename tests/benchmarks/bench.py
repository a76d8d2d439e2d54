"""`make bench`: every speed and memory figure against its target."""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tabulate import tabulate

from host_tools.device import pico
from tests.benchmarks import on_host, on_pico


def main(parts):
    print("This takes some minutes.", flush=True)
    rows = []
    if "pico" in parts and pico.missing():
        print("No figures for the Pico:", pico.missing())
    elif "pico" in parts:
        with ProcessPoolExecutor() as pool:
            rows += on_pico.rows(pool)
    if "host" in parts:
        with tempfile.TemporaryDirectory() as folder:
            rows += on_host.rows(Path(folder))
    table = [
        (*row, "" if row[2] is None else "met" if row[1] <= row[2] else "MISSED") for row in rows
    ]
    print(tabulate(table, ("", "measured", "at most", "", ""), floatfmt=("", ".4g", "g")))


if __name__ == "__main__":
    main(sys.argv[1:] or ["pico", "host"])
