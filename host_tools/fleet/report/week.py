"""A site's last seven days of intervals, as arrays. They end at its newest record."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from host_tools.device.logs import log_times
from host_tools.fleet.collect.messages import Payload, is_possible
from host_tools.fleet.store import records
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import DAY_S, HOUR_S, Site

WEEK_S = 7 * DAY_S
_ROWS = (672, 2100)  # a week of the usual interval, and of the shortest
_NEEDED = ("seq", "time", "received", "seconds", "poa_global", "flow", "flow_expected", "trouble")
_READ = (*_NEEDED, "estimate", "temp_air", "temp_cell")  # which tell a copy from a record alike
_LEAST_OVERLAP = 4  # records of two boards for the same times
LOW_WEEK, _LOW_DAY, HEALTHY, NONE = 0.75, 0.5, 0.9, 0.05  # shares of the expected water
LEAST_EXPECTED_M3 = 0.2  # less than this says nothing of a pump
_LEAST_PUMPING_S = 3 * HOUR_S  # nor does less than this, as on the day of installation

STOPS = ("dry_run", "no_start", "low_well")
# The values of the column `trouble`, beside 0: what a record's alarms say of its water.
UNMETERED, STOPPED, REDUCED = 1, 2, 3
_ALARMS = {UNMETERED: ("flow_sensor",), STOPPED: STOPS, REDUCED: ("low_flow", "low_power")}
_TROUBLE = "CASE WHEN alarms = '' THEN 0 {} ELSE 0 END".format(
    " ".join(
        f"WHEN alarms LIKE '%{name}%' THEN {value}"
        for value, names in _ALARMS.items()
        for name in names
    )
)

Values = NDArray[np.float64]
Columns = dict[str, Values]  # the table's, with NaN for NULL, and `end`: each record's best time
Boards = dict[str, dict[str, int]]  # the numbers of a site's logs, by board and stream


@dataclass
class Week:
    columns: Columns
    # The boards whose figures count, oldest first, each with the `seq` at which its week begins.
    boards: dict[str, int] = field(default_factory=dict)
    shared: bool = False  # whether two boards have been sending under the one name

    @property
    def end(self) -> int | None:
        return int(self.columns["end"][-1]) if len(self.columns["end"]) else None

    def volumes(self, name: str) -> Values:
        return np.maximum(self.columns[name], 0) * self.columns["seconds"] / HOUR_S

    def volume(self, name: str) -> float | None:
        volumes = self.volumes(name)
        return None if np.isnan(volumes).all() else float(np.nansum(volumes))

    def compared(self, seconds: int = WEEK_S) -> tuple[float, float]:
        """Return the m³ lifted and expected in the last `seconds`, where both are known."""
        water, expected = self.volumes("flow"), self.volumes("flow_expected")
        both = ~np.isnan(water + expected) & (self.columns["end"] > (self.end or 0) - seconds)
        return float(water[both].sum()), float(expected[both].sum())

    def lost(self) -> float | None:
        water, expected = self.compared()
        return max(0.0, expected - water) if expected else None

    def is_low(self) -> bool:
        """Return whether water is short now, with no alarm to explain it."""
        week, today = self._unexplained_shares()
        if today is not None and not _LOW_DAY <= today < HEALTHY:
            return today < _LOW_DAY
        return week is not None and week < LOW_WEEK

    def has_stopped(self) -> bool:
        water, expected = self.compared(DAY_S)
        return water < NONE * expected

    def low_since(self) -> int | None:
        """Return when the shortfall began: from there on, it is furthest behind a healthy pump."""
        behind = np.nan_to_num(HEALTHY * self.volumes("flow_expected") - self.volumes("flow"))
        if not len(behind):
            return None
        at = len(behind) - 1 - int(np.cumsum(behind[::-1]).argmax())
        return int(self.columns["end"][at] - self.columns["seconds"][at])

    def _unexplained_shares(self) -> tuple[float | None, float | None]:
        """Return the week's and the last day's. On a dull day, the pump may barely start."""
        if self.columns["seconds"][self.columns["flow_expected"] > 0].sum() < _LEAST_PUMPING_S:
            return None, None
        flow = np.where(self.columns["trouble"] == 0, self.columns["flow"], np.nan)
        quiet = Week(self.columns | {"flow": flow})
        (water, expected), (water_today, expected_today) = quiet.compared(), quiet.compared(DAY_S)
        sunny = expected_today > max(LEAST_EXPECTED_M3, self.compared()[1] / 14)
        return (
            water / expected if expected > LEAST_EXPECTED_M3 else None,
            water_today / expected_today if sunny else None,
        )


def read(database: Database, site: Site, boards: Boards, more: Iterable[str] = ()) -> Week:
    """`more` names the columns that are wanted beside those of the water."""
    names = list(dict.fromkeys([*_READ, *more]))
    found = {
        board: columns
        for board, logs in boards.items()
        if "intervals" in logs and (columns := _newest(database, site, logs, names))
    }
    if not found:
        return Week({name: np.empty(0) for name in [*names, "end"]})
    found = dict(sorted(found.items(), key=lambda item: item[1]["end"][-1]))
    end = max(columns["end"][-1] for columns in found.values())
    parts = {board: _where(each, each["end"] > end - WEEK_S) for board, each in found.items()}
    starts = {b: int(parts[b]["seq"].min(initial=found[b]["seq"][-1] + 1)) for b in parts}
    if len(parts) == 1:
        return Week(next(iter(parts.values())), starts)
    parts = _without_copies(parts)
    pairs = itertools.combinations(parts, 2)
    twins = {board for pair in pairs if _overlap(*(parts[b] for b in pair)) for board in pair}
    if twins:
        sending = [b for b in parts if b in twins and found[b]["end"][-1] > end - DAY_S]
        worst = max(sending or list(parts)[-1:], key=lambda board: Week(parts[board]).lost() or 0)
        return Week(parts[worst], {worst: starts[worst]}, len(sending) > 1)
    return Week(_in_order(parts), starts)


def joined(parts: dict[str, Columns]) -> Week:
    """Return the records of several boards, each once."""
    return Week(_in_order(_without_copies(parts) if len(parts) > 1 else parts))


def between(database: Database, site: Site, logs: dict[str, int], first: int, last: int) -> Columns:
    columns = _select(
        database,
        logs,
        (*_READ, "fan"),
        "seq BETWEEN :first AND :last",
        first=first,
        last=last,
    )
    return columns and _with_ends(database, site, logs, columns)


def _in_order(parts: dict[str, Columns]) -> Columns:
    names = next(iter(parts.values()))
    every = {name: np.concatenate([each[name] for each in parts.values()]) for name in names}
    return _where(every, np.argsort(every["end"], kind="stable"))


def _newest(database: Database, site: Site, logs: dict[str, int], names: list[str]) -> Columns:
    for most in _ROWS:
        columns = _select(database, logs, names, "true", most)
        if not columns:
            return {}
        if len(columns["seq"]) < most or columns["seconds"].sum() > WEEK_S - HOUR_S:
            break
    return _with_ends(database, site, logs, columns)


def _select(
    database: Database,
    logs: dict[str, int],
    names: Sequence[str],
    condition: str,
    most: int = 2**31,
    **values: int,
) -> Columns:
    """Return the newest `most` records. The flow of a failed meter is unknown, not 0."""
    listed = ", ".join(_TROUBLE if name == "trouble" else f'"{name}"' for name in names)
    query = f"SELECT {listed} FROM intervals WHERE log = :log AND {records.UNDAMAGED}"
    query += f" AND {condition} ORDER BY seq DESC LIMIT {most}"
    table = database.numbers(query, log=logs["intervals"], **values)
    if not len(table):
        return {}
    columns = dict(zip(names, table[::-1].T, strict=True))
    columns["flow"][columns["trouble"] == UNMETERED] = np.nan
    for name in ("flow", "flow_expected"):  # an earlier release stored any number
        columns[name][~is_possible(name, columns[name])] = np.nan
    return columns


def _with_ends(database: Database, site: Site, logs: dict[str, int], columns: Columns) -> Columns:
    estimates, received = columns["estimate"], columns["received"]
    stamps = np.where(np.isnan(estimates), columns["time"], estimates)
    if (np.diff(stamps) > 0).all() and (stamps <= received + HOUR_S).all():
        columns["end"] = stamps
    else:
        ends = _estimated_ends(columns | {"time": stamps}, records.events_of(database, logs))
        columns["end"] = np.array(ends, float)
    if (site.clock_lag_s or 0) > HOUR_S:
        moved = np.minimum(columns["end"] + (site.clock_lag_s or 0), received)
        columns["end"] = np.maximum.accumulate(np.maximum(moved, columns["end"]))
    return columns


def _estimated_ends(columns: Columns, events: list[Payload]) -> list[int]:
    rows = zip(*(columns[name].tolist() for name in _NEEDED[:5]), strict=True)
    intervals = [
        log_times.Interval(
            int(seq),
            int(time) if time > 0 else None,
            int(seconds),
            None if np.isnan(sun) else sun,
            int(received),
        )
        for seq, time, received, seconds, sun in rows
    ]
    return log_times.place(intervals, events, int(columns["received"].max()))


def _where(columns: Columns, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> Columns:
    return {name: values[chosen] for name, values in columns.items()}


def _without_copies(parts: dict[str, Columns]) -> dict[str, Columns]:
    """The newest board keeps each record."""
    newest_first = []
    for columns in reversed(parts.values()):
        rows = zip(*(np.nan_to_num(columns[name]).tolist() for name in _READ), strict=True)
        newest_first.append([dict(zip(_READ, row, strict=True)) for row in rows])
    marks = reversed(records.first_copies(newest_first))
    return {board: _where(each, np.array(next(marks), bool)) for board, each in parts.items()}


def _overlap(one: Columns, other: Columns) -> bool:
    """Return whether two boards' own clocks say that they ran at the same time."""
    one, other = (_where(each, ~np.isnan(each["time"])) for each in (one, other))
    if not len(one["end"]):
        return False
    middles = other["end"] - other["seconds"] / 2
    nearest = np.minimum(np.searchsorted(one["end"], middles), len(one["end"]) - 1)
    before_its_end = one["end"][nearest] - middles
    inside = (before_its_end >= 0) & (before_its_end < one["seconds"][nearest])
    return bool(inside.sum() >= _LEAST_OVERLAP)
