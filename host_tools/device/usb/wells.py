"""Which well a board belongs to, and what it holds that a deployment could lose."""

import ast
import json
from dataclasses import dataclass

from host_tools.catalog.types import Table
from host_tools.common.errors import UserError
from host_tools.device.usb import backup
from host_tools.device.usb.repl import Repl

_IMAGES = ("program.new", "program.img", "program.trial", "program.old")


class OtherWell(UserError):
    def __init__(self, name: str) -> None:
        super().__init__(f"This board belongs to the well {name}.")
        self.name = name


@dataclass
class Holdings:
    site: Table  # the settings of its program
    calibrated: Table  # the points, by quantity, that were sent since
    interval_files: int


def inspect(repl: Repl, name: str | None) -> Holdings | None:
    """Raise OtherWell unless it is the well `name`. A board with no program belongs to no well."""
    repl.prepare(watchdog=True)
    present = repl.names()
    site = next(filter(None, (_site(repl, each) for each in _IMAGES if each in present)), None)
    if not site:
        return None
    if name and site["name"] != name:
        raise OtherWell(site["name"])
    data = _listed(repl, "data") if "data" in present else []
    copies = {each: _read(repl, f"data/{each}") for each in data if each.startswith("calibration.")}
    stored = (backup.newest_copy(copies, "calibration") or {}).get("content", {})
    files = sum(len(_listed(repl, f"data/{each}")) for each in data if each.startswith("intervals"))
    return Holdings(site, stored["points"] if stored.get("build") == site["build"] else {}, files)


def forget(repl: Repl) -> None:
    """The programs go last, so that after a cut the board still says whose the rest is."""
    repl.prepare(watchdog=True)
    repl.remove(
        "data", "secrets.json", "phone.json", "traceback.txt", "program.bad", *reversed(_IMAGES)
    )


def _listed(repl: Repl, folder: str) -> list[str]:
    return ast.literal_eval(repl.run(f"feed(); print(os.listdir({folder!r}))"))


def _read(repl: Repl, path: str, until: bytes | None = None) -> bytes:
    """It is read in pieces, because the interrupted program still fills the heap."""
    content = b""
    repl.run(f"file = open({path!r}, 'rb')")
    while not (until and until in content) and (
        piece := ast.literal_eval(repl.run("feed(); print(file.read(512))"))
    ):
        content += piece
    repl.run("file.close()")
    return content


def _site(repl: Repl, image: str) -> Table | None:
    try:
        site = json.loads(_read(repl, image, b"\n").partition(b"\n")[0])["site"]
        return site if site["name"] else None
    except (ValueError, KeyError, TypeError):  # it is damaged
        return None
