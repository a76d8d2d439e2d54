"""pvpump release"""

from argparse import Namespace

from host_tools.common.outcome import Outcome
from host_tools.device.remote import board_client
from host_tools.device.usb import port


def run(args: Namespace) -> Outcome:
    if args.remote:
        board_client.command(args, {"do": "release", "seconds": 60 * args.minutes})
    else:
        with port.connect(args.port) as transport:
            port.ask(transport, f"switch pump on {60 * args.minutes}")
    verdict = [
        f"The pump may run for {args.minutes} min, even if the well is dry. If water flows, the "
        "dry-run rest ends."
    ]
    return Outcome("Release", verdict, {"minutes": args.minutes})
