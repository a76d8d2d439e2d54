"""Takes one column for each quantity, in our units, where physics leaves only one choice."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from firmware.settings import Location
from host_tools.common.errors import UserError
from host_tools.readers.quantities import infer_units, titles, totals, units
from host_tools.readers.quantities.infer_units import Context
from host_tools.readers.weather_record import (
    ANY_PLANE,
    LIGHT,
    Column,
    Declared,
    Options,
    Weather,
    local_steps,
    possible,
    thinned,
    usual_step,
)

_EXAMPLES = {"°C": "F", "m/s": "km/h", "m³/h": "L/min", "W/m²": "kW/m2"}
# Sensors that differ by less than this, on average, give the same results. Others have 5 %.
_AGREEMENT = {"temp_air": 1.5, "temp_module": 3.0, "wind_speed": 1.0}
_DARK = 5.0  # W/m²


@dataclass
class _Taken:
    column: Column
    values: np.ndarray
    unit: str  # the one that it was in
    amount: bool = False  # whether it was energy or volume, rather than a rate
    running: bool = False
    notes: list[str] = field(default_factory=list)

    def describe(self, name: str) -> str:
        converted = units.conversion(self.unit, titles.unit_of(name)) != units.Conversion()
        unit = f" in {units.display_name(self.unit)}" if converted and titles.unit_of(name) else ""
        return self.column.describe() + unit + (", a running total" if self.running else "")


def weather(table: Declared, options: Options, place: Location | None) -> tuple[Weather, bool]:
    """Return the table as weather, and whether it says what moment its stamps mark."""
    capitals = any(column.title == "TEMP_AIR" for column in table.every_column())
    context = Context(table, place, options.site, "FLOW" if capitals else "flow")
    first = (*LIGHT[:2], ANY_PLANE, *LIGHT[2:], "temp_air")
    taken: dict[str, _Taken] = {}
    for name in sorted(table.columns, key=lambda name: (*first, name).index(name)):
        try:
            found = _choose(context, name, table.columns.pop(name), options)
        except UserError as error:
            if name in (*titles.NEEDED, *options.columns) or isinstance(error, infer_units.NoUnit):
                raise
            table.notes.append(f"{name} is left out. {error}")
            continue
        if name not in (*LIGHT[:2], ANY_PLANE, "temp_air") and np.isnan(found.values).all():
            continue
        if found.column.guessed:
            if not infer_units.follows_the_day(context, name, found.values):
                continue
            table.cautions.append(
                f"{found.column.describe()} is read as {name}, by its unit and its course over "
                f"the day. If that is wrong, name another with --column {_flag_name(name)}=NAME."
            )
        taken[name] = found
        table.notes += found.notes
        if name in first[:-1] and context.light is None:
            context.light, context.light_unit = found.values, found.unit
            table.shift_in_steps = -0.5 if found.running else table.shift_in_steps
        elif name == "temp_air":
            context.air, context.air_unit = found.values, found.unit
    index = pd.DatetimeIndex(table.times.view("datetime64[ms]"), copy=False)
    rows = pd.DataFrame({name: each.values for name, each in taken.items()}, index, copy=False)
    shift = (table.shift_in_steps or 0) * usual_step(table.times) + 3.6e6 * table.lead
    result = Weather(table.path, table.format, rows, table.utc_offset, table.stamps_have_offset)
    result.shift = pd.Timedelta(milliseconds=round(shift))
    result.taken = {name: each.describe(name) for name, each in taken.items()}
    result.unlabelled = [
        each.column.title
        for n, each in taken.items()
        if not each.unit and each.column.title != n and not table.usual_units
    ]
    result.notes, result.cautions = table.notes, table.cautions
    return result, table.shift_in_steps is not None


def _flag_name(name: str) -> str:
    return "poa_global" if name == ANY_PLANE else name


def _choose(context: Context, name: str, offered: list[Column], options: Options) -> _Taken:
    if len(offered) == 1:
        return _converted(context, name, offered[0], options)
    read, errors = [], []
    for column in sorted(offered, key=lambda column: column.title):  # in any order, the same one
        try:
            read.append(_converted(context, name, column, options))
        except UserError as error:
            errors.append(error)
    plausible = [each for each in read if _is_plausible(name, each.values)]
    unsettled = [error for error in errors if isinstance(error, infer_units.NoUnit)]
    if not read or (unsettled and not plausible):
        raise (unsettled or errors)[0]
    plausible = [each for each in plausible if not each.amount] or plausible
    if not plausible and all(np.isnan(each.values).all() for each in read[1:]):
        return read[0]
    best = max(plausible or read, key=lambda each: round(float(np.mean(~np.isnan(each.values))), 1))
    others = " and ".join(each.describe() for each in offered if each is not best.column)
    if len(plausible) == 1:
        why = "is the only one with plausible readings"
    elif plausible and all(_agree(context, name, best.values, each.values) for each in plausible):
        why = "agrees with them"
    elif (
        name == "temp_air"
        and len(plausible) == 2
        and (cooler := _shaded_sensor(context, *plausible))
    ):
        best, why = cooler, "stays cooler in the sun, so the other is probably on a panel"
        others = " and ".join(each.describe() for each in offered if each is not best.column)
    else:
        raise _ambiguous(context, name, [each.column for each in plausible or read])
    best.notes.append(
        f"{others} could be {_flag_name(name)} too. Column {best.column.indexes[0] + 1}, "
        f"{best.column.describe()}, is taken: it {why}. Choose another with --column."
    )
    return best


def _ambiguous(context: Context, name: str, offered: list[Column]) -> UserError:
    offered = sorted(offered, key=lambda column: column.indexes)
    flag, twins = _flag_name(name), len({column.title for column in offered}) < len(offered)
    names = [f"#{c.indexes[0] + 1}" if twins else c.title for c in offered]
    listed = " and ".join(names if twins else (column.describe() for column in offered))
    same = f"columns {listed}, which have the same title," if twins else listed
    return UserError(
        f"{context.table.path}: {same} could each be {flag}, and they differ. Choose with "
        f'--column "{flag}={names[0]}", or leave it out with --column {flag}=none.'
    )


def _is_plausible(name: str, values: np.ndarray) -> bool:
    values = thinned(values)
    valid = possible(name, values) if titles.unit_of(name) else values
    count = np.count_nonzero(~np.isnan(valid))
    return bool(count > np.count_nonzero(~np.isnan(values)) / 2 and np.nanstd(valid) > 1e-6)


def _agree(context: Context, name: str, one: np.ndarray, other: np.ndarray) -> bool:
    rows = pd.DataFrame({"one": thinned(one), "other": thinned(other)})
    if context.light is not None and (day := thinned(context.light) > 50).any():
        rows = rows[day]
    rows = rows.dropna()
    allowed = _AGREEMENT.get(name, 0.05 * rows.one.abs().mean())
    return bool((rows.one - rows.other).abs().mean() <= allowed)


def _shaded_sensor(context: Context, one: _Taken, other: _Taken) -> _Taken | None:
    """Of two thermometers that agree at night, return the one that the sun does not heat."""
    if context.light is None:
        return None
    gap, light = pd.Series(thinned(one.values) - thinned(other.values)), thinned(context.light)
    night, day = gap[light < _DARK].median(), gap[light > 500].median()
    return (other if day > 0 else one) if abs(night) < 4 and abs(day) > 10 else None


def _converted(context: Context, name: str, column: Column, options: Options) -> _Taken:
    ours, flag, times = titles.unit_of(name), _flag_name(name), context.table.times
    asked = options.units.get(flag) or (options.units.get("ghi") if name == ANY_PLANE else None)
    taken = _Taken(column, column.values, asked or column.unit)
    if not ours:
        return taken
    stated = units.conversion(taken.unit, ours)
    if stated is None:
        raise _wrong_unit(context, flag, column, taken.unit)
    if ours in ("W/m²", "m³/h") and (stated.amount or not asked):
        dark = context.light < _DARK if ours == "m³/h" and context.light is not None else None
        taken.running = totals.is_running(times, column.values, dark)
    if taken.running:
        taken.values = totals.increments(times, column.values)
        taken.unit = taken.unit if stated.amount else _unit_of_total(context, flag, taken)
    elif name == "flow" and name not in options.columns and _is_no_flow(context, taken, stated):
        context.table.notes.append(
            f"{column.describe()} is ignored. It is not a running total, and may be the volume in "
            "a tank. If it is the flow, name it with --column, and give its --unit."
        )
        taken.values = np.full_like(taken.values, np.nan)
    if not taken.unit:
        taken.unit = (
            _flow_unit(context, taken) if name == "flow" else _inferred(context, flag, taken)
        )
    conversion = units.conversion(taken.unit, ours)
    assert conversion
    taken.amount = conversion.amount
    if conversion != units.Conversion():
        taken.values = taken.values * conversion.scale + conversion.offset
        if conversion.amount and not taken.running:
            taken.values /= local_steps(times)
    if taken.running:
        taken.notes.append(
            f"{column.describe()} only increases, so it is read as a running total in "
            f"{units.display_name(taken.unit)}. If that is wrong, add --unit {flag}=UNIT."
        )
    if ours == "W/m²":
        infer_units.check_light(context, flag, column, taken.values)
    elif name == "temp_air":
        infer_units.check_air(context, column, taken.values)
    elif name not in titles.NEEDED and name not in options.columns:
        infer_units.check_other(context, name, column, taken.values)
    return taken


def _is_no_flow(context: Context, taken: _Taken, stated: units.Conversion) -> bool:
    """The water of each period is none in the dark, and a volume with no unit could be anything."""
    if not stated.amount:
        return not taken.unit and bool(re.search("(?i)total|volume", taken.column.title))
    values = pd.Series(thinned(taken.values))
    night = values if context.light is None else values[thinned(context.light) < _DARK]
    return bool(night.median() > 0.05 * values.max())


def _unit_of_total(context: Context, name: str, taken: _Taken) -> str:
    """A total is often labelled with the unit of its rate, as "Flow (L/min)", or not at all."""
    if titles.unit_of(name) == "W/m²":
        return infer_units.unit_of_total_light(context, name, taken.column, taken.values)
    volume = (units.known(taken.unit) or "").partition("/")[0]
    if volume:
        return {"m**3": "m³", "foot**3": "ft³", "imperial_gallon": "imp gal"}.get(volume, volume)
    found = infer_units.unit_by_design(context, taken.values, infer_units.VOLUME_UNITS)
    if found and taken.column.title != context.own_flow:
        return found
    if np.nanquantile(np.r_[thinned(taken.values), 0], 0.98) * 3600 > 100:
        raise _no_unit(context, taken.column, "is a running total with", "L, flow=gal or flow=m3")
    return "m³"  # in litres, it would be a trickle


def _flow_unit(context: Context, taken: _Taken) -> str:
    """Physics allows a flow any unit, so it takes our own name or the site's design to tell."""
    column, unit, why = taken.column, "m³/h", "that is pvpump's own name for it"
    if column.title != context.own_flow:
        if not (taken.values > 0).any():
            return ""  # which is no water in any unit
        found = infer_units.unit_by_design(context, taken.values, infer_units.FLOW_UNITS)
        if not found:
            raise _no_unit(context, column, "has", "L/min, flow=m3/h, flow=L/s or flow=gpm")
        unit, why = found, "that fits the site's design"
    taken.notes.append(
        f"{column.describe()} has no unit. It is read as {unit}, because {why}. If that is wrong, "
        f"give the unit, as in --unit flow={'m3/h' if unit == 'L/min' else 'L/min'}."
    )
    return unit


def _no_unit(context: Context, column: Column, has: str, choices: str) -> UserError:
    return infer_units.NoUnit(
        f"{context.table.path}: column {column.describe()} {has} no unit, and no design of a site "
        f"settles it. Add --unit flow={choices}. If it is not the water, add --column flow=none."
    )


def _inferred(context: Context, name: str, taken: _Taken) -> str:
    """Return the unit that a column with none stated must be in; "" is ours."""
    column, ours, unit = taken.column, titles.unit_of(name), ""
    if ours == "W/m²":
        unit = infer_units.light_unit(context, name, column, taken.values)
    elif name == "temp_air":
        unit = infer_units.air_unit(context, column, taken.values)
    elif ours == "°C":
        unit = infer_units.probe_unit(context, taken.values)
    remedy = f"give the unit, as in --unit {name}={_EXAMPLES.get(ours, ours)}"
    if unit:
        taken.notes.append(
            f"{column.describe()} has no unit. It is read as {unit}, the only unit that fits its "
            "values. If that is wrong, add --unit "
            f"{name}={ours.replace('²', '2').replace('°', '')}."
        )
    elif column.title != name and not context.table.usual_units:  # our own names have our units
        if name == "wind_speed" and units.known(context.air_unit) == "degF":
            unit, ours = "mph", "mph, because the air temperature is in °F"
        # Physics has tested the sun and the air. It cannot tell a breeze in km/h from a gale.
        tested = ours in ("W/m²", "°C")
        said = f"{column.describe()} has no unit, and is read as {ours}."
        (taken.notes if tested else context.table.cautions).append(
            said if tested else f"{said} If that is wrong, {remedy}."
        )
    return unit


def _wrong_unit(context: Context, name: str, column: Column, unit: str) -> UserError:
    if units.known(unit) in ("lux", "mol/m**2/s"):
        return context.refusal(
            column,
            f"is in {unit}, which is a unit of visible light, not of irradiance. Choose a "
            "pyranometer's column with --column.",
        )
    ours = titles.unit_of(name)
    return UserError(
        f"{context.table.path}: the unit '{unit}' of column {column.describe()} is not a unit of "
        f"{name}. Give the correct unit, as in --unit {name}={_EXAMPLES.get(ours, ours)}, or "
        "choose another column with --column."
    )
