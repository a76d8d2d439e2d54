"""Its settings, its checks, and what the board is told."""

import base64
import json

from firmware.boot.resets import SAFE
from host_tools.catalog.circuit import Circuit, contact
from host_tools.catalog.findings import SiteFile
from host_tools.catalog.setting import flag, pin
from host_tools.catalog.types import Board, Site, Table
from host_tools.components.base import Component
from host_tools.components.mqtt import about
from host_tools.components.phone import page

ADDRESS = "192.168.4.1"  # of either port's access point
_PART_BYTES = 1536  # the loader reads a file of the image whole


def network_name(site: Site) -> str:
    return f"pvpump-{site['name']}"[:32]


class Phone(Component):
    table, pins, simulated = "phone", ("button",), False
    link = {
        "name": "phone",
        "module": "firmware.links.phone.hotspot",
        "worst_mode": SAFE,
        "network": True,
    }
    settings = {
        "button": pin("GPIO of a button to ground, which opens the page for 15 minutes", None),
        "always": flag(False, "Keep the access point open. Otherwise it opens at power-up too"),
    }

    def check(self, site: SiteFile, board: Board) -> None:
        if not board["wifi"]:
            site.error("phone", f"needs Wi-Fi, which the {board['title']} lacks. Remove it.")

    def needs(self, site: Site) -> set[str]:
        return {"wifi"}

    def circuit(self, site: Site) -> Circuit | None:
        if site["phone"]["button"] is None:
            return None
        wire = contact("button", site["phone"]["button"])
        return Circuit("Button for the phone's page", [wire], "", ["Push button, waterproof"])

    def for_board(self, site: Site) -> Table:
        whole = page.packed(site)
        parts = [whole[at : at + _PART_BYTES] for at in range(0, len(whole), _PART_BYTES)]
        return site["phone"] | {
            "network": network_name(site),
            "port": 80,
            "dns_port": 53,
            "about": json.dumps(about.of(site)),
            "page": "/program/page",
            "page_parts": len(parts),
            "files": {f"page{n}": base64.b64encode(part).decode() for n, part in enumerate(parts)},
        }


DESCRIPTIONS = (Phone(),)
