"""Sends a site's image to a board through its broker, and waits for the end of its trial."""

import hashlib
import json
import tomllib
import zlib
from typing import Any

import tomlkit

from firmware.links.update.signatures import PIECE, WINDOW
from host_tools.catalog.types import Site
from host_tools.common import progress
from host_tools.common.errors import UserError
from host_tools.device.commissioning import kept_calibrations
from host_tools.device.image import footprint, program_image, site_copy
from host_tools.device.remote.board_client import Remote, Report, printable
from host_tools.device.usb import deploy
from host_tools.site import for_board


def build(site: Site) -> tuple[bytes, str]:
    """Return an image with no secrets. The same site gives the same bytes, so it can resume."""
    settings = deploy.public_settings(site)
    assert settings["updates"]
    settings["updates"]["remote"] = True
    copy = json.loads(zlib.decompress(site_copy.packed(site)))
    copy["site"] = tomlkit.dumps(tomllib.loads(copy["site"]))  # any comment could hold a password
    return program_image.build(settings, site_file=zlib.compress(json.dumps(copy).encode(), 9))


def send(remote: Remote, calibration: str | None) -> tuple[Report, int, list[str]]:
    """Return the report of the board that runs the new program, the bytes sent, and any notes."""
    name, report = remote.site["name"], remote.greet()
    if "calibrations" not in report and calibration != "file":
        raise UserError(
            f"{name} runs a release that does not report its calibrations. If the site file has "
            "every calibration that was made at the well, add --calibration file."
        )
    on_board = _calibrations(report, remote.site)
    kept = kept_calibrations.to_keep(remote.site, on_board, calibration, by_usb=False)
    site, notes = kept_calibrations.write(remote.site, kept)
    program, build_id = build(site)
    if report["build"] == build_id:
        return report, 0, notes
    digest = hashlib.sha256(program).hexdigest()
    order = {"do": "install", "size": len(program), "sha256": digest, "build": build_id}
    order["room"] = footprint.intervals_kept(for_board.settings(site), len(program))
    report, sent = _send_pieces(remote, program, remote.order(report, order))
    if report["stage"] in ("verified", "trial"):
        report = remote.wait(
            lambda later: later["stage"] not in ("receiving", "verified", "trial"),
            f"{name} has the new firmware, but has not reported since. If it cannot reach its "
            "broker, it goes back to the old firmware. Run this command again to see which it "
            "runs.",
        )
    if report["stage"] == "damaged":
        raise UserError(
            f"The firmware was changed in transit, so {name} refused it and runs its old "
            "firmware. Try again. If it happens twice, check who else can publish to the broker."
        )
    if report["build"] != build_id:
        why = printable(report["why"] or "it crashed or lost power during the trial")
        raise UserError(
            f"{name} went back to its old firmware ({why}). Check the site file, and send it again."
        )
    return report, sent, notes


def _calibrations(report: Report, site: Site) -> kept_calibrations.OnBoard:
    try:
        return {
            name: (_points(deployed), _points(now))
            for name, (deployed, now) in report.get("calibrations", {}).items()
        }
    except (AttributeError, TypeError, ValueError):
        raise UserError(f"{site['name']} sent a report that makes no sense. Try again.") from None


def _points(given: Any) -> site_copy.Points:
    return [[float(read), float(true)] for read, true in given] if given else None


def _send_pieces(remote: Remote, program: bytes, report: Report) -> tuple[Report, int]:
    """Each report says how much the board has, and is answered with the rest of that window."""
    sent = 0
    with progress.bar(len(program), "Sending", "B") as bar:
        while report["stage"] == "receiving":
            have = min(max(report["have"], 0), len(program))
            bar.update(have - bar.n)
            for at in range(have, min(have - have % WINDOW + WINDOW, len(program)), PIECE):
                piece = program[at : at + PIECE]
                remote.send("piece", at.to_bytes(4, "big") + piece)
                sent += len(piece)
            report = remote.progress_after(
                report,
                f"{remote.site['name']} has {have / len(program):.0%} of the new firmware, and "
                "still runs the old one. Run this command again to send the rest.",
            )
    return report, sent
