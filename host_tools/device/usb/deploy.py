"""Puts a site on a board, and stays until the board is controlling it."""

import ast
import contextlib
import io
import re
import time
from collections.abc import Callable, Collection
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from firmware.settings import Settings
from host_tools.catalog.types import Site, Table
from host_tools.common import progress
from host_tools.common.errors import UserError
from host_tools.components import registry
from host_tools.device.commissioning import calibration
from host_tools.device.image import program_image, site_copy
from host_tools.device.usb import clock, port
from host_tools.device.usb.port import Reply
from host_tools.device.usb.repl import PATIENCE_S, Repl
from host_tools.site import boards, for_board
from host_tools.site.checks import wiring

Step = Callable[[Repl], None]
_OLDEST = (1, 24)  # for the `vfs` module, half floats and TLS that does not block
_OLDEST_WITH_PPP = (1, 26)  # for its `poll`, and to change its stream
_CLOCK_SLACK_S = 86_400  # this computer may have the wrong time zone
_MPY_VERSION = 6
PATIENCES_S = (4, 8, 20)  # of each try to reach the prompt
_IDENTIFY = """\
import sys
i = sys.implementation
print((i.name, i.version[:3], getattr(i, '_machine', ''), getattr(i, '_mpy', 0) & 255))
"""
_TRY_AGAIN = "Check the cable, and run the same command again."


def public_settings(site: Site) -> Settings:
    """Return the whole of a board's settings, with a blank for each secret."""
    settings: Any = for_board.settings(site)
    for component in registry.fitted(site):
        settings[component.table] |= component.from_files(site)
    return settings


def settings_with_secrets(site: Site) -> Settings:
    settings: Any = public_settings(site)
    for component in registry.fitted(site):
        settings[component.table] |= component.secrets(site)
    return settings


def build_image(site: Site) -> tuple[bytes, str]:
    """Return the image for a deployment by USB, which has the passwords, and its build id."""
    settings, now = settings_with_secrets(site), round(time.time())
    return program_image.build(
        settings, site_file=site_copy.packed(site), built=now - _CLOCK_SLACK_S
    )


def deploy(
    site: Site, program: bytes, build: str, device: str | None, before: Step | None = None
) -> Reply:
    """Return the status of the board, once it runs the new program."""
    pins = [pin for _, pin, _ in wiring.pins(site)]
    oldest = _OLDEST_WITH_PPP if "ppp" in registry.needs(site) else _OLDEST
    return install(program, build, site["board"], device, pins, before, site["sensors"], oldest)


def install(
    program: bytes,
    build: str,
    board: str,
    device: str | None,
    pins: Collection[int] = (),
    before: Step | None = None,
    sensors: Table | None = None,
    oldest: tuple[int, int] = _OLDEST,
) -> Reply:
    """`before` is done at the board's prompt, once it is known to be the right board.

    The calibrations of `sensors` replace any that the board has stored for this build.
    """
    with port.connect(device) as transport:
        repl = _interrupt(transport)
        try:
            _identify(repl, board, pins, oldest)
            if before:
                before(repl)
            upload(repl, program)
        except TransportExecError as error:
            last = error.error_output.strip().splitlines()[-1]
            if "ENODEV" in last:  # as after a cut in its first boot
                raise port.NoMicroPython("The board's file system is damaged.") from None
            full = (" Delete the files on it that are not from pvpump.") if "28" in last else ""
            raise UserError(f"The board could not store the firmware: {last}.{full}") from None
        except TransportError:
            raise UserError(f"The board stopped answering. {_TRY_AGAIN}") from None
        finally:
            with contextlib.suppress(TransportError, OSError):
                transport.exec_raw_no_follow("import machine; machine.reset()")
    return _await_control(device, build, sensors)


def _interrupt(transport: SerialTransport) -> Repl:
    # A board that was reset by opening its port misses the first try. mpremote prints what it saw.
    for patience_s in PATIENCES_S:
        with contextlib.suppress(TransportError), contextlib.redirect_stdout(io.StringIO()):
            transport.enter_raw_repl(soft_reset=False, timeout_overall=patience_s)
            return Repl(transport)
    raise port.NoMicroPython(
        f"The device on {transport.device_name} does not answer as MicroPython."
    )


def _identify(repl: Repl, name: str, pins: Collection[int], oldest: tuple[int, int]) -> None:
    known = boards.all_boards()
    board = known[name]
    implementation, version, machine, mpy = ast.literal_eval(repl.run(_IDENTIFY))
    if not re.search(board["machine"], machine):
        others = [other for other in known if re.search(known[other]["machine"], machine)]
        remedy = f'Set board = "{others[0]}" and check the pins, or plug' if others else "Plug"
        raise UserError(
            f"The site file is for a {board['title']}, but this board is a {machine}. "
            f"{remedy} in the right board. Nothing was changed."
        )
    taken = sorted(set(pins) & set(board["pins"].get("psram", ())))
    if taken and "SPIRAM" in machine:
        raise UserError(
            f"This board's PSRAM uses GPIO {taken[0]}. Choose another pin. Nothing was changed."
        )
    if implementation != "micropython" or version < oldest or mpy != _MPY_VERSION:
        raise port.NoMicroPython(
            f"The board runs {implementation} {'.'.join(map(str, version))}, which cannot load "
            "this firmware."
        )


def upload(repl: Repl, program: bytes) -> None:
    repl.prepare(watchdog=True)
    loader = program_image.LOADER.read_bytes()
    names = repl.names()
    repl.remove("program.bad")
    if "program.old" in names:  # it only stands by for a damaged program, so it may make room
        short = f"os.statvfs('.')[0] * os.statvfs('.')[3] < {len(program) + 20_000}"
        repl.run(f"if {short}: os.remove('program.old')")
    with progress.bar(len(program), "Copying", "B") as bar:
        repl.write("program.new", program, bar.update)
    if not repl.holds("main.py", loader):
        if "main.py" in names and "program.img" not in names:
            repl.run("os.rename('main.py', 'main.py.before-pvpump')")
        repl.write("main.py", loader)


def _await_control(device: str | None, build: str, sensors: Table | None) -> Reply:
    deadline = time.monotonic() + 3 * PATIENCE_S * port.slowness()
    silence = time.monotonic() + PATIENCE_S * port.slowness()
    while time.monotonic() < min(deadline, silence):
        time.sleep(0.5)
        # The port vanishes while the board restarts, and may come back under another name.
        with contextlib.suppress(UserError), port.connect(device) as transport:
            status = port.ask(transport, "status")
            while status["on_trial"] and time.monotonic() < deadline:
                time.sleep(1)
                status = port.ask(transport, "status")
            if status["build"] == build and status["reset_cause"] != "rolled_back":
                if sensors:
                    calibration.reset_to_site_file(transport, build, sensors)
                doubts = clock.set_if_sound(transport)
                return port.ask(transport, "status") | {"clock_doubts": doubts}
            break
    else:
        raise UserError(
            "The firmware was copied, but the board does not answer after its restart. Unplug "
            "it, plug it in again and run `pvpump status`. `mpremote repl` shows any error."
        )
    raise UserError(
        "The new firmware did not start, so the board went back to its old one. Check the wiring "
        "against the site file, and the board's power, then deploy again."
    )
