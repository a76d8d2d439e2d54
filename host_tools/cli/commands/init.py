"""pvpump init"""

import re
from argparse import Namespace
from pathlib import Path

from host_tools.common import text
from host_tools.common.errors import UserError, suggestion
from host_tools.common.outcome import Outcome
from host_tools.site import boards
from host_tools.site.writing import template


def run(args: Namespace) -> Outcome:
    path, board = Path(args.site), args.board.lower().replace("-", "_")
    if board not in boards.all_boards():
        raise UserError(f"There is no board {args.board}. {suggestion(board, boards.all_boards())}")
    text.check_output(path)
    if path.exists():
        raise UserError(f"{path} already exists. Give another name, or delete it first.")
    name = re.sub(r"[^A-Za-z0-9_-]+", "-", path.stem).strip("-")[:40] or "site"
    with text.replacing(path) as file:
        file.write(template.write(board, name))
    verdict = [
        f"Wrote {path}. Enter the values from the labels of your equipment, then run `pvpump "
        "check`."
    ]
    return Outcome("Site file", verdict, {"path": str(path), "board": board})
