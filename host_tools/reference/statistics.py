"""Regression and error figures. Fits are by `lstsq`, and the estimator by the textbook filter."""

import copy

import numpy as np

from host_tools.reference import Array, Values

_POWERS = [(degree - t, t) for degree in range(4) for t in range(degree + 1)]


def terms(g: Values, t: Values) -> Array:
    return np.array([np.power(g, i) * np.power(t, j) for i, j in _POWERS], float)


def flow(coefficients: list, poa: Values, temp_air: Values, seen: list) -> Values:
    inside = terms(np.minimum(poa, seen[1]), np.clip(temp_air, seen[2], seen[3]))
    return np.clip(coefficients @ inside[: len(coefficients)], 0, None) * (poa >= seen[0])


def fit(rows: list | Array, targets: list | Array) -> Array:
    sizes = np.abs(rows).max(axis=0)
    return np.linalg.lstsq(np.divide(rows, sizes), np.asarray(targets))[0] / sizes


def fit_flow(poa: list, temp_air: list, flows: list, degree: int) -> Array:
    count = (degree + 1) * (degree + 2) // 2
    return fit(terms(np.array(poa), np.array(temp_air))[:count].T, flows)


class Estimator:
    """Recursive least squares on the whole covariance matrix."""

    def __init__(self, values: list, spreads: list) -> None:
        self.values = np.array(values, float)
        self.limits = np.square(spreads)
        self.covariance = np.diag(self.limits).astype(float)

    def predict(self, terms: list) -> float:
        return self.values @ terms

    def update(self, terms: list, error: float, variance: float) -> Array:
        spread = self.covariance @ terms
        gain = spread / (variance + spread @ terms)
        self.covariance = self.covariance - np.outer(gain, spread)
        self.values = self.values + gain * error
        return self.values

    def _factors(self) -> tuple[Array, Array]:
        root = np.flip(np.linalg.cholesky(np.flip(self.covariance)))
        return root / np.diag(root), np.diag(root) ** 2

    def forget(self, share: float) -> None:
        upper, diagonal = self._factors()
        self.covariance = upper * np.minimum(diagonal * (1 + share), self.limits) @ upper.T

    def drift(self, variance: float) -> None:
        self.covariance[0, 0] += variance

    def save(self) -> list:
        upper, diagonal = self._factors()
        return [list(self.values), list(diagonal), [list(upper[:j, j]) for j in range(len(upper))]]

    def restore(self, saved: list) -> None:
        values, diagonal, columns = copy.deepcopy(saved)
        upper = np.eye(len(values))
        for j, column in enumerate(columns):
            upper[:j, j] = column
        self.values, self.covariance = np.array(values), upper * diagonal @ upper.T


def mbe(estimated: list, measured: list) -> float:
    return float(np.mean(estimated) - np.mean(measured))


def mae(estimated: list, measured: list) -> float:
    return float(np.linalg.norm(np.subtract(estimated, measured), 1) / len(measured))


def mse(estimated: list, measured: list) -> float:
    return rmse(estimated, measured) ** 2


def rmse(estimated: list, measured: list) -> float:
    return float(np.linalg.norm(np.subtract(estimated, measured)) / np.sqrt(len(measured)))


def rpe(estimated: list, measured: list) -> float | None:
    if not np.any(measured):
        return None
    return float(100 * np.linalg.norm(np.subtract(estimated, measured)) / np.linalg.norm(measured))


def relative(error: float, measured: list) -> float | None:
    return float(error / np.mean(measured) * 100) if np.mean(measured) else None


def correlation(estimated: list, measured: list) -> float | None:
    if np.ptp(estimated) == 0 or np.ptp(measured) == 0:
        return None
    return float(np.corrcoef(estimated, measured)[0, 1])
