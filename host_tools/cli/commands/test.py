"""pvpump test"""

from argparse import Namespace

from host_tools.common.outcome import Outcome
from host_tools.device.usb import port


def run(args: Namespace) -> Outcome:
    state = args.state or ("on" if args.relay == "fan" else "off")
    with port.connect(args.port) as transport:
        port.ask(transport, f"switch {args.relay} {state} {args.seconds}")
    verdict = [
        f"The {args.relay} is {state} for {args.seconds} s. Then automatic control continues."
    ]
    if (args.relay, state) == ("fan", "off"):
        verdict.append("The fan still runs if the panel is above `protect_above`.")
    return Outcome("Test", verdict, {"relay": args.relay, "state": state, "seconds": args.seconds})
