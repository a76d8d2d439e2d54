"""pvpump check"""

from argparse import Namespace

from host_tools.catalog.findings import SiteFile
from host_tools.catalog.types import Board, Site
from host_tools.cli import many_sites
from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.common.outcome import Data, Drawing, Outcome, Section, Table, counted
from host_tools.device.image import footprint
from host_tools.site import boards, circuits, file
from host_tools.site.checks import consistency, wiring
from host_tools.site.writing import template

_NOT_BUILT = (
    "These circuits are designed from datasheets, and have not been built. Ends that have the same "
    "name are joined. An electrician must wire the pump and the array."
)


def run(args: Namespace) -> Outcome:
    names = args.sites or ["site.toml"]
    if many_sites.are_many(names):
        return _of_many(many_sites.inspect(names))
    found = file.inspect(file.locate(names[0]))
    text.check_output(args.report, found.path)
    size = add_findings_for_a_board(found)
    if found.errors and (args.report or not args.json):
        raise UserError("\n".join(found.errors))
    data = {"ok": not found.errors, "errors": found.errors, "warnings": found.warnings}
    if found.errors:
        return Outcome("Check", [], data, ok=False)
    site = found.settings
    board, lines = boards.all_boards()[site["board"]], wiring.connections(site)
    pins = [
        {"pin": pin, "use": key.removeprefix("sensors.").removesuffix(".pin")}
        for key, pin, _ in wiring.pins(site)
    ]
    outcome = Outcome(
        f"Wiring of {site['title'] or site['name']}",
        _verdict(found, size),
        data | {"pins": pins, "wiring": lines} | size,
        [Table(board["title"], {"part": ("part", ""), "wired_to": ("wired to", "")}, lines)],
    )
    if args.report:
        outcome.sections += _drawings(site, board, pins)
    return outcome


def _of_many(wells: list[SiteFile]) -> Outcome:
    rows = []
    for each in wells:
        add_findings_for_a_board(each)
        result = counted(len(each.warnings), "warning") if each.warnings else "no errors"
        result = counted(len(each.errors), "error") if each.errors else result
        findings = {"ok": not each.errors, "errors": each.errors, "warnings": each.warnings}
        rows.append(many_sites.row(each.path, each.settings, result) | findings)
    # A fault of a shared file is said once.
    errors = list(dict.fromkeys(error for each in wells for error in each.errors))
    warnings = list(dict.fromkeys(warning for each in wells for warning in each.warnings))
    failed = sum(not row["ok"] for row in rows)
    verdict = f"Of {counted(len(rows), 'site file')}, {failed} cannot be deployed."
    verdict = verdict if failed else f"No errors in {counted(len(rows), 'site file')}."
    data = {"ok": not failed, "errors": errors, "warnings": warnings, "sites": rows}
    notes = [*errors, *(f"Warning: {warning}" for warning in warnings)]
    return Outcome("Check", [verdict], data, [many_sites.table(rows)], notes, ok=not failed)


def add_findings_for_a_board(found: SiteFile) -> Data:
    """Add what only a site on a board must meet, and return its size."""
    if not found.errors:
        consistency.check_for_a_board(found)
    if found.errors:
        return {}
    size = footprint.estimate(found.settings)
    if complaint := footprint.cannot_fit(size, found.settings):
        found.errors.append(f"{found.path} {complaint}")
    return size


def _verdict(found: SiteFile, size: Data) -> list[str]:
    verdict = [f"Warning: {warning}" for warning in found.warnings]
    verdict.append(
        f"The firmware needs about {size['heap_kb']} KB of the board's {size['board_heap_kb']} KB "
        f"of memory. The flash keeps about {size['log_days']} days of log."
    )
    if found.settings["pump_enable"]:
        runs = consistency.pump_runs_if_dead(found.settings)
        verdict.append(f"If the board dies, the pump {'runs' if runs else 'stops'}.")
    if template.is_an_example(found):
        return [*verdict, f"{found.path} has no errors, but it {template.STILL_AN_EXAMPLE}"]
    return [*verdict, f"{found.path} is valid."]


def _drawings(site: Site, board: Board, pins: list[Data]) -> list[Section]:
    from host_tools.cli.report import drawings

    uses: dict[int, str] = {}
    for each in pins:  # probes can share a pin
        uses[each["pin"]] = ", ".join(filter(None, (uses.get(each["pin"]), each["use"])))
    order = "" if "header" in board else "Boards order their pins differently. Go by the numbers."
    all_circuits = circuits.of(site, board)
    columns = {"count": ("count", "d"), "part": ("part", "")}
    return [
        Drawing(
            "The board's pins", f"{_NOT_BUILT} {order}".strip(), drawings.of_board(board, uses)
        ),
        *(
            Drawing(each.title, each.note, drawings.of_circuits([each]) if each.wires else None)
            for each in all_circuits
        ),
        Table("Parts", columns, circuits.parts_list(all_circuits), in_terminal=False),
    ]
