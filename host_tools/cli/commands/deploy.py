"""pvpump deploy"""

import contextlib
from argparse import Namespace
from pathlib import Path

from host_tools.catalog.types import Site
from host_tools.cli import board_site, many_sites
from host_tools.cli.commands import check
from host_tools.common import asking
from host_tools.common.errors import UserError
from host_tools.common.outcome import Outcome, Section, counted
from host_tools.device import display
from host_tools.device.commissioning import kept_calibrations
from host_tools.device.image import program_image
from host_tools.device.image.site_copy import Points
from host_tools.device.usb import backup, deploy, port, wells
from host_tools.device.usb.repl import Repl
from host_tools.site import for_board

_SAME_SENSOR = ("type", "range", "pulses_per_litre", "speed_per_hertz", "scale")


def run(args: Namespace) -> Outcome:
    if args.remote and args.sites not in ([], ["site.toml"], args.remote):
        raise UserError(f"Give {args.sites[0]} and {args.remote[0]} together, after --remote.")
    names = args.remote or args.sites or ["site.toml"]
    if args.remote is not None and (args.erase or args.micropython or args.well):
        raise UserError("--erase, --micropython, --same-well and --new-well need the board on USB.")
    if many_sites.are_many(names):
        if args.remote is None:
            raise UserError("A board on USB takes one site file. For many, add --remote.")
        return _to_many(names, args)
    site, notes = board_site.load(names[0])
    outcome = _by_usb(site, args) if args.remote is None else _by_broker(site, args)
    outcome.notes += notes
    return outcome


class _WouldLose(Exception):
    def __init__(self, kept: dict[str, Points], overfull: bool) -> None:
        self.kept, self.overfull = kept, overfull


def _by_usb(site: Site, args: Namespace) -> Outcome:
    image = deploy.build_image(site)
    said: list[str] = []

    def look(repl: Repl, name: str | None) -> None:
        if held := wells.inspect(repl, name):
            kept = kept_calibrations.to_keep(
                site, _calibrations(held, site), args.calibration, True
            )
            overfull = held.interval_files > program_image.interval_files(image[0])
            if kept or overfull:
                raise _WouldLose(kept, overfull)

    def install(device: str | None, name: str | None = site["name"]) -> port.Reply:
        try:
            return deploy.deploy(site, *image, device, lambda repl: look(repl, name))
        except wells.OtherWell as other:
            choice = args.well or _which_well(other, site["name"])
            port.await_restart(device)
            if choice == "same":
                return install(device, None)
            said.append(f"The log of its last well is in {_back_up(device)}.")
            return deploy.deploy(site, *image, device, wells.forget)
        except _WouldLose as loss:
            port.await_restart(device)
            if loss.overfull:
                path = _back_up(device)
                said.append(f"This firmware has less room for the log, so all of it is in {path}.")
            own, notes = kept_calibrations.write(site, loss.kept)
            said.extend(notes)
            return deploy.deploy(own, *(deploy.build_image(own) if notes else image), device)

    outcome = display.outcome(board_site.first_install(site, args).around(install))
    outcome.verdict[:0] = [
        "The firmware is copied and verified, and the board is running it.",
        *said,
    ]
    return outcome


def _calibrations(held: wells.Holdings, site: Site) -> kept_calibrations.OnBoard:
    """A sensor that is now of another kind or range has left its calibration behind."""
    sensors = for_board.settings(site)["sensors"]
    return {
        name: (old.get("calibration"), held.calibrated.get(name, old.get("calibration")))
        for name, old in held.site["sensors"].items()
        if name in sensors and all(old.get(key) == sensors[name].get(key) for key in _SAME_SENSOR)
    }


def _which_well(other: wells.OtherWell, name: str) -> str:
    choices = {
        "same": f"{other.name} is now called {name}. The board keeps its log and what it learned",
        "new": f"the board moves to {name}. Its log is saved here, and it starts afresh",
    }
    problem = f"{other} The site file is for {name}."
    if not asking.at_a_terminal():
        flags = (f"Add --{key}-well if {meaning}." for key, meaning in choices.items())
        raise UserError(" ".join([problem, *flags, "Nothing was changed."]))
    asking.say("\n".join([problem, *(f"  {key}: {meaning}." for key, meaning in choices.items())]))
    answer = asking.line("Type same or new, or press Enter to stop:").lower()
    if answer not in choices:
        raise UserError("Nothing was changed.")
    return answer


def _back_up(device: str | None) -> Path:
    try:
        with port.connect(device) as transport:
            saved = backup.fetch(transport)
    except UserError as error:
        raise UserError(
            f"The board's log could not be saved, so nothing was changed. {error} Deploy its old "
            "site file, and then try again."
        ) from None
    path = backup.usual_path(saved)
    backup.write(path, saved)
    return path


def _to_many(names: list[str], args: Namespace) -> Outcome:
    """One well's failure stops no other. But nothing is sent unless every file is right."""
    wells = many_sites.inspect(names)
    for each in wells:
        check.add_findings_for_a_board(each)
    if errors := dict.fromkeys(error for each in wells for error in each.errors):
        raise UserError("\n".join([*errors, "Nothing was sent."]))
    rows = [many_sites.row(each.path, each.settings, "not tried") | {"ok": False} for each in wells]
    notes = [f"Warning: {warning}" for each in wells for warning in each.warnings]
    with contextlib.suppress(KeyboardInterrupt):
        for each, row in zip(wells, rows, strict=True):
            asking.say(f"Deploying {row['site']}.")
            row["result"] = "interrupted"
            try:
                row |= _by_broker(each.settings | {"path": each.path}, args).data | {"ok": True}
                row["result"] = "updated" if row["bytes_sent"] else "already up to date"
            except UserError as error:
                row |= {"result": "failed", "error": str(error)}
                notes.append(f"{row['site']}: {error}")
    done = sum(row["ok"] for row in rows)
    verdict = [f"{done} of {counted(len(rows), 'well')} run their site files."]
    verdict += ["Run the same command again for the others."] * (done < len(rows))
    sections: list[Section] = [many_sites.table(rows)]
    notes = list(dict.fromkeys(notes))
    return Outcome("Deploy", verdict, {"sites": rows}, sections, notes, ok=done == len(rows))


def _by_broker(site: Site, args: Namespace) -> Outcome:
    from host_tools.device.remote import board_client, remote_deploy

    with board_client.connect(site, args) as board:
        report, sent, notes = remote_deploy.send(board, args.calibration)
    name, build = site["name"], report["build"]
    verdict = (
        f"{name} runs build {build}, and is connected to its broker again. {sent / 1000:.0f} kB "
        "were sent."
    )
    if not sent:
        verdict = f"{name} already runs build {build}."
    return Outcome("Deploy", [verdict, *notes], {"site": name, "build": build, "bytes_sent": sent})
