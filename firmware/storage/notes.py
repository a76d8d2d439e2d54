"""The caretaker's notes. Each is a line of JSON: its event in the log, and its text."""

import json
import os

from micropython import const

from firmware.storage.files import BLOCK, FOLDER

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

    from firmware.storage.records import Record

KINDS = ("cleaned", "repaired", "pump_replaced", "note")
LONGEST = const(200)  # characters
FILES = ("notes.0", "notes.1")  # the older first


def add(note: "Record") -> None:
    older, newer = (FOLDER + "/" + name for name in FILES)
    if FILES[1] in os.listdir(FOLDER) and os.stat(newer)[6] > 2 * BLOCK:
        os.rename(newer, older)
    with open(newer, "ab") as file:
        file.write((json.dumps(note) + "\n").encode())


def lines() -> "Iterator[bytes]":
    for name in FILES:
        try:
            with open(FOLDER + "/" + name, "rb") as file:
                while data := file.read(512):
                    yield data
        except OSError:  # there is none yet
            pass
