"""pvpump relearn"""

from argparse import Namespace

from host_tools.common.errors import UserError
from host_tools.common.outcome import Outcome
from host_tools.device.remote import board_client
from host_tools.device.usb import port


def run(args: Namespace) -> Outcome:
    if args.remote:
        board_client.command(args, {"do": "relearn", "what": args.what})
    else:
        with port.connect(args.port) as transport:
            done = port.ask(transport, f"relearn {args.what}")["done"]
        if not done:
            raise UserError(
                f"This board is not learning its {args.what}. It has no sensor for that, or it is "
                "in safe mode: see `pvpump status`."
            )
    return Outcome(
        "Relearn",
        [f"The board has deleted its learned {args.what} values, and starts learning again."],
        {"forgot": args.what},
    )
