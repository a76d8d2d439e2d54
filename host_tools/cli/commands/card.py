"""pvpump card"""

import os
from argparse import Namespace
from pathlib import Path

import jinja2
import segno.helpers

from host_tools.catalog import phrases, troubles
from host_tools.catalog.types import Site
from host_tools.cli import outputs
from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.common.outcome import Outcome
from host_tools.components.phone.description import ADDRESS, network_name
from host_tools.device.usb import port
from host_tools.site import file

_TEMPLATE = Path(__file__).parents[1] / "report" / "card.html"
_MOST_STEPS = 5
_VARIABLE = "PVPUMP_PHONE_PASSWORD"


def run(args: Namespace) -> Outcome:
    site = file.load(args.site)
    path = args.out or Path(f"{site['name']}-card.html")
    text.check_output(path, site["path"])
    if not args.force:
        outputs.check(path, r"<!doctype html>\n<!-- pvpump card -->", "a card")
    password = site["phone"] and (os.environ.get(_VARIABLE) or _boards_password(site, args.port))
    words = phrases.in_language(site["language"])
    page = jinja2.Template(_TEMPLATE.read_text("utf-8"), autoescape=True).render(
        site=site,
        words=words,
        right_to_left=site["language"] in phrases.RIGHT_TO_LEFT,
        codes=_codes(site),
        address=f"http://{ADDRESS}",
        network=network_name(site),
        password=password,
        qr=password and _qr(network_name(site), password),
    )
    with text.replacing(path, private=True) as out:
        out.write(page)
    verdict = ["Print the card, cover it with plastic, and fix it inside the box's door."]
    if not site["contact"]:
        verdict.append("It names nobody to call. Add `contact` at the top of the site file.")
    return Outcome("Card", verdict, {"path": str(path), "site": site["name"]}, written=[path])


def _boards_password(site: Site, device: str | None) -> str:
    try:
        with port.connect(device) as transport:
            name = port.ask(transport, "status")["site"]
            if name != site["name"]:
                raise UserError(f"This board belongs to {name}, and not to {site['name']}.")
            return port.ask(transport, "password")["password"]
    except port.NoBoard as absent:
        raise UserError(
            f"The card needs the board's own Wi-Fi password. {absent} Or set {_VARIABLE} to it."
        ) from None


def _codes(site: Site) -> list[tuple[int, str, list[str]]]:
    """Return the blinks, name and first steps of each trouble that this site can have."""
    steps = troubles.first_checks(site)
    return [
        (
            blinks,
            trouble,
            list(dict.fromkeys(s for a in alarms for s in steps.get(a, ())))[:_MOST_STEPS],
        )
        for blinks, (trouble, alarms) in enumerate(
            troubles.possible(site).items(), troubles.FIRST_BLINKS
        )
        if alarms
    ]


def _qr(network: str, password: str) -> str:
    return segno.helpers.make_wifi(network, password, "WPA").svg_data_uri(scale=5, light="white")
