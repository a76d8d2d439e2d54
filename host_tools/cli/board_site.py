"""What the commands that put a site on a board share."""

from argparse import Namespace

from host_tools.catalog.types import Site
from host_tools.device.blank.first_install import FirstInstall
from host_tools.device.image import footprint
from host_tools.site import boards, file
from host_tools.site.checks import consistency
from host_tools.site.writing import template


def load(name: str) -> tuple[Site, list[str]]:
    """Return a site that a board can run, and what its user should be told."""
    site, warnings = file.load_with_warnings(name)
    footprint.require_fit(consistency.require_sensors(site))
    notes = [f"Warning: {warning}" for warning in warnings]
    if template.is_an_example(file.inspect(site["path"])):
        notes.append(f"{site['path']} {template.STILL_AN_EXAMPLE}")
    return site, notes


def first_install(site: Site, args: Namespace) -> FirstInstall:
    return FirstInstall(boards.all_boards()[site["board"]], args.port, args.micropython, args.erase)
