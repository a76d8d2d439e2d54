"""Fits a pump's power and voltage, as surfaces in flow and head, to its datasheet."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize

from host_tools.catalog.title_words import DATASHEET
from host_tools.catalog.types import Table
from host_tools.common.errors import UserError
from host_tools.readers.quantities import units
from host_tools.readers.table import small_table
from host_tools.readers.table.small_table import SmallTable
from host_tools.readers.table.source import Source
from host_tools.reference import Array, water
from shared_model.pump import WATTS_PER_FLOW_HEAD

_OURS = {"voltage": "V", "head": "m", "flow": "m³/h", "power": "W", "current": "A"}
_METRES_A_BAR = 1e5 / (water.DENSITY * water.GRAVITY)
_FLOW_TERMS = (4, 3, 2)  # for each power of the head
_SLOWER = (0.6, 0.7, 0.8, 0.9, 1.0)  # the speeds that one curve is carried to
_WORST = 0.15  # of the greatest flow, RMS; real sheets are within 0.05


def find(path: Path, file: Source, named: dict[str, str] | None = None) -> SmallTable | None:
    """Return the table of a short file that has heads and flows, and no times."""
    table = small_table.find(file, DATASHEET, {"head", "flow"}, named)
    is_log = table and small_table.find(file, {"time": "time(stamp)?|date(time)?"}, {"time"})
    return None if is_log and "voltage" not in table.titles else table  # type: ignore[union-attr]


def read(table: SmallTable, asked: dict[str, str] | None) -> pd.DataFrame:
    """Return the datasheet's points, in m, m³/h, W and, if it gives them, V. `asked` are units."""
    path, asked = table.path, asked or {}
    if "power" not in table.titles and not {"voltage", "current"} <= set(table.titles):
        raise UserError(f"{path} needs a column of power, or columns of voltage and current.")
    points = pd.DataFrame(
        {name: _column(table, name, asked.get(name)) for name in table.titles}, table.cells.index
    ).reindex(columns=list(DATASHEET))
    points["voltage"] = points.voltage.ffill()  # a datasheet writes it once for each curve
    points["power"] = points.power.fillna(points.voltage * points.current)
    blank = points[["head", "flow", "power"]].isna().any(axis=1)
    if blank.any():
        lines = ", ".join(map(str, points.index[blank][:10]))
        table.notes.append(
            f"These lines lack a head, a flow or a power, and are left out: {lines}."
        )
    # Several powers at one voltage are several speeds, which that voltage does not set.
    unset = points.voltage.nunique() < 1 + points[~blank]["head"].duplicated().any()
    points = points[~blank].drop(columns=["current", *["voltage"] * bool(unset)])
    lifting = WATTS_PER_FLOW_HEAD * points.flow * points["head"]
    wrong = ~((points >= 0).all(axis=1) & (points.get("voltage", 1) > 0) & (points.power > lifting))
    wrong |= (points > 1e6).any(axis=1)
    if wrong.any():
        raise UserError(
            f"{path}, line {points.index[wrong][0]}: this row lacks a voltage or has a "
            "negative number, or its efficiency would be over 100 %. Check it and the units."
        )
    least = 4 if is_one_curve(points) else 6
    if len(points) < least or points["head"].nunique() < 2 or not lifting.any():
        needs = f"{path} needs at least four points at one voltage, or six at several."
        raise UserError(" ".join([needs, *table.notes]))
    if (best := (lifting / points.power).max()) < 0.03:
        raise UserError(
            f"{path}: this pump would be at most {100 * best:.1f} % efficient, which is not "
            "plausible. Check the units, and give any that is wrong, as in --unit flow=m3/h."
        )
    _check_falling(path, points)
    return points


def _column(table: SmallTable, name: str, asked: str | None) -> Array:
    table.numbers(name)  # which finds a unit within the cells
    unit = asked or table.units[name]
    if name == "flow" and not unit:
        raise UserError(
            f"{table.path} gives no unit for its flow. Add one, as in --unit flow=L/min."
        )
    if name == "head" and not unit and "gallon" in (units.known(table.units["flow"]) or ""):
        raise UserError(
            f"{table.path} has its flow in gallons, and no unit for its head. "
            "Add --unit head=ft, head=psi or head=m."
        )
    if name == "head" and unit and units.conversion(unit, "bar"):
        return table.converted(name, "bar", asked) * _METRES_A_BAR
    return table.converted(name, _OURS[name], asked)


def _check_falling(path: Path, points: pd.DataFrame) -> None:
    for _, curve in points.groupby("voltage") if "voltage" in points else ():
        curve = curve.sort_values(["head", "flow"], ascending=[True, False])
        rises = np.flatnonzero(np.diff(curve.flow) > 0.05 * points.flow.max())
        if rises.size:
            raise UserError(
                "{}, lines {} and {}: ".format(path, *curve.index[rises[0] : rises[0] + 2])
                + "at one voltage, more head gives more flow, which no pump does. Nothing is "
                "written. Check that each row's cells belong together."
            )


def is_one_curve(points: pd.DataFrame) -> bool:
    if "voltage" in points:
        return bool(np.ptp(points.voltage) <= 0.05 * points.voltage.max())
    ordered = points.sort_values("head")
    return bool(
        ordered["head"].is_unique and (np.diff(ordered.flow) <= 0.02 * points.flow.max()).all()
    )


def is_positive_displacement(points: pd.DataFrame) -> bool:
    """A diaphragm or helical pump keeps its flow as the head rises, and takes more power."""
    low, high = (points.loc[row] for row in (points["head"].idxmin(), points["head"].idxmax()))
    return bool(high.flow > 0.5 * low.flow and high.power > 1.15 * low.power)


def _at_all_speeds(points: pd.DataFrame, by_displacement: bool) -> pd.DataFrame:
    """Carry one curve to lower speeds: by the affinity laws, or at the same torque."""
    head, power = (0, 1) if by_displacement else (2, 3)
    powers = pd.Series({"voltage": 1, "flow": 1, "head": head, "power": power})[points.columns]
    return pd.concat([points * speed**powers for speed in _SLOWER])


def surface(points: pd.DataFrame, target: Array) -> list[list[float]]:
    """Return coefficients of head^j flow^i. With none negative, more head gives less water."""
    flow, head = points.flow.to_numpy(), points["head"].to_numpy()
    terms = np.array([flow**i * head**j for j, n in enumerate(_FLOW_TERMS) for i in range(n)]).T
    weights = target**-0.5  # between absolute and relative error, as a year's water weighs them
    sizes = terms.max(axis=0).clip(1e-12)
    fitted = (
        optimize.nnls(terms / sizes * weights[:, None], target * weights, maxiter=1000)[0] / sizes
    )
    rows = np.split(fitted, np.cumsum(_FLOW_TERMS)[:-1])
    return [[float(f"{value:.6g}") for value in row] for row in rows]


def fit(points: pd.DataFrame) -> Table:
    """Return the [pump] settings. None removes one that was the old pump's."""
    most_head = float(f"{points['head'].max():.4g}")
    if is_one_curve(points):
        points = _at_all_speeds(points, is_positive_displacement(points))
    settings: Table = dict.fromkeys(
        (
            "start_power",
            "rated_power",
            "max_flow",
            "coefficients",
            "seen",
            "voltage_surface",
            "voltages",
        )
    )
    settings |= {"model": "curve", "power_surface": surface(points, points.power.to_numpy())}
    settings["most_head"] = most_head
    if "voltage" not in points:
        most = {"rated_power": points.power.max(), "max_flow": points.flow.max()}
        return settings | {key: float(f"{value:.4g}") for key, value in most.items()}
    return settings | {
        "voltage_surface": surface(points, points.voltage.to_numpy() ** 2),
        "voltages": [
            float(f"{volts:.4g}") for volts in (points.voltage.min(), points.voltage.max())
        ],
    }


def held_out_flows(points: pd.DataFrame) -> Array:
    """Return each point's flow from its power and head, by a fit that has not seen that point."""
    flows, alone = [], is_one_curve(points)
    for line, point in points.iterrows():
        others = points.drop(line)
        others = _at_all_speeds(others, is_positive_displacement(points)) if alone else others
        curve = water.along_well(surface(others, others.power.to_numpy()), point["head"], 0, 0)
        flows.append(water.curve_flow(point.power, list(curve), 2 * points.flow.max()))
    return np.array(flows)


def check_error(path: Path, points: pd.DataFrame, predicted: Array) -> float:
    """Return the RMS error of the held-out flows, unless no pump could have these points."""
    errors = (predicted - points.flow).abs()
    error = float(np.sqrt(np.mean(errors**2)))
    if error > _WORST * points.flow.max() * (1.5 if len(points) < 8 else 1):
        raise UserError(
            f"{path}: the fit is not plausible, so nothing is written. Its flow error is "
            f"{100 * error / points.flow.max():.0f} % of the maximum flow (RMS). The largest "
            f"error is on line {errors.idxmax()}. Check that each row's cells belong together."
        )
    return error
