"""The host's figures."""

import json
import signal
import sqlite3
import subprocess
import sys
import time
import timeit
from pathlib import Path

from host_tools.fleet import demo
from host_tools.fleet.store import migrations
from host_tools.readers import read
from host_tools.readers.conditions import Conditions
from host_tools.simulation import engine
from host_tools.site import for_board
from tests.benchmarks import measure
from tests.support import fleet, network, pumps, weather
from tests.support.unix_board import wait_for

PVPUMP = Path(sys.executable).with_name("pvpump")


def engine_years():
    found = []
    for coupling, target in (("mppt", 30), ("direct", 250)):
        site = pumps.site_of(coupling)
        year = Conditions(read.read(weather.MIAMI), site, 3600)

        def run(site=site, year=year):
            engine.run(for_board.settings(site), year.poa, year.air, year.wind)

        found.append(
            (
                f"engine: an hourly year, {coupling}",
                1000 * min(timeit.repeat(run, number=1)),
                target,
                "ms",
            )
        )
    return found


def sizing():
    run = measure.pvpump("size", weather.GREENSBORO, "--demand", 20, "--head", 30, "--json")
    designs = json.loads(run.output)["designs_weighed"]
    return [(f"size: the whole command, {designs:,} designs", run.seconds, 5, "s")]


def collection(folder):
    now, database = int(time.time()), folder / "fleet.db"
    sent = [
        fleet.interval(f"site-{n}", seq, now - 900 * (95 - seq))
        for seq in range(96)
        for n in range(1000)
    ]

    def stored():
        return connection.execute("SELECT count(*) FROM intervals").fetchone()[0]

    with network.Broker(folder) as broker:
        command = [PVPUMP, "collect", "--broker", broker.address, "--db", database]
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as collector:
            collector.stderr.readline()
            connection, start = sqlite3.connect(database), time.perf_counter()
            try:
                fleet.publish(broker, sent)
                wait_for(lambda: stored() == len(sent), 600)
                seconds = time.perf_counter() - start
            finally:
                collector.send_signal(signal.SIGINT)
    return [
        ("collect: a day of 1,000 sites, publishing included", seconds, 60, "s"),
        ("collect: records lost of those 96,000", len(sent) - stored(), 0, ""),
    ]


def fleet_month(folder):
    """Simulated sites that log all night, with all eight means. One in ten has an alarm."""
    database, report = folder / "month.db", folder / "fleet.html"
    trouble = {"days_ago": 10, "share": 0.7, "alarm": "low_flow"}
    wells = [
        demo.Well(f"site-{n}", sleeps=False, **({} if n % 10 else trouble)) for n in range(1000)
    ]
    with migrations.opened(database, create=True) as store:
        demo.fill(store, int(time.time()) // 86_400 * 86_400, tuple(wells), 30, 30)
        assert store.value("SELECT count(*) FROM intervals") == 1000 * 30 * 96
    seconds = min(
        measure.pvpump("fleet", "--db", database, "--report", report).cpu_s for _ in "123"
    )
    return [
        ("fleet: a month of 1,000 sites, on disk", database.stat().st_size / 1e6, 300, "MB"),
        ("fleet: their report with each site's page, CPU time", seconds, 5, "s"),
        ("fleet: that report", report.stat().st_size / 1e6, None, "MB"),
    ]


def copy_rows(store, table, copy):
    names = [name for _, name, *_ in store.run(f"PRAGMA table_info({table})")]
    log = {"sites": None, "logs": "id"}.get(table, "log")
    changed = {"site": f"site || '_{copy}'", log: f"{log} + {100 * copy}"}
    listed = ", ".join(changed.get(name, name) for name in names)
    first = f"{log} < 100" if log else "instr(site, '_') = 0"
    store.run(f"INSERT INTO {table} SELECT {listed} FROM {table} WHERE {first}")


def fleet_quarter(folder):
    """The same sites, for a quarter. One in ten has a breakdown, and another a gap in its data."""
    database, now = folder / "quarter.db", int(time.time()) // 86_400 * 86_400
    troubles = [{"breakdowns": ((40, 6),)}, {"gaps": ((80, 3), (20, 3))}, *[{}] * 8]
    wells = [demo.Well(f"site-{n}", sleeps=False, **each) for n, each in enumerate(troubles)]
    with migrations.opened(database, create=True) as store:
        demo.fill(store, now, tuple(wells), 93, 93)
        with store.writing():  # copies of ten wells are much quicker to make than 1,000
            for copy in range(1, 100):
                for table in ("sites", "logs", "intervals", "days", "events"):
                    copy_rows(store, table, copy)
        assert store.value("SELECT count(*) FROM intervals") > 1000 * 92 * 96
    first = time.strftime("%Y-%m-%d", time.gmtime(now - 92 * 86_400))
    outputs = ("--out", folder / "quarter.xlsx", "--report", folder / "quarter.html")
    run = measure.pvpump("fleet", "--db", database, "--from", first, *outputs)
    return [
        ("fleet: the service report of their quarter, CPU time", run.cpu_s, 10, "s"),
        ("fleet: its memory", run.megabytes, 500, "MB"),
    ]


def rows(folder):
    help_s = min(measure.pvpump("--help").seconds for _ in range(3))
    return [
        ("pvpump --help", help_s, 0.3, "s"),
        *engine_years(),
        *sizing(),
        *collection(folder),
        *fleet_month(folder),
        *fleet_quarter(folder),
    ]
