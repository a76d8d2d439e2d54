"""`python -m tests.benchmarks.desk demo|limits|replay`: time and memory.

`demo` and `replay` are compared with a release, which is taken from git, in the same run.
"""

import io
import itertools
import os
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

import pandas as pd

from tests.benchmarks import measure
from tests.support import pumps, weather

RELEASE = "82972e6"
HEADER, ROW = "time,poa_global,temp_air\n", "2025-01-01 00:00,1,2\n"


def write_log(path, years):
    year = weather.rows(step=60)
    year["temp_module"] = (year.temp_air + year.poa_global / 32).round(2)
    year["flow"] = pumps.healthy_flow(pumps.site_of(modules=8), year).round(3)
    for n in range(years):
        year.shift(365 * n, "D").to_csv(path, mode="a", header=not n)


def release_in(folder):
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=measure.ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "release", filter="data")
    return folder / "release"


def compared(folder, title, words, rounds, of_the_clock):
    """Run the release and this code by turns, and keep the best time of each."""
    codes, runs = {"release": release_in(folder), "now": measure.ROOT}, {"release": [], "now": []}
    for _, name in itertools.product(range(rounds), codes):
        run = measure.pvpump(*words(name), code=codes[name])
        runs[name].append((run.seconds if of_the_clock else run.cpu_s, run.megabytes))
    (old_s, old_mb), (new_s, new_mb) = min(runs["release"]), min(runs["now"])
    return [
        (f"{title}: commit {RELEASE}", old_s, None, "s"),
        (title, new_s, None, "s"),
        ("  its time, in times that commit's", new_s / old_s, 0.6, "×"),
        ("  its memory, against that commit's", new_mb, old_mb, "MB"),
    ]


def differences(folder, water):
    """Compare the two files that --out has written."""
    old, new = (
        pd.read_csv(folder / f"{name}.csv", usecols=["temp_cell", water])
        for name in ("release", "now")
    )
    kelvin, share = (new.temp_cell - old.temp_cell).abs(), new[water].sum() / old[water].sum()
    return [
        ("  its Tc differs from that commit's, mean", kelvin.mean(), 0.01, "K"),
        ("    at most", kelvin.max(), None, "K"),
        (f"  its total of {water} differs by", 100 * abs(share - 1), 0.1, "%"),
    ]


def demo(folder):
    report = ("simulate", "--report", folder / "demo.html")
    rows = compared(folder, "make demo", lambda _: report, 3, True)
    compared(folder, "", lambda name: ("simulate", "--out", folder / f"{name}.csv"), 1, True)
    return rows + differences(folder, "flow")


def replay(folder):
    write_log(folder / "log.csv", 10)
    words = ("replay", folder / "log.csv", "--out")
    title = "replay, ten years of minutes, CPU time"
    rows = compared(folder, title, lambda name: (*words, folder / f"{name}.csv"), 1, False)
    return rows + differences(folder, "flow_expected")


def write_repeated(path, start, piece, count):
    with path.open("w", encoding="utf-8") as file:
        file.write(start)
        for _ in range(count):
            file.write(piece)


def limits(folder):
    files = {
        "bytes.csv": (HEADER, "", 0),
        "rows.csv": (HEADER, ROW * 1_000_001, 6),
        "wide rows.csv": (HEADER, (ROW[:-1] + " " * 290 + "\n") * 10_000, 605),
        "columns.csv": (HEADER[:-1] + ",x" * 998 + "\n", ROW[:-1] + ",1" * 998 + "\n", 20_000),
        "line.csv": (HEADER, "1" * 1_000_000, 200),
        "span.csv": (HEADER + ROW, ROW.replace("2025", "2225"), 1),
        "nesting.json": ('{"a":', "[" * 1_000_000, 30),
        "bytes.json": ('{"a":[', "1," * 1_000_000, 100),
        "nesting.toml": ("a = ", "[" * 1000, 900),
        "keys.toml": ("a", ".a" * 1000, 450),
    }
    rows = []
    for name in [*files, "unpacked.xlsx"]:
        path = folder / name
        if name in files:
            write_repeated(path, *files[name])
        else:
            with (
                zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book,
                book.open("a.xml", "w") as sheet,
            ):
                sheet.writelines(b" " * 1_000_000 for _ in range(900))
        if name == "bytes.csv":
            os.truncate(path, 2_100_000_000)
        command = "check" if name.endswith(".toml") else "replay"
        run = measure.pvpump(command, path, fails=True)
        assert "the limit of" in run.errors, (name, run.errors)
        rows.append((f"refusing {name}", run.cpu_s, 5, "s"))
        rows.append(("  its memory", run.megabytes, 500, "MB"))
        path.unlink()
    return rows


def main(name):
    with tempfile.TemporaryDirectory() as folder:
        rows = {"demo": demo, "limits": limits, "replay": replay}[name](Path(folder))
    measure.print_table(rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
