"""Chooses which settings of a board's clock to believe, since a phone's date can be wrong."""

from collections.abc import Sequence
from dataclasses import dataclass

_DAY_S = 86_400
# Counting a log's nights is this far out: a day or so, and more over a long stretch.
_SLACK_S, _SLACK_SHARE = 1.5 * _DAY_S, 0.05
_LONGEST_DARK_S = 7 * _DAY_S  # for which weather alone may keep a board off
_MOST_SKIPPED = 50  # wrong anchors in a row

Point = tuple[int, int]  # a record's place in the log, and a time for its end


@dataclass
class Anchor:
    """The times that one setting of the clock gave."""

    points: list[Point]
    sure: bool = False  # a true clock has confirmed it
    jumped: bool = False  # the board ran on from the anchor before, and the clock leapt


def agreeing(anchors: list[Anchor], counted: Sequence[int], whole: bool) -> list[Anchor]:
    """Return the anchors that best agree with each other, and with the days between them.

    `counted` has each record's end if the board ran every day up to now. An outage can add time
    between two anchors, but nothing can take it away. `whole` says that no record is missing.
    """
    now = Anchor([(len(counted) - 1, counted[-1])])
    every = [*anchors, now]

    def spare(before: Anchor, after: Anchor) -> tuple[float, float]:
        """Return the time between the two that the log does not account for, and its error."""
        (first, start), (last, end) = before.points[-1], after.points[0]
        logged = counted[last] - counted[first]
        return end - start - logged, _SLACK_S + _SLACK_SHARE * logged

    # Each anchor has a vote, and so has each pair that agrees. A tie goes to the least spare time.
    best: list[tuple[float, float, list[Anchor]]] = []
    for at, anchor in enumerate(every):
        options: list[tuple[float, float, list[Anchor]]] = [(0, 0, [])]
        for before in range(max(0, at - _MOST_SKIPPED), at):
            votes, _, chain = best[before]
            time, error = spare(every[before], anchor)
            if time >= -error and not (anchor.jumped and before == at - 1):
                options.append((votes + (time <= error), -abs(time), chain))
        votes, nearness, chain = max(options, key=lambda option: option[:2])
        best.append((votes + (len(every) * 2 if anchor.sure else 1), nearness, [*chain, anchor]))
    kept = best[-1][2][:-1]
    if whole and len(kept) > 1:
        # Nothing earlier can contradict the first. If it is one visit's word, and only a long
        # outage could explain it, its phone was slow. The first day's is the installer's laptop.
        start, end = counted[kept[0].points[0][0]], counted[kept[0].points[-1][0]]
        time, error = spare(kept[0], kept[1])
        if end - start < _DAY_S and start - counted[0] > _DAY_S / 2:
            kept = kept[time > max(error, _LONGEST_DARK_S) :]
    chosen = set(map(id, kept))
    return [anchor for anchor in anchors if anchor.sure or id(anchor) in chosen]
