"""The access point's password. A deployment keeps it, so that a printed card stays right."""

import os

from firmware.storage import private

FILE = "phone.json"
_LETTERS = "abcdefghjkmnpqrstuvwxyz234567890"  # 32. With no o, 0 is a digit


def new() -> str:
    return "".join(_LETTERS[byte & 31] for byte in os.urandom(12))


def own() -> str:
    kept = private.load(FILE)
    if not kept:
        kept = new()
        private.save(FILE, kept)
    return kept
