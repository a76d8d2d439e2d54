"""pvpump calibrate"""

import tomllib
from argparse import Namespace

from mpremote.transport_serial import SerialTransport

from host_tools.catalog.quantities import QUANTITIES
from host_tools.catalog.types import Site
from host_tools.common import text
from host_tools.common.errors import UserError, suggestion
from host_tools.common.outcome import Outcome
from host_tools.device.commissioning import calibration
from host_tools.device.image import site_copy
from host_tools.device.usb import port
from host_tools.site import file, sharing


def run(args: Namespace) -> Outcome:
    if (args.bucket is None) != (args.seconds is None) or (args.bucket and args.what != "flow"):
        raise UserError(
            "A bucket test is for flow, and needs both litres and seconds: pvpump calibrate flow "
            "--bucket 20 --seconds 14"
        )
    if args.what == "panel":
        return _panel(args)
    if not args.site.is_file():
        raise UserError(
            f"There is no site file {args.site}. Give --site, or unpack it from the zip file that "
            "`pvpump backup` writes."
        )
    site, quantity = file.load(args.site), args.what
    if quantity not in site["sensors"]:
        hint = suggestion(quantity, [*site["sensors"], "panel"])
        raise UserError(f"{args.site} has no sensor for {quantity}. {hint}")
    sensor, read, points = site["sensors"][quantity], None, None
    truth = 3.6 * args.bucket / args.seconds if args.bucket else args.reading or 0.0
    source = file.inspect(args.site).source
    with port.connect(args.port) as transport:
        before = _as_on_the_board(transport, site, source, quantity)
        if not args.clear:
            read = calibration.steady_reading(
                transport, quantity, calibration.span_of(quantity, sensor)
            )
            points = calibration.points_for(quantity, sensor | {"calibration": before}, read, truth)
        changed = file.inspect(args.site, site_copy.with_calibration(source, quantity, points))
        if changed.errors:
            raise UserError("\n".join(["Nothing was changed.", *changed.errors]))
        points = changed.settings["sensors"][quantity]["calibration"]
        calibration.send(transport, quantity, points)
        try:
            with text.replacing(args.site) as out:
                out.write(changed.source)
        except UserError:
            calibration.send(transport, quantity, before)
            raise
    unit = QUANTITIES[quantity].unit
    verdict = [f"{quantity} is no longer calibrated."]
    if read is not None:
        verdict = [
            f"Calibrated {quantity}: a sensor reading of {read:.4g} {unit} now gives {truth:.4g} "
            f"{unit}."
        ]
    data = {"quantity": quantity, "read": read, "truth": truth, "calibration": points}
    return Outcome("Calibration", verdict, data, written=[args.site])


def _panel(args: Namespace) -> Outcome:
    if args.reading is None:
        raise UserError(
            "Give the temperature of the back of the panel: pvpump calibrate panel --reading 52"
        )
    with port.connect(args.port) as transport:
        predicted = port.ask(transport, f"hand {args.reading:.2f}")["predicted"]
    verdict = [
        f"The board predicted {predicted:.1f} °C. It has adjusted its model with your reading of "
        f"{args.reading:g} °C.",
        "Take three readings in good sun, at least an hour apart.",
    ]
    return Outcome("Calibration", verdict, {"predicted": predicted, "truth": args.reading})


def _as_on_the_board(
    transport: SerialTransport, site: Site, source: str, quantity: str
) -> site_copy.Points:
    """Return the board's calibration, once this site file is known to be the board's."""
    own = sharing.flattened(site["path"], source)
    boards = tomllib.loads(site_copy.fetch(transport)[0])
    sensor = boards["sensors"].get(quantity, {})
    rest = {"calibration": None}
    if own.get("name") != boards.get("name") or own["sensors"][quantity] | rest != sensor | rest:
        raise UserError(
            f"The site name or the {quantity} sensor on the board does not match {site['path']}. "
            "Give the right file with --site, or deploy this one first. Nothing was changed."
        )
    return sensor.get("calibration")
