"""Makes one record of several files, or of several tables in one file."""

from dataclasses import replace

import numpy as np
import pandas as pd

from host_tools.common.errors import UserError
from host_tools.readers import limits
from host_tools.readers.table.source import Source
from host_tools.readers.weather_record import (
    HOUR_MS,
    LIGHT,
    LONGEST_GAP_S,
    Declared,
    Weather,
    kilometres,
    stamp,
)

_SAME_PLACE_KM = 80


def check_size(sources: list[Source]) -> None:
    if len(sources) > 1 and sum(each.count - 1 for each in sources) > limits.ROWS:
        raise UserError(
            f"{sources[0].path} and the files after it have more than the limit of "
            f"{limits.ROWS:,} rows. Give fewer at a time."
        )


def check_one_site(tables: list[Declared]) -> None:
    placed = [(table.path, table.location) for table in tables if table.location]
    for path, where in placed[1:]:
        if kilometres(where, placed[0][1]) > _SAME_PLACE_KM:
            raise UserError(
                f"{placed[0][0]} and {path} are from different locations. Give the files of one "
                "site."
            )


def to_one_clock(tables: list[Declared]) -> None:
    """Move every table that gives its offset from UTC to the earliest one's."""
    zoned = [table for table in tables if table.utc_offset is not None]
    for table in zoned[1:]:
        table.times += round((zoned[0].utc_offset - table.utc_offset) * HOUR_MS)  # type: ignore[operator]
        table.utc_offset = zoned[0].utc_offset


def join_same_columns(tables: list[Declared]) -> list[Declared]:
    """Join the tables that have the same columns, so that their units are judged as one."""
    groups: dict[tuple, list[Declared]] = {}
    for table in tables:
        columns = tuple(
            (n, c.title, c.unit) for n, offered in table.columns.items() for c in offered
        )
        groups.setdefault((table.format, table.shift_in_steps, columns), []).append(table)
    return [_one_table(group) if len(group) > 1 else group[0] for group in groups.values()]


def _one_table(group: list[Declared]) -> Declared:
    first = group[0]
    starts = np.cumsum([0, *(table.lines.max() for table in group)])
    joined = replace(
        first,
        times=np.concatenate([table.times for table in group]),
        lines=np.concatenate(
            [t.lines + np.int32(start) for t, start in zip(group, starts, strict=False)]
        ),
        files={int(start): table.path for table, start in zip(group, starts, strict=False)},
        notes=[note for table in group for note in table.notes],
        cautions=[note for table in group for note in table.cautions],
    )
    for same in zip(*(table.every_column() for table in group), strict=True):
        same[0].values = np.concatenate([column.values for column in same])
        for column in same[1:]:
            column.values = np.empty(0)
    for table in group:
        table.times = table.lines = np.empty(0)
    return joined


def merged(parts: list[Weather]) -> Weather:
    """Join unlike files: those with sunlight end to end, and the others' quantities beside them."""
    if len(parts) == 1:
        return parts[0]
    lit = [part for part in parts if set(part.rows) & set(LIGHT)] or parts[:1]
    whole = lit[0]
    for part in lit[1:]:
        _append(whole, part)
    for part in parts:
        if not any(part is each for each in lit):
            _add_columns(whole, part)
        if part is not whole:
            whole.notes += [f"{part.path.name}: {note}" for note in part.notes]
            whole.cautions += [f"{part.path.name}: {note}" for note in part.cautions]
            whole.taken = {
                n: f"{s} of {part.path.name}" for n, s in part.taken.items()
            } | whole.taken
    return whole


def _append(whole: Weather, part: Weather) -> None:
    if ("poa_global" in whole.rows) != ("poa_global" in part.rows):
        raise UserError(
            f"Of {whole.path} and {part.path}, one has horizontal irradiance and the other has "
            "plane-of-array irradiance. Run them one at a time."
        )
    rows = pd.concat([whole.rows, part.rows.set_axis(part.rows.index + part.shift - whole.shift)])
    rows = rows.sort_index(kind="stable")
    if rows.index.has_duplicates:
        groups = rows.groupby(level=0)
        clash = (groups.max() - groups.min() > 0.01 + 0.002 * groups.max().abs()).any(axis=1)
        if clash.any():
            raise UserError(
                f"{whole.path} and {part.path} both have the timestamp {clash.idxmax()}, with "
                "different readings. Give the files of one logger, or cut one where the other "
                "begins."
            )
        rows = groups.first()
    whole.rows = rows.set_axis(rows.index.as_unit("ms"))


def _add_columns(whole: Weather, part: Weather) -> None:
    times = whole.times + whole.shift.total_seconds() * 1000
    for name in part.rows:
        known = part.rows[name].notna().to_numpy()
        own, values = part.times[known], part.rows[name].to_numpy()[known]
        if not len(own):
            continue
        at = whole.times if np.isin(whole.times[:100], own).all() else times
        after = np.searchsorted(own, at).clip(0, len(own) - 1)
        nearest = np.minimum(np.abs(own[after] - at), np.abs(own[(after - 1).clip(0)] - at))
        if not (near := nearest <= LONGEST_GAP_S * 500).any():
            raise UserError(
                f"{part.path} has no irradiance, and runs from {stamp(own[0])} to "
                f"{stamp(own[-1])}, when {whole.path} has no rows. Give files of the same days."
            )
        laid = pd.Series(np.where(near, np.interp(at, own, values), np.nan), whole.rows.index)
        whole.rows[name] = whole.rows[name].fillna(laid) if name in whole.rows else laid
