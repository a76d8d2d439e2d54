"""Flags and kinds of value that several commands share."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

RUNTIMES = ("cpython", "micropython", "pico")
Parser = argparse.ArgumentParser
Command = Callable[[str, str], Parser]  # adds a command, given its name and its help


def reports(parser: Parser) -> None:
    parser.add_argument("--report", type=Path, metavar="HTML", help="write a page to read offline")


def remote_flags(parser: Parser, **optional: Any) -> None:
    group = parser.add_argument_group("through the broker")
    group.add_argument("--remote", metavar="SITE", help="the well's site file", **optional)
    group.add_argument("--key", type=Path, metavar="FILE", help="default: PVPUMP_KEY_FILE")
    group.add_argument("--broker", metavar="HOST[:PORT]", help="default: the site file's")
    group.add_argument("--username", help="the office's, with its password in PVPUMP_MQTT_PASSWORD")
    group.add_argument("--ca-file", type=Path, metavar="PEM", help="default: the site file's")
    no_tls_flag(group)
    group.add_argument(
        "--wait", type=number(0.01, 2880), default=30, metavar="MINUTES", help="default: 30"
    )


def no_tls_flag(parser: Any) -> None:
    parser.add_argument(
        "--no-tls", action="store_true", help="send everything unencrypted, the password too"
    )


def port_flag(parser: Parser) -> None:
    parser.add_argument("--port", help="the serial port, if more than one board is plugged in")


def micropython_flag(parser: Parser) -> None:
    parser.add_argument(
        "--micropython", type=Path, metavar="FILE", help="its official image; default: download it"
    )


def blank_board_flags(parser: Parser) -> None:
    micropython_flag(parser)
    parser.add_argument(
        "--erase", action="store_true", help="if the board needs MicroPython, do not ask first"
    )


def number(least: float, most: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise argparse.ArgumentTypeError(f"give a number from {least:g} to {most:g}")
        return value

    return read


def whole(least: int, most: int) -> Callable[[str], int]:
    return lambda text: round(number(least, most)(text))
