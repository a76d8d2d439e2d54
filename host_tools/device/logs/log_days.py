"""Finds the nights in a log that has no timestamps, and gives each day a date."""

import cmath
import itertools
import math
import statistics
from collections.abc import Sequence

_HOUR_S, _DAY_S = 3600, 86_400
_LONGEST_DAY_S = 16 * _HOUR_S
_SHORTEST_NIGHT_S = 3 * _HOUR_S
_DIM, _BRIGHT = 0.3, 0.6  # shares of the log's strong sun

Sun = Sequence[float | None]


def dusks(sun: Sun) -> set[int]:
    """Return where a night may be missing: beside the darkest record of each dip in the sun."""
    dim = _DIM * _strong(sun)
    light = [math.inf if value is None else value for value in sun]
    found = set()
    for at in range(1, len(light) - 1):
        lowest = min(light[max(0, at - 4) : at]) > light[at] <= min(light[at + 1 : at + 5])
        if lowest and light[at] < dim:
            found.add(at if light[at - 1] <= light[at + 1] else at + 1)
    return found


def _strong(sun: Sun) -> float:
    values = sorted(value for value in sun if value is not None)
    return values[len(values) * 19 // 20] if values else 0.0


def plan(
    seconds: list[int],
    sun: Sun,
    known: list[int | None],
    breaks: list[int],
    now: int,
    running: bool,
) -> list[int]:
    """Return each record's end: the `known` one, or an estimate.

    The power may have been off before each record in `breaks`. With `running`, the board has not
    been off between its last record and `now`.
    """
    log = _Log(seconds, sun, known)
    if running and not any(known[max(breaks, default=0) :]):
        log.known[-1] = now
    edges = [0, *log.nights(breaks), len(seconds)]
    days = [range(first, end) for first, end in itertools.pairwise(edges)]
    if not any(log.known):
        log.known[-1] = now
    noon = log.noon(days)
    times: list[int] = []
    begins = now
    for day in reversed(days):
        ends = log.pinned(day) or log.by_the_sun(day, noon, begins)
        times += reversed(ends)
        begins = ends[0] - seconds[day[0]]
    return times[::-1]


class _Log:
    def __init__(self, seconds: list[int], sun: Sun, known: list[int | None]) -> None:
        self.known = list(known)
        self._sun = [max(0.0, value or 0.0) for value in sun]
        self._run = [0, *itertools.accumulate(seconds)]  # the running time before each record
        self._bright = _BRIGHT * _strong(sun)

    def nights(self, breaks: list[int]) -> list[int]:
        """Drop the breaks that only cut a day in two, the sunniest first."""
        run, size = self._run, len(self.known)
        edges = [0, *breaks, size]
        before, after = dict(zip(edges[1:], edges, strict=False)), dict(itertools.pairwise(edges))
        by_light = sorted(breaks, key=self._light, reverse=True)
        stretches, spare = self._spare_nights(breaks)

        def drop(at: int) -> None:
            first, end = before.pop(at), after.pop(at)
            after[first], before[end] = end, first
            spare[stretches[at]] -= 1

        def joined(at: int) -> int:
            return run[after[at]] - run[before[at]]

        for at in by_light:
            short = min(run[at] - run[before[at]], run[after[at]] - run[at]) <= _HOUR_S
            sunny = self._light(at) > self._bright > 0
            if (short or sunny) and joined(at) <= _LONGEST_DAY_S:
                drop(at)
        lengths = sorted(run[end] - run[first] for first, end in after.items())
        whole_day = min(1.1 * lengths[len(lengths) * 3 // 4], _LONGEST_DAY_S)
        for longest in (whole_day, _LONGEST_DAY_S):
            for at in by_light:
                too_many = spare[stretches[at]]
                # Two short days are one cut day, unless the visits around them count otherwise.
                doubtful = too_many > 0 or (math.isnan(too_many) and longest == whole_day)
                if at in after and doubtful and joined(at) <= longest:
                    drop(at)
        return sorted(after)[1:]

    def _light(self, at: int) -> float:
        return min(self._sun[at - 1 : at + 1])

    def _spare_nights(self, breaks: list[int]) -> tuple[list[int], dict[int, float]]:
        """Number the stretches between known times, and count the breaks in each that cannot be
        nights, because too few days passed. That is NaN for a stretch with an open end."""
        pins = [(at, time) for at, time in enumerate(self.known) if time]
        stretches = [0, *itertools.accumulate(bool(time) for time in self.known)]
        spare = dict.fromkeys(range(len(pins) + 1), math.nan)
        for number, ((first, start), (last, end)) in enumerate(itertools.pairwise(pins), 1):
            off = end - start - (self._run[last + 1] - self._run[first + 1])
            # Visits are by day, so this many nights lie between two.
            spare[number] = -max(round((end - start) / _DAY_S), off > 2 * _SHORTEST_NIGHT_S)
        for at in breaks:
            spare[stretches[at]] += 1
        return stretches, spare

    def pinned(self, day: range) -> list[int]:
        """Return the ends of a day's records, counted from its known times, if it has any."""
        pins = [(at, time) for at in day if (time := self.known[at])]
        ends = []
        for at in reversed(day) if pins else ():
            if len(pins) > 1 and pins[-2][0] >= at:
                pins.pop()
            pin, time = pins[-1]
            ends.append(time + self._run[at + 1] - self._run[pin + 1])
        return ends[::-1]

    def noon(self, days: list[range]) -> float:
        """Return the time of day at which the sun is highest, in seconds after midnight UTC."""
        pinned = [(day, ends) for day in days if (ends := self.pinned(day))]
        whole = [self._centre(day, ends) for day, ends in pinned if day.stop < len(self.known)]
        day, ends = pinned[-1]
        if whole or len(days) == 1 or self._length(day) >= _DAY_S:
            return _time_of_day(sum(whole) or self._centre(day, ends))
        # Today is not over, so take it that noon comes as long after dawn as on other days.
        mornings = [_time_of_day(self._centre(other, self._ends(other))) for other in days[:-1]]
        return ends[0] - self._ends(day)[0] + statistics.median(mornings)

    def by_the_sun(self, day: range, noon: float, latest: int) -> list[int]:
        """Return the ends of a day's records, as late as has its sun highest at `noon`."""
        ends = self._ends(day)
        start = latest - ends[-1]
        night = round(start + _time_of_day(self._centre(day, ends)) - noon) % _DAY_S
        if _SHORTEST_NIGHT_S < night < _DAY_S - _SHORTEST_NIGHT_S:  # else the board ran through it
            start -= night
        return [start + end for end in ends]

    def _length(self, day: range) -> int:
        return self._run[day.stop] - self._run[day.start]

    def _ends(self, day: range) -> list[int]:
        return [self._run[at + 1] - self._run[day.start] for at in day]

    def _centre(self, day: range, ends: list[int]) -> complex:
        """Return the day's irradiance-weighted time of day, as a phasor with a 24-hour period."""
        total = 0j
        for at, end in zip(day, ends, strict=True):
            seconds = self._run[at + 1] - self._run[at]
            angle = math.tau * ((end - seconds / 2) % _DAY_S) / _DAY_S
            total += cmath.rect((self._sun[at] + 1) * seconds, angle)
        return total


def _time_of_day(phasor: complex) -> float:
    return cmath.phase(phasor) / math.tau * _DAY_S % _DAY_S
