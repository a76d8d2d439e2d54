"""Gives recorded rows to the controller."""

from firmware import alarms
from firmware.control.controller import Controller
from firmware.diagnosis.learners import Learners
from firmware.readings import Readings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any


def _raise(name: str, error: Exception) -> None:
    raise error


def run(settings: "dict[str, Any]", rows: "Iterable") -> "Iterator":
    """A row is elapsed ms, the fan's share, whether the tank is full, Unix time, `quantities`."""
    controller = Controller(settings["site"])
    learners = Learners(settings["site"], controller, {}, _raise)
    readings = Readings()
    columns = []
    for index, name in enumerate(settings["quantities"]):
        fault_limits = settings["site"]["sensors"][name]["fault_limits"]
        alarm, (least, most) = fault_limits["alarm"], fault_limits["limits"]
        # A probe may be on loan, so a blank from it is no fault.
        blank = 0 if name == "temp_module" else alarms.bit(alarm)
        columns.append((4 + index, name, least, most, blank, alarms.bit(alarm)))
    cell, missed = controller.cell, True
    for row in rows:
        # A logger may work out the flow from the row before, which a gap has taken.
        after_gap, missed = missed, row[4:].count(None) == len(columns)
        readings.time, failed = row[3], 0
        for index, name, least, most, blank, impossible in columns:
            value = row[index]
            if value is None:
                failed |= blank & readings.alarms if after_gap and name == "flow" else blank
            elif not least <= value <= most:
                failed |= impossible
                value = None
            setattr(readings, name, value)
        if missed:  # the fan and the sensors' alarms stay as they were
            cell.update(readings, row[1], controller.known, row[0])
        else:
            readings.alarms, readings.tank_full = failed, row[2]
            controller.step(readings, row[0], row[1])
        # As predicted, before the learner has seen this row's probe.
        temperature, back = cell.temperature, cell.back()
        controller.review(readings, row[0])
        learners.review(readings, row[0])
        raised = controller.alarms(readings) | learners.alarms
        flows = controller.flow_expected, controller.flow_design
        yield (temperature, back, controller.fan.on, raised) + flows
