"""pvpump init"""

import re
from argparse import Namespace
from pathlib import Path

from host_tools.cli import interview
from host_tools.cli.commands import check
from host_tools.common import asking, text
from host_tools.common.errors import UserError
from host_tools.common.outcome import Outcome
from host_tools.site import file
from host_tools.site.writing import answers, short_file, template


def run(args: Namespace) -> Outcome:
    path = Path(args.site)
    text.check_output(path)
    if path.exists():
        raise UserError(f"{path} already exists. Give another name, or delete it first.")
    if args.example and interview.has_answers(args):
        raise UserError("--example takes no answers but --board. Leave out one or the other.")
    if args.example or not (asking.at_a_terminal() or interview.has_answers(args)):
        return _write_an_example(path, answers.board(args.board or "pico"))
    given = interview.hold(args)
    with text.replacing(path) as out:
        out.write(short_file.write(given))
    found = file.inspect(path)
    check.add_findings_for_a_board(found)
    verdict = [*found.errors, *(f"Warning: {warning}" for warning in found.warnings)]
    named = "" if args.site == "site.toml" else f" {path}"
    verdict.append(
        f"Wrote {path}. Correct the error in that file, and run `pvpump check{named}`."
        if found.errors
        else f"Wrote {path}. `pvpump check{named} --report wiring.html` draws its wiring. Plug "
        f"in the board, and run `pvpump deploy{named}`."
    )
    data = {"path": str(path), "board": given["board"]}
    data |= {"errors": found.errors, "warnings": found.warnings}
    return Outcome("Site file", verdict, data, ok=not found.errors)


def _write_an_example(path: Path, board: str) -> Outcome:
    name = re.sub(r"[^A-Za-z0-9_-]+", "-", path.stem).strip("-")[:40] or "site"
    with text.replacing(path) as out:
        out.write(template.write(board, name))
    verdict = [
        f"Wrote {path}. Enter the values from the labels of your equipment, then run `pvpump "
        "check`."
    ]
    return Outcome("Site file", verdict, {"path": str(path), "board": board})
