"""A running board's present state, as every link shows it."""

from micropython import const

from firmware import alarms
from firmware.storage import traceback

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.parts import Parts

    Status = dict[str, Any]  # not a TypedDict, because the site's quantities are keys too

VERSION = const(1)


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)


def snapshot(parts: "Parts") -> "Status":
    controller, readings, learners = parts.controller, parts.readings, parts.learners
    pump = learners.pump if learners else None
    design = pump.design if pump else None
    status: Status = {
        "version": VERSION,
        "site": parts.site["name"],
        "time": parts.clock.now(),
        "uptime": parts.uptime_s,
        "temp_cell": _rounded(controller.cell.temperature, 2),
        "source": controller.cell.source,
        "fan": controller.fan.on,
        "fan_override": controller.fan.override,
        "override_seconds": (controller.fan.override_ms + 999) // 1000,
        "power": _rounded(controller.power, 1),
        "flow_expected": _rounded(controller.flow_expected, 3),
        "pump_health": _rounded(pump.health(), 3) if pump else None,
        "pump_enabled": controller.pump_enabled(),
        "design_share": _rounded(design.design_share(), 3) if design else None,
        "demand_share": _rounded(design.demand_share(), 3) if design else None,
        "pump_state": controller.pump_state(),
        "pump_override": controller.pump_override,
        "head": _rounded(controller.well.head, 2) if controller.well else None,
        "tank_full": readings.tank_full,
        "alarms": alarms.names(parts.alarms()),
        "faults": _faults(parts),
        "learned_hours": {"temperature": None, "flow": None},
    }
    for name, digits in parts.site["shown"].items():
        status[name] = _rounded(getattr(readings, name, None), digits)
    for name, learner in learners.by_name.items() if learners else ():
        status["learned_hours"][name] = round(learner.hours(), 1)
    totals: Any = parts.recorder.totals.saved if parts.recorder else None
    for name in ("litres", "fan_seconds"):
        status[name] = totals and totals[name]
    for name in ("litres", "litres_expected", "fan_seconds"):
        status[name + "_today"] = totals and totals["today"][name]
    return status


def history(parts: "Parts") -> "Status":
    found: Status = {"board": parts.site["board"], "build": parts.site["build"]}
    found["release"], found["has_fan"] = parts.site["release"], parts.site["has_fan"]
    found["coefficients"] = getattr(parts.controller.cell.panel, "coefficients", None)
    if parts.resets:
        found["on_trial"], found["traceback"] = parts.resets.on_trial, traceback.last()
        found["reset_cause"], found["reset_detail"] = parts.resets.cause, parts.resets.detail
    return found


def _faults(parts: "Parts") -> dict[str, str]:
    """Return the cause of each failed sensor, by quantity, and of the other faults, by alarm."""
    found = parts.station.faults() if parts.station else {}
    pump = parts.controller.pump
    if pump and pump.fault == alarms.bit("flow_sensor"):
        found.setdefault("flow", "stuck")
    for quantity in parts.readings.stuck:
        found.setdefault(quantity, "stuck")
    for part, fault in sorted(parts.faults.by_part.items()):
        text = "%s: %s" % (part, fault.text)
        found[fault.alarm] = found[fault.alarm] + "; " + text if fault.alarm in found else text
    return found
