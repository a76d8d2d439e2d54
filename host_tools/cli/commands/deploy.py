"""pvpump deploy"""

from argparse import Namespace

from host_tools.catalog.types import Site
from host_tools.common.errors import UserError
from host_tools.common.outcome import Outcome
from host_tools.device import display
from host_tools.device.image import footprint
from host_tools.device.usb import deploy
from host_tools.site import file
from host_tools.site.checks import consistency


def run(args: Namespace) -> Outcome:
    if args.remote and args.site not in ("site.toml", args.remote):
        raise UserError(f"Give one site file, not both {args.site} and {args.remote}.")
    site, warnings = file.load_with_warnings(args.remote or args.site)
    consistency.require_sensors(site)
    footprint.require_fit(site)
    outcome = _by_usb(site, args) if args.remote is None else _by_broker(site, args)
    outcome.notes += [f"Warning: {warning}" for warning in warnings]
    return outcome


def _by_usb(site: Site, args: Namespace) -> Outcome:
    outcome = display.outcome(deploy.deploy(site, *deploy.build_image(site), args.port))
    outcome.verdict.insert(0, "The firmware is copied and verified, and the board is running it.")
    return outcome


def _by_broker(site: Site, args: Namespace) -> Outcome:
    from host_tools.device.remote import board_client, remote_deploy

    with board_client.connect(site, args) as board:
        report, sent = remote_deploy.send(board)
    name, build = site["name"], report["build"]
    verdict = (
        f"{name} runs build {build}, and is connected to its broker again. {sent / 1000:.0f} kB "
        "were sent."
    )
    if not sent:
        verdict = f"{name} already runs build {build}."
    return Outcome("Deploy", [verdict], {"site": name, "build": build, "bytes_sent": sent})
