"""`python -m tests.benchmarks.desk [demo] [limits] [replay] [split]`: time and memory.

`demo` and `replay` are compared with the first release, which is taken from git, in the same run.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import zipfile
from pathlib import Path

from tabulate import tabulate

ROOT = Path(__file__).parents[2]
RELEASE = "6c66178"
HEADER, ROW = "time,poa_global,temp_air\n", "2025-01-01 00:00,1,2\n"


def measured(code, *arguments):
    """Return the CPU seconds, the peak MB, the status and the errors of one Python command."""
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            cwd=code,
            stdout=subprocess.DEVNULL,
            stderr=errors,
        )
        _, status, usage = os.wait4(process.pid, 0)
        errors.seek(0)
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        return usage.ru_utime + usage.ru_stime, megabytes, status, errors.read().decode()


def write_log(path, years):
    from tests.support import pumps, weather

    year = weather.rows(step=60)
    year["temp_module"] = (year.temp_air + year.poa_global / 32).round(2)
    year["flow"] = pumps.healthy_flow(pumps.site_of(modules=8), year).round(3)
    for n in range(years):
        year.shift(365 * n, "D").to_csv(path, mode="a", header=not n)


def log_of(folder, years):
    """Made by another process, since a child's peak memory starts from its parent's."""
    path = folder / f"{years}.csv"
    if not path.exists():
        script = f"from tests.benchmarks import desk; desk.write_log({str(path)!r}, {years})"
        subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)
    return path


def release_in(folder):
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "release", filter="data")
    return folder / "release"


def demo(folder):
    """Return the time on the clock, the better of two runs."""

    def seconds(code):
        start = time.perf_counter()
        found = measured(code, "-m", "host_tools", "simulate", "--report", folder / "demo.html")
        assert found[2] == 0, found[3]
        return time.perf_counter() - start

    release = release_in(folder)
    old, new = (min(seconds(code) for _ in "12") for code in (release, ROOT))
    return [
        ("make demo: the first release", old, None, "s"),
        ("make demo", new, None, "s"),
        ("  in times the first release's", new / old, 0.5, "×"),
    ]


def replay(folder):
    words = ("-m", "host_tools", "replay", log_of(folder, 10), "--out", folder / "out.csv")
    old, new = measured(release_in(folder), *words), measured(ROOT, *words)
    assert old[2] == new[2] == 0, old[3] + new[3]
    return [
        ("replay, ten years of minutes: the first release", old[0], None, "s"),
        ("  its memory", old[1], None, "MB"),
        ("replay, ten years of minutes", new[0], None, "s"),
        ("  its memory", new[1], 500, "MB"),
        ("  its time, in times the first release's", new[0] / old[0], 0.6, "×"),
    ]


def split(folder):
    """Return where a year's replay spends its time."""
    from unittest import mock

    from host_tools.readers import read
    from host_tools.readers.weather_record import LOG
    from host_tools.simulation import replaying, runtimes, timeline
    from host_tools.site import file

    def seconds(work):
        start = time.process_time()
        return work(), time.process_time() - start

    def no_controller(runtime, job, settings, rows, modules):
        return ((30.0, 29.0, False, None, 0) for _ in rows)

    path = log_of(folder, 1)
    log, reading = seconds(lambda: read.read(path, LOG))
    steps, running = seconds(lambda: replaying.run(file.ordinary(), log, "cpython"))
    with mock.patch.object(runtimes, "run", no_controller):
        handing = seconds(lambda: replaying.run(file.ordinary(), log, "cpython"))[1]
    columns = ("temp_cell", "temp_back", "fan", "flow_expected", "alarms")
    writing = seconds(
        lambda: (timeline.write_csv(folder / "out.csv", steps, columns), timeline.summary(steps))
    )[1]
    parts = {
        "reading and checking": reading,
        "handing rows to the firmware and back": handing,
        "the firmware": running - handing,
        "totals and --out": writing,
    }
    return [
        (f"replay, a row: {name}", 1e6 * s / len(steps), None, "µs") for name, s in parts.items()
    ]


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
        seconds, megabytes, status, said = measured(ROOT, "-m", "host_tools", command, path)
        assert status and "the limit of" in said, (name, said)
        rows += [(f"refusing {name}", seconds, 5, "s"), ("  its memory", megabytes, 500, "MB")]
        path.unlink()
    return rows


def main(names):
    parts = {"demo": demo, "limits": limits, "replay": replay, "split": split}
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            row for name in parts if name in (names or parts) for row in parts[name](Path(folder))
        ]
    table = [(*r, "" if r[2] is None else "met" if r[1] <= r[2] else "MISSED") for r in rows]
    print(tabulate(table, ("", "measured", "at most", "", ""), floatfmt=("", ".4g", "g")))


if __name__ == "__main__":
    main(sys.argv[1:])
