"""The commands that run the firmware or its models on the host."""

import argparse
import re
from pathlib import Path

from host_tools.cli.arguments.common import RUNTIMES, Command, number, whole
from host_tools.cli.arguments.desk import reads_weather


def add(command: Command) -> None:
    simulate = command("simulate", "run the firmware in closed loop against a simulated site")
    simulate.add_argument("weather", nargs="*", type=Path, help="default: a year in Miami")
    simulate.add_argument("--site", metavar="FILE", default="demo", help="default: an example")
    simulate.add_argument("--runtime", choices=RUNTIMES, help="default: micropython, if installed")
    simulate.add_argument("--out", type=Path, metavar="CSV", help="write every step")
    simulate.add_argument("--days", type=number(0.01, 4000), help="use only the first days")
    simulate.add_argument(
        "--step", type=whole(1, 3600), metavar="S", help="default: 60 s, or 300 s past 60 days"
    )
    simulate.add_argument(
        "--fault",
        action="append",
        default=[],
        metavar="NAME[:DAY]",
        help="start a fault after DAY days: dry_run, low_flow, wear, night_flow, burst_pipe, "
        "drive_trips, drive_dead, meter_jammed, string_lost, float_stuck, flicker, "
        "falling_water, fan_ineffective, probe_detached, or a sensor's alarm",
    )
    simulate.add_argument(
        "--phone",
        type=_address,
        metavar="[HOST:]PORT",
        help="then keep the board running, and serve its page for a caretaker's phone",
    )
    replay = command("replay", "give a recorded log to the controller")
    replay.add_argument("log", type=Path, nargs="+", help="one, or several of one site")
    replay.add_argument("--out", type=Path, metavar="CSV", help="write a row for each of the log's")
    replay.add_argument("--site", metavar="FILE", help="default: an ordinary open-rack module")
    replay.add_argument("--runtime", choices=RUNTIMES, default="cpython")
    for each in (simulate, replay):
        reads_weather(each)
    validate = command("validate", "check the models against the studies, pvlib and numpy")
    validate.add_argument("--runtime", choices=(*RUNTIMES, "float32"), default="cpython")


def _address(text: str) -> tuple[str, int]:
    """The page answers only to its own address, so that cannot be left open as 0.0.0.0."""
    found = re.fullmatch(r"(?:([1-9]\d{0,2}(?:\.\d{1,3}){3}|localhost):)?(\d{1,5})", text)
    if not (found and 0 < int(found[2]) < 65536):
        raise argparse.ArgumentTypeError(
            "give this computer's address and a port, as in 127.0.0.1:8080"
        )
    return (found[1] or "localhost").replace("localhost", "127.0.0.1"), int(found[2])
