"""Keeps a deployment from dropping a calibration that was made at the well."""

from host_tools.catalog.types import Site
from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.device.image import site_copy
from host_tools.device.image.site_copy import Points
from host_tools.site import boards, file

OnBoard = dict[str, tuple[Points, Points]]  # by quantity: as it was deployed, and as it is now


def to_keep(site: Site, on_board: OnBoard, choice: str | None, by_usb: bool) -> dict[str, Points]:
    """Return the board's calibrations that the site file should take over.

    `choice` is "board" or "file", where both have changed. It is always needed for what came
    through a broker, because nobody has signed that.
    """
    kept = {}
    for quantity, (deployed, now) in on_board.items():
        given = site["sensors"].get(quantity, {"calibration": now})["calibration"]
        if choice == "file" or _alike(given, now) or not (deployed or now):
            continue
        file_is_older = not given or _alike(given, deployed)
        if choice != "board" and not (file_is_older and by_usb):
            raise UserError(
                f"{site['path']} and the board have different calibrations of {quantity}: "
                f"{given or 'none'} and {now or 'none'}. Choose with --calibration board or "
                "--calibration file. Nothing was changed."
            )
        kept[quantity] = now
    return kept


def write(site: Site, kept: dict[str, Points]) -> tuple[Site, list[str]]:
    """Return the site as its file now has it, and what its user should be told."""
    if not kept:
        return site, []
    path = site["path"]
    source = file.inspect(path).source
    for quantity, points in kept.items():
        source = site_copy.with_calibration(source, quantity, points)
    if path in boards.examples().values() or file.inspect(path, source).errors:
        raise UserError(
            f"{path} cannot take the board's calibration of {', '.join(kept)}. Deploy the well's "
            "own site file, or add --calibration file to drop it. Nothing was changed."
        )
    with text.replacing(path) as out:
        out.write(source)
    return file.load(path), [
        f"The board's calibration of {', '.join(kept)} is kept, and is now in {path}."
    ]


def _alike(one: Points, other: Points) -> bool:
    """A board keeps them in single precision, and in rising order."""
    numbers = [[f"{n:.4g}" for point in sorted(each or ()) for n in point] for each in (one, other)]
    return numbers[0] == numbers[1]
