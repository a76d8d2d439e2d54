"""Signed updates and commands, which come through the broker."""

import base64
import re
from typing import Any

from host_tools.catalog.findings import SiteFile
from host_tools.catalog.setting import REQUIRED, Setting
from host_tools.catalog.types import Board, Site, Table
from host_tools.components.base import Component


def modulus(pem: str) -> bytes:
    """Return the modulus of a public key that a board can use. Raise ValueError for any other."""
    # Imported only now, so that a site with no key need not wait for it.
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives import serialization
    from cryptography.hazmat.primitives.asymmetric import rsa

    try:
        key = serialization.load_pem_public_key(re.sub(r"\s*\n\s*", "\n", pem.strip()).encode())
    except UnsupportedAlgorithm:
        raise ValueError from None
    if not (isinstance(key, rsa.RSAPublicKey) and 2048 <= key.key_size <= 4096):
        raise ValueError
    if key.public_numbers().e != 65537:
        raise ValueError
    return key.public_numbers().n.to_bytes((key.key_size + 7) // 8, "big")


class _PublicKey(Setting):
    def complaint(self, value: Any) -> str | None:
        if "PRIVATE KEY" in str(value):
            return "is a private key, which must stay secret. Give the public key instead."
        try:
            modulus(str(value))
        except ValueError:
            return (
                "must be the text of an RSA public key of 2048 to 4096 bits, in PEM. "
                "Paste what `pvpump keygen` prints."
            )
        return None


class Updates(Component):
    table, simulated = "updates", False
    settings = {
        "public_key": _PublicKey(
            REQUIRED, "Public key from `pvpump keygen`. It allows `deploy --remote`", kind=str
        ),
        "trial_minutes": Setting(
            15,
            "Time for new firmware to reach the broker before it is rolled back",
            "min",
            (1, 120),
        ),
    }

    def check(self, site: SiteFile, board: Board) -> None:
        if not site.settings["mqtt"]:
            site.error("updates", "needs [mqtt], because updates arrive through the broker.")

    def for_board(self, site: Site) -> Table:
        updates = site["updates"]
        return {
            "modulus": base64.b64encode(modulus(updates["public_key"])).decode(),
            "trial_steps": round(60 * updates["trial_minutes"] / site["control"]["interval"]),
            "remote": False,
        }


DESCRIPTIONS = (Updates(),)
