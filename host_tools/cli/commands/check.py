"""pvpump check"""

from argparse import Namespace

from host_tools.common.errors import UserError
from host_tools.common.outcome import Data, Outcome, Table
from host_tools.device.image import footprint
from host_tools.site import boards, file
from host_tools.site.checks import consistency, wiring


def run(args: Namespace) -> Outcome:
    site = file.inspect(file.locate(args.site))
    if not site.errors and not site.settings["sensors"]:
        consistency.check_required_sensors(site)
    size: Data = {}
    if not site.errors:
        size = footprint.estimate(site.settings)
        if complaint := footprint.cannot_fit(size, site.settings):
            site.errors.append(f"{site.path} {complaint}")
        elif complaint := footprint.memory_is_short(size, site.settings):
            site.warnings.append(f"{site.path} {complaint}")
    if site.errors and not args.json:
        raise UserError("\n".join(site.errors))
    data = {"ok": not site.errors, "errors": site.errors, "warnings": site.warnings}
    if site.errors:
        return Outcome("Check", [], data, ok=False)
    pins = [
        {"pin": pin, "use": key.removeprefix("sensors.").removesuffix(".pin")}
        for key, pin, _ in wiring.pins(site.settings)
    ]
    title = boards.all_boards()[site.settings["board"]]["title"]
    lines = wiring.connections(site.settings)
    table = Table(title, {"part": ("part", ""), "wired_to": ("wired to", "")}, lines)
    verdict = [*(f"Warning: {warning}" for warning in site.warnings), f"{site.path} is valid."]
    verdict.insert(
        -1,
        f"The firmware needs about {size['heap_kb']} KB of the board's {size['board_heap_kb']} KB "
        f"of memory. The flash keeps about {size['log_days']} days of log.",
    )
    if site.settings["pump_enable"]:
        runs = consistency.pump_runs_if_dead(site.settings)
        verdict.insert(-1, f"If the board dies, the pump {'runs' if runs else 'stops'}.")
    return Outcome("Check", verdict, data | {"pins": pins, "wiring": lines} | size, [table])
