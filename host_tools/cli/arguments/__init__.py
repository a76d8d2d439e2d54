"""Every command and flag. Nothing heavy is imported here."""

import argparse
import re
import sys

from host_tools.cli.arguments import desk, fleet, idle_flags, install, instruments, models, well
from host_tools.cli.arguments.common import Parser
from shared_model import __version__

_JOBS = {
    "plan": "size forecast simulate",
    "install": "init check deploy image scan calibrate commission card",
    "visit a well": "status monitor logs test release relearn backup restore",
    "watch many wells": "collect fleet keygen",
    "study data": "inspect replay fit validate",
}


def parse(argv: list[str]) -> argparse.Namespace:
    parser = Parser(
        prog="pvpump",
        description="Plan, flash and watch solar water-pumping sites.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"pvpump {__version__}")
    commands = parser.add_subparsers(
        dest="command", required=True, metavar="COMMAND", help="one of those below"
    )
    helps = {}

    def command(name: str, help: str) -> Parser:
        helps[name] = help
        added = commands.add_parser(name, description=help[0].upper() + help[1:] + ".")
        added.add_argument("--json", action="store_true", help="print the result as JSON")
        return added

    for group in (install, well, instruments, models, desk, fleet):
        group.add(command)
    parser.epilog = "\n\n".join(
        "\n".join([f"to {job}:", *(f"  {name:<12}{helps[name]}" for name in names.split())])
        for job, names in _JOBS.items()
    )
    for each in commands.choices.values():
        usage = each.format_usage()
        if re.search(r"--(out|report)\b", usage) and "--force" not in usage:
            each.add_argument("--force", action="store_true", help="replace a file of any kind")
    argv = list(argv)
    if "--location" in argv[:-1]:  # argparse would take a southern latitude for a flag
        at = argv.index("--location")
        argv[at : at + 2] = [f"--location={argv[at + 1]}"]
    args = parser.parse_args(argv or ["--help"])
    for warning in idle_flags.warnings(commands.choices[args.command], args):
        print(f"pvpump: warning: {warning}", file=sys.stderr)
    return args
