"""Runs one command, and turns its outcome or its user's mistake into output."""

import importlib
import io
import os
import sys

from host_tools.cli import arguments, outputs
from host_tools.common.errors import UserError


def main(argv: list[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # an old console may lack ° or ³
    args = arguments.parse(sys.argv[1:] if argv is None else argv)
    try:
        outputs.guard(args)
        # Imported only now, so that `--help` need not wait for pandas.
        outcome = importlib.import_module(f"host_tools.cli.commands.{args.command}").run(args)
        if outcome is None:
            return 0
        if getattr(args, "report", None):
            from host_tools.cli.report import page

            page.write(args.report, outcome)
            outcome.written.append(args.report)
        print(outcome.as_json() if args.json else outcome.as_text(), flush=True)
        if outcome.afterwards:
            outcome.afterwards()
        return 0 if outcome.ok else 1
    except UserError as error:
        print(f"pvpump: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
