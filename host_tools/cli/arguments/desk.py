"""The commands that plan from weather files and logs."""

import argparse
from pathlib import Path

from host_tools.cli.arguments.common import Command, Parser, number, reports


def add(command: Command) -> None:
    inspect = command("inspect", "show how a weather file or a log is read, and list suspect data")
    inspect.add_argument("file", type=Path, nargs="+", help="one, or several of one site")
    inspect.add_argument("--site", metavar="FILE", help="for its location, tilt and azimuth")
    fit = command("fit", "calibrate the models on a log, or fit a pump to its datasheet")
    fit.add_argument(
        "log", type=Path, nargs="+", help="logs, or a table of voltage, head, flow and power"
    )
    fit.add_argument("--site", metavar="FILE", help="the site that the log is from")
    fit.add_argument("--out", type=Path, metavar="TOML", help="write the site, with the fit")
    forecast = command(
        "forecast", "predict cell temperature, fan use and water from weather or sunshine hours"
    )
    forecast.add_argument(
        "weather", type=Path, nargs="+", help="hourly weather, or a table of months"
    )
    forecast.add_argument("--site", metavar="FILE", default="demo", help="default: an example")
    forecast.add_argument("--out", type=Path, metavar="CSV", help="write each hour, or each month")
    forecast.add_argument(
        "--sunshine-model",
        choices=("timisoara", "nile-delta"),
        default="timisoara",
        help="for a table of months; nile-delta suits deserts only",
    )
    size = command("size", "find the cheapest array, tilt and tank that meet a demand")
    size.add_argument("weather", type=Path, nargs="+", help="a year or more")
    size.add_argument("--site", metavar="FILE", help="for its module, pump, well and fan")
    size.add_argument("--out", type=Path, metavar="TOML", help="write the design as a site file")
    for flag, least, most, default, help in (
        ("demand", 0.01, 1e5, None, "m³ a day"),
        ("head", 0, 1000, None, "static head in m, from the static water level to the outlet"),
        ("drawdown", 0, 100, None, "m per m³/h"),
        ("pipe-length", 0, 2e4, None, "m"),
        ("pipe-diameter", 8, 1000, None, "mm"),
        ("risk", 0, 50, 2, "%% of days on which the tank may run empty (default: 2)"),
        ("module-cost", 0.01, 1e9, 150, "of one module, mounted (default: 150)"),
        ("tank-cost", 0.01, 1e9, 100, "of 1 m³ of tank (default: 100)"),
        ("fan-cost", 0.01, 1e9, 60, "of the fan (default: 60)"),
    ):
        size.add_argument(
            f"--{flag}", type=number(least, most), default=default, metavar="N", help=help
        )
    for each in (inspect, fit, forecast, size):
        reads_weather(each)


def reads_weather(parser: Parser) -> None:
    reports(parser)
    group = parser.add_argument_group("how to read the file")
    for flag, example in (("column", "temp_air=T_amb"), ("unit", "temp_air=F")):
        group.add_argument(
            f"--{flag}",
            type=_pair,
            action="append",
            default=[],
            metavar=f"QUANTITY={flag.upper()}",
            help=f"as in {example}",
        )
    group.add_argument("--sheet", metavar="NAME", help="of a workbook")
    group.add_argument("--date-order", choices=("dmy", "mdy", "ymd"))
    group.add_argument("--utc-offset", type=number(-12, 14), metavar="HOURS")
    group.add_argument(
        "--timezone",
        type=_zone,
        metavar="NAME",
        help="if the logger uses daylight saving time, as in Europe/Rome; or none",
    )
    group.add_argument(
        "--location",
        type=_location,
        metavar="LAT,LON[,M]",
        help="south and west are negative; M is the altitude",
    )
    group.add_argument(
        "--air-temperature",
        type=number(-40, 55),
        metavar="C",
        help="use this constant air temperature",
    )


def _pair(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not name or not value:
        raise argparse.ArgumentTypeError("write it as QUANTITY=VALUE, such as temp_air=…")
    return name.strip().lower(), value.strip()


def _location(text: str) -> tuple[float, ...]:
    parts = text.split(",")
    if len(parts) not in (2, 3):
        raise argparse.ArgumentTypeError("write it as LATITUDE,LONGITUDE, such as 35.05,-106.54")
    ranges = (number(-90, 90), number(-180, 180), number(-450, 6000))
    return tuple(read(part) for read, part in zip(ranges, parts, strict=False))


def _zone(text: str) -> str:
    import zoneinfo

    known = {name.lower(): name for name in (*zoneinfo.available_timezones(), "none")}
    if text.lower() not in known:
        raise argparse.ArgumentTypeError("give a time zone name, such as Europe/Rome, or none")
    return known[text.lower()]
