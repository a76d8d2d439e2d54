"""Which well a board belongs to."""

import ast
import json

from host_tools.common.errors import UserError
from host_tools.device.usb.repl import Repl

_IMAGES = ("program.new", "program.img", "program.trial", "program.old")


class OtherWell(UserError):
    def __init__(self, name: str) -> None:
        super().__init__(f"This board belongs to the well {name}.")
        self.name = name


def require(repl: Repl, name: str) -> None:
    """A board with no program belongs to no well."""
    repl.prepare(watchdog=True)
    present = repl.names()
    for image in (each for each in _IMAGES if each in present):
        found = _site_name(repl, image)
        if found == name:
            return
        if found:
            raise OtherWell(found)


def forget(repl: Repl) -> None:
    """The programs go last, so that after a cut the board still says whose the rest is."""
    repl.prepare(watchdog=True)
    repl.remove(
        "data", "secrets.json", "phone.json", "traceback.txt", "program.bad", *reversed(_IMAGES)
    )


def _site_name(repl: Repl, image: str) -> str | None:
    """The header is read in pieces, because the interrupted program still fills the heap."""
    header = b""
    repl.run(f"file = open({image!r}, 'rb')")
    while b"\n" not in header:
        header += ast.literal_eval(repl.run("feed(); print(file.read(512))")) or b"\n"
    repl.run("file.close()")
    try:
        return str(json.loads(header.partition(b"\n")[0])["site"]["name"])
    except (ValueError, KeyError, TypeError):  # it is damaged
        return None
