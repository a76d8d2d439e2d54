"""Least squares, one observation at a time and in constant memory."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any


class Estimator:
    """Recursive least squares in Bierman's U-D form, which stays stable in single precision.

    `values` are the first guesses and `spreads` their standard deviations.

    Args: `values`, `spreads` each value's own unit.
    Source: Bierman's U-D measurement update.
    """

    def __init__(self, values: "Sequence[float]", spreads: "Sequence[float]") -> None:
        self.values = list(values)
        self._limits = [spread * spread for spread in spreads]
        self._diagonal = list(self._limits)
        self._upper = [[0.0] * column for column in range(len(values))]

    def predict(self, terms: "Sequence[float]") -> float:
        """Return the sum of each value times its term.

        Args: `terms` the observation's unit per value's unit.
        Returns: the observation's unit.
        Source: the definition of a linear model.
        """
        total = 0.0
        for value, term in zip(self.values, terms):
            total += value * term
        return total

    def update(self, terms: "Sequence[float]", error: float, variance: float) -> list[float]:
        """Learn from an observation that exceeded its prediction by `error`; return the values.

        Args: `terms` as for `predict`; `error` the observation's unit; `variance` its square.
        Returns: each value's own unit.
        Source: Bierman's U-D measurement update.
        """
        diagonal = self._diagonal
        gain: list[float] = []
        total = variance
        for j, column in enumerate(self._upper):
            seen = terms[j]
            for i in range(j):
                seen += column[i] * terms[i]
            weighted = diagonal[j] * seen
            turn = seen / total
            grown = total + seen * weighted
            diagonal[j] *= total / grown
            total = grown
            for i in range(j):
                entry = column[i]
                column[i] = entry - gain[i] * turn
                gain[i] += entry * weighted
            gain.append(weighted)
        step = error / total
        self.values = [value + share * step for value, share in zip(self.values, gain)]
        return self.values

    def forget(self, share: float) -> None:
        """Lose `share` of the certainty gained, but never doubt more than at the start.

        Args: `share` fraction.
        Source: ours.
        """
        diagonal, growth = self._diagonal, 1 + share
        for index, top in enumerate(self._limits):
            grown = diagonal[index] * growth
            diagonal[index] = grown if grown < top else top

    def drift(self, variance: float) -> None:
        """Allow that the first value has wandered by this much since the last observation.

        Args: `variance` the first value's unit, squared.
        Source: ours, a random walk as in a Kalman filter.
        """
        self._diagonal[0] += variance

    def save(self) -> "list[Any]":
        """Return a copy of all that was learned, as plain lists.

        Returns: the values, D in their units squared, and U's columns in ratios of their units.
        Source: ours.
        """
        return [list(self.values), list(self._diagonal), [list(column) for column in self._upper]]

    def restore(self, saved: "Sequence[Any]") -> None:
        """Return to what `save` gave.

        Args: `saved` as `save` returns it.
        Source: ours.
        """
        self.values, self._diagonal = list(saved[0]), list(saved[1])
        self._upper = [list(column) for column in saved[2]]


def fit(rows: "Sequence[Sequence[float]]", targets: "Sequence[float]") -> list[float]:
    """Return the coefficients that best turn each row of terms, all near 1, into its target.

    Args: `rows` unitless; `targets` any one unit.
    Returns: the targets' unit.
    Source: ordinary least squares, by `Estimator` from a vague first guess.
    """
    count = len(rows[0])
    estimator = Estimator([0.0] * count, [1e4] * count)
    for terms, target in zip(rows, targets):
        estimator.update(terms, target - estimator.predict(terms), 1.0)
    return estimator.values
