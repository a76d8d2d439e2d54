"""The commands that lead from a site file to a board that runs it."""

from pathlib import Path

from host_tools.cli.arguments.common import (
    Command,
    blank_board_flags,
    micropython_flag,
    port_flag,
    remote_flags,
    reports,
)

# The flag for each of `init`'s questions, with an example and its help.
ANSWERS = {
    "name": ("NAME", "the well's name, in any language"),
    "short-name": ("NAME", "for a name that is not in Latin letters"),
    "location": ("LAT,LON", "as in 14.7,-17.4"),
    "modules": ("N", "the number of PV modules"),
    "module-power": ("W", "the rated power of one"),
    "pump-power": ("W", "the most that the pump takes"),
    "head": ("METRES", "from the water at rest up to the outlet"),
    "pipe-length": ("METRES", "from the pump to the outlet"),
    "pipe-diameter": ("MM", "inside the pipe"),
    "stops-when-full": ("YES|NO", "whether a switch stops the pump when the tank is full"),
    "restart-minutes": ("MINUTES", "that the drive waits before it starts again"),
    "hand-switch": ("YES|NO", "whether someone switches the pump on and off"),
    "generator": ("YES|NO", "whether a generator or the grid can run the pump"),
    "pump-relay": ("YES|NO", "whether the board can stop the pump"),
    "probe-depth": ("METRES", "from a well_level sensor up to the outlet"),
    "module": ("VOC,ISC,VMP,IMP,IN_SERIES", "for a wattmeter's voltage limit"),
    "fan": ("W", "the fan's power"),
    "wifi": ("NETWORK", "for MQTT on a board with Wi-Fi"),
    "broker": ("HOST", "for MQTT with --wifi"),
    "ca-file": ("FILE|NONE", "the broker's CA certificate; none sends everything unencrypted"),
    "broker-user": ("NAME", "the well's user name at the broker"),
    "sms": ("NUMBERS", "to text through a modem, with commas between them"),
    "phone": ("YES|NO", "for a page on the caretaker's phone, from a board with Wi-Fi"),
    "language": ("CODE", "the caretaker's, such as fr"),
    "contact": ("TEXT", "whom the caretaker calls"),
    "modbus": ("ADDRESS", "at which a PLC can read the board"),
}


def add(command: Command) -> None:
    init = command("init", "ask about a well, and write its site file")
    init.add_argument("--board", help="such as pico_w or esp32 (default: pico)")
    init.add_argument(
        "--example",
        action="store_true",
        help="ask nothing; write an example of every setting",
    )
    answers = init.add_argument_group("answers", 'Give "none" for a part that the well lacks.')
    for flag, (example, help) in ANSWERS.items():
        answers.add_argument(f"--{flag}", metavar=example, help=help)
    answers.add_argument(
        "--sensor",
        action="append",
        default=[],
        metavar="NAME=KIND",
        help="as in poa_global=0-5V:1500, temp_air=ntc, flow=pulse:450 or ghi=sr05. After the "
        "colon is the reading at the highest signal, or the pulses per litre",
    )
    check = command("check", "check a site file, and show its wiring")
    reports(check)
    deploy = command("deploy", "install the firmware and a site's settings on a board, new or not")
    port_flag(deploy)
    blank_board_flags(deploy)
    which = deploy.add_mutually_exclusive_group()
    for choice, meaning in (
        ("same", "it is the same well: keep the log"),
        ("new", "it is a new well: save the log here, and start afresh"),
    ):
        which.add_argument(
            f"--{choice}-well",
            dest="well",
            action="store_const",
            const=choice,
            help=f"if the board has another name, {meaning}",
        )
    deploy.add_argument(
        "--calibration",
        choices=("board", "file"),
        help="whose to keep, if the board and the site file have different ones",
    )
    remote_flags(deploy, nargs="*")
    image = command("image", "write one file with MicroPython, the firmware and the site")
    image.add_argument("--out", type=Path, metavar="FILE", help="default: the site's name")
    micropython_flag(image)
    many = "default: site.toml. Give several, or a folder, for a table of them"
    check.add_argument("sites", nargs="*", metavar="site", help=many)
    deploy.add_argument("sites", nargs="*", metavar="site", help=f"{many}, with --remote")
    for each in (init, image):
        each.add_argument("site", nargs="?", default="site.toml", help="default: site.toml")
