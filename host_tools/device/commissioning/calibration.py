"""Works out a sensor's two calibration points from its reading and the true value."""

import statistics
import time

from mpremote.transport_serial import SerialTransport

from host_tools.catalog.quantities import QUANTITIES
from host_tools.catalog.types import Table
from host_tools.common.errors import UserError
from host_tools.components import registry
from host_tools.device.image.site_copy import Points
from host_tools.device.usb import port

_SAMPLES = 5
_UNSTEADY = 0.08
_MAX_ZERO_OFFSET = 0.1  # of the span
_MAX_OFFSET_K = 8
_GAINS = (0.6, 1.6)
_USUAL_SPANS = {"W/m²": 1500.0, "W": 2000.0, "V": 100.0, "°C": 50.0}


def steady_reading(transport: SerialTransport, quantity: str, span: float) -> float:
    """Return the mean of some seconds of the sensor's uncalibrated reading."""
    values = []
    for sample in range(_SAMPLES):
        time.sleep(1 if sample else 0)
        sensor = port.ask(transport, "signals")["sensors"].get(quantity)
        if not sensor or sensor["uncalibrated"] is None:
            cause = sensor["fault"] if sensor else "it is not read"
            raise UserError(f"The sensor for {quantity} has failed ({cause}). Repair it first.")
        values.append(sensor["uncalibrated"])
    mean = statistics.fmean(values)
    if max(values) - min(values) > max(2 * _UNSTEADY * abs(mean), span / 100):
        raise UserError(
            f"{quantity} changed from {min(values):.4g} to {max(values):.4g} within seconds. Try "
            "again when it is steady."
        )
    return mean


def send(transport: SerialTransport, quantity: str, points: Points) -> None:
    numbers = [f"{number:.6g}" for point in sorted(points or ()) for number in point]
    port.ask(transport, " ".join(["calibrate", quantity, *numbers]))


def reset_to_site_file(transport: SerialTransport, build: str, sensors: Table) -> None:
    """The board stores calibrations by build, so they survive a deployment of the same file."""
    stored = port.ask(transport, "calibrations")
    if stored.get("build") == build:
        for quantity, points in stored["points"].items():
            if points != sensors[quantity]["calibration"]:
                send(transport, quantity, sensors[quantity]["calibration"])


def span_of(quantity: str, sensor: Table) -> float:
    """Return the width of the sensor's range, or a usual one. A counter has none."""
    if "range" in sensor:
        return sensor["range"][1] - sensor["range"][0]
    counts = registry.type_of(sensor).counts(sensor)
    return 0.0 if counts else _USUAL_SPANS.get(QUANTITIES[quantity].unit, 10.0)


def points_for(quantity: str, sensor: Table, read: float, reference: float) -> Points:
    """A zero, a level or a temperature corrects the offset. Any other point corrects the gain."""
    unit, span = QUANTITIES[quantity].unit, span_of(quantity, sensor)
    (read_1, true_1), (read_2, true_2) = sensor["calibration"] or ([0, 0], [1, 1])
    gain = (true_2 - true_1) / (read_2 - read_1)
    zero = read_1 - true_1 / gain
    mismatch = (
        f"The sensor reads {read:.4g} {unit}. That is too far from {reference:.4g} to calibrate."
    )
    if unit in ("°C", "m") or not reference:
        if not span:
            raise UserError("A pulse meter has no zero to set. Give --reading or --bucket.")
        if abs(read - reference) > (_MAX_OFFSET_K if unit == "°C" else _MAX_ZERO_OFFSET * span):
            raise UserError(
                f"{mismatch} Check the unit. For --zero, cover the pyranometer or stop the pump."
            )
        return [[read, reference], [read + span, reference + gain * span]]
    if read - zero <= span / 20:
        raise UserError(
            f"{quantity} is too close to zero to calibrate. Try again when it reads more."
        )
    if not _GAINS[0] < reference / (read - zero) < _GAINS[1]:
        raise UserError(f"{mismatch} Check the unit, and the sensor's settings in the site file.")
    return [[zero, 0], [read, reference]]
