"""The faults that `simulate` can inject, and whether the controller found each."""

import math
from dataclasses import dataclass

import pandas as pd

from firmware import alarms
from host_tools.catalog.quantities import QUANTITIES, measured
from host_tools.catalog.types import Site
from host_tools.common.errors import UserError, suggestion
from host_tools.common.outcome import Data


@dataclass(frozen=True)
class Fault:
    sensor: str | None  # without which it cannot be seen
    alarm: str | None  # None if it is harmless, and should raise none
    with_no_wattmeter: str | None = None  # the alarm, where that is another


FAULTS = {
    "dry_run": Fault("flow", "dry_run"),
    "low_flow": Fault("flow", "low_flow"),
    "wear": Fault("flow", "low_flow"),
    "night_flow": Fault("flow", "night_flow"),
    "burst_pipe": Fault("flow", "high_flow"),
    "drive_trips": Fault("flow", None),
    "drive_dead": Fault("flow", "no_start", "dry_run"),
    "meter_jammed": Fault("flow", "flow_sensor", "dry_run"),
    "string_lost": Fault("flow", "low_power", "low_flow"),
    "float_stuck": Fault("flow", "tank_sensor"),
    "falling_water": Fault(None, "low_well"),
    "flicker": Fault(None, "power_supply"),
    "fan_ineffective": Fault("temp_module", "fan_ineffective"),
    "probe_detached": Fault("temp_module", "probe_detached"),
}


def _known(site: Site) -> dict[str, Fault]:
    """A sensor's alarm is also the fault of cutting its wire."""
    fitted_last = sorted(QUANTITIES, key=lambda name: name in site["sensors"])
    return FAULTS | {QUANTITIES[n].alarm: Fault(n, QUANTITIES[n].alarm) for n in fitted_last}


def starts(asked: list[str], site: Site, days: float) -> dict[str, int]:
    """Return the second at which each fault of the form NAME[:DAY] begins."""
    known, found = _known(site), {}
    for fault in asked:
        name, _, day = fault.partition(":")
        if name not in known:
            raise UserError(f"--fault knows no {name}. {suggestion(name, known)}")
        sensor = known[name].sensor
        if sensor and sensor not in site["sensors"]:
            raise UserError(f"--fault {name} needs [sensors.{sensor}] in the site file.")
        if name == "falling_water" and not (
            site["well"] and {"well_level", "well_dry"} & set(site["sensors"])
        ):
            raise UserError(f"--fault {name} needs [well], and [sensors.well_level] or well_dry.")
        if name == "float_stuck" and (site["tank"] or {}).get("pin") is None:
            raise UserError(f"--fault {name} needs a [tank] with a pin in the site file.")
        try:
            start = float(day) if day else min(15, days / 2)
        except ValueError:
            start = math.nan
        if not 0 <= start < days:
            raise UserError(f"--fault {fault} needs a day from 0 to {days:.4g}, as in {name}:0.")
        found[name] = round(start * 86_400)
    return found


def outcomes(site: Site, begun: dict[str, int], steps: pd.DataFrame) -> list[Data]:
    """Return each fault's own alarm, and the hours until it was raised, or None."""
    found = []
    hours = (steps.index - steps.index[0]).total_seconds() / 3600 + steps.hours.iloc[0]
    for name, start_s in begun.items():
        fault = _known(site)[name]
        alarm = fault.alarm
        if "pump_power" not in measured(site["sensors"]):
            alarm = fault.with_no_wattmeter or alarm
        raised = steps.alarms.to_numpy() & (alarms.bit(alarm) if alarm else 0) > 0
        after = hours[raised & (hours >= start_s / 3600)] - start_s / 3600
        found.append({"fault": name, "alarm": alarm, "hours": after[0] if len(after) else None})
    return found


def verdict(outcome: Data) -> str:
    name, alarm, hours = outcome["fault"], outcome["alarm"], outcome["hours"]
    if alarm is None:
        return f"The fault {name} does no harm, so it has no alarm."
    if hours is None:
        return (
            f"The fault {name} was missed: {alarm} is not raised before the run ends. A loss "
            "needs a few healthy days before it, and some sunny days after it."
        )
    late = f"{60 * hours:.0f} min" if hours < 2 else f"{hours:,.1f} h"
    sentence = f"The fault {name} raises {alarm} after {late}."
    own = FAULTS[name].alarm if name in FAULTS else alarm
    return sentence if alarm == own else f"{sentence} With a wattmeter it would be {own}."
