"""What the commands that put a site on a board share."""

from argparse import Namespace
from pathlib import Path

from host_tools.catalog.types import Site
from host_tools.cli.commands import check
from host_tools.common.errors import UserError
from host_tools.device.blank.first_install import FirstInstall
from host_tools.site import boards, file
from host_tools.site.writing import template


def load(name: str | Path) -> tuple[Site, list[str]]:
    """Return a site that a board can run, and what its user should be told."""
    found = file.inspect(file.locate(name))
    check.add_findings_for_a_board(found)
    if found.errors:
        raise UserError("\n".join(found.errors))
    notes = [f"Warning: {warning}" for warning in found.warnings]
    if template.is_an_example(found):
        notes.append(f"{found.path} {template.STILL_AN_EXAMPLE}")
    return found.settings | {"path": found.path}, notes


def first_install(site: Site, args: Namespace) -> FirstInstall:
    return FirstInstall(boards.all_boards()[site["board"]], args.port, args.micropython, args.erase)
