"""pvpump restore"""

import functools
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from host_tools.catalog.types import Site
from host_tools.cli import board_site
from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.common.outcome import Outcome
from host_tools.device import display
from host_tools.device.usb import backup, deploy
from host_tools.site import for_board


def run(args: Namespace) -> Outcome:
    saved = backup.read(args.backup)
    with tempfile.TemporaryDirectory() as folder:
        site = (
            board_site.load(args.site)[0]
            if args.site
            else _unpacked(saved, Path(folder), args.backup)
        )
        program, build = deploy.build_image(site)
        room = for_board.settings(site)["log"]["files"]
        room["intervals"] = for_board.interval_files(site["board"], len(program))
        files = backup.for_a_new_board(saved, room)
        put = functools.partial(backup.put, files=files, force=args.force)
        status = board_site.first_install(site, args).around(
            lambda device: deploy.deploy(site, program, build, device, put)
        )
    outcome = display.outcome(status)
    outcome.verdict.insert(
        0, f"The board now runs {site['name']}, with its learned values and its logs."
    )
    if dropped := sum("/" in name and name not in files for name in saved.data):
        outcome.verdict.insert(
            1, f"The {dropped} oldest log files do not fit. The backup keeps them."
        )
    return outcome


def _unpacked(saved: backup.Backup, folder: Path, origin: Path) -> Site:
    path = folder / "site.toml"
    try:
        document: Any = tomlkit.parse(saved.site)
        if saved.ca:
            (folder / "ca.pem").write_bytes(saved.ca)
            document["mqtt"]["ca_file"] = "ca.pem"
        # The board ran with these, whether or not its file said so.
        if "mqtt" in document and not saved.ca:
            document["mqtt"]["tls"] = False
        if "pump_enable" in document:
            document["pump_enable"].setdefault("active_high", True)
        for number, sensor in enumerate(document["sensors"].values()):
            if sensor.get("part") in saved.parts:
                (folder / f"{number}.toml").write_text(saved.parts[sensor["part"]], "utf-8")
                sensor["part"] = f"{number}.toml"
        source = tomlkit.dumps(document)
    except (TOMLKitError, KeyError, TypeError, AttributeError):
        source = saved.site  # so that loading it says what is wrong
    with text.replacing(path) as out:
        out.write(source)
    try:
        return board_site.load(path)[0]
    except UserError as error:
        raise UserError(
            f"{str(error).replace(str(path), f'site.toml in {origin}')}\nUnzip the backup, "
            "correct site.toml, and give it with --site."
        ) from None
