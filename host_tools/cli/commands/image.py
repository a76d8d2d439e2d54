"""pvpump image"""

import json
from argparse import Namespace
from pathlib import Path

from firmware.links.phone import password
from firmware.storage import private
from host_tools.cli import board_site
from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.common.outcome import Outcome
from host_tools.device.blank import one_file, stock
from host_tools.device.usb import deploy
from host_tools.site import boards

_HOW = {
    "rp2": "Hold the BOOTSEL button while you plug in the {title}. Then drag the file onto the "
    "drive that appears.",
    "esp32": "Write it to the {title} at address 0x0, with any flasher. For example: esptool "
    "write-flash 0x0 {path}",
}


def run(args: Namespace) -> Outcome:
    site, notes = board_site.load(args.site)
    board = boards.all_boards()[site["board"]]
    suffix = board["stock"]["suffix"]
    path = args.out or Path(site["name"] + suffix)
    if path.suffix.lower() != suffix:
        raise UserError(f"The image for a {board['title']} is a {suffix} file. Change --out.")
    text.check_output(path, args.micropython)
    if path.exists() and not args.force and not _is_ours(path):
        raise UserError(f"{path} is not an image of pvpump. Give another name, or --force.")
    program, build = deploy.build_image(site)
    key = site["phone"] and password.new()  # made here, so that a card can be printed beforehand
    kept = {password.FILE: json.dumps({"version": private.VERSION, "content": key}).encode()}
    data = one_file.build(board, stock.image(board, args.micropython), program, kept if key else {})
    with text.replacing(path, private=True) as file:
        file.buffer.write(data)
    verdict = [
        f"It has MicroPython {stock.VERSION}, the firmware and the settings of {site['name']}.",
        _HOW[board["port"]].format(title=board["title"], path=path),
        "Flashing it erases the board's log and all that the board has learned. To keep them, "
        "use `pvpump deploy`.",
        "The file holds the site's secrets, such as its passwords. Give it only to people who may "
        "know them.",
    ]
    if key:
        verdict.append(
            f"Its Wi-Fi password is {key}. For `pvpump card`, set PVPUMP_PHONE_PASSWORD to it."
        )
    found = {"path": str(path), "site": site["name"], "board": site["board"], "build": build}
    return Outcome("Image", verdict, found, notes=notes, written=[path])


def _is_ours(path: Path) -> bool:
    return path.stat().st_size <= 8_000_000 and b"program.new" in text.read_bytes(path, 8_000_000)
