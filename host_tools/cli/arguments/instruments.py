"""The command for a board's digital instruments."""

from host_tools.cli.arguments.common import Command, whole


def add(command: Command) -> None:
    scan = command("scan", "list the devices on a board's RS-485, I²C and 1-Wire buses")
    scan.add_argument("--port", help="the serial port, if more than one board is plugged in")
    scan.add_argument("--last", type=whole(1, 247), default=16, help="last address (default: 16)")
    scan.add_argument("--baud", type=whole(1200, 115_200), help="default: 9600, 19200 and 4800")
    scan.add_argument("--parity", choices=("none", "even", "odd"))
    by_hand = scan.add_argument_group("to read the registers of one instrument")
    by_hand.add_argument("--address", type=whole(1, 247))
    by_hand.add_argument("--register", type=whole(0, 65_535), help="counted from 0")
    by_hand.add_argument("--count", type=whole(1, 32), default=2, help="default: 2")
    by_hand.add_argument("--function", type=int, choices=(3, 4), default=3, help="default: 3")
