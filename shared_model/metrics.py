"""How far estimates lie from measurements (Madinah's appendix, Timișoara Eqs. 6 and 7).

A figure that the data leave undefined, such as R for a constant series, is None.
"""

from math import sqrt


def _mean(values: list) -> float:
    return sum(values) / len(values)


def mbe(estimated: list, measured: list) -> float:
    """Return the mean bias, positive where the estimate is too high."""
    return _mean([e - m for e, m in zip(estimated, measured)])


def mae(estimated: list, measured: list) -> float:
    """Return the mean absolute error."""
    return _mean([abs(e - m) for e, m in zip(estimated, measured)])


def mse(estimated: list, measured: list) -> float:
    """Return the mean squared error."""
    return _mean([(e - m) * (e - m) for e, m in zip(estimated, measured)])


def rmse(estimated: list, measured: list) -> float:
    """Return the root of the mean squared error."""
    return sqrt(mse(estimated, measured))


def rpe(estimated: list, measured: list) -> float | None:
    """Return the RMSE as a percentage of the measurements' root mean square."""
    size = sqrt(_mean([m * m for m in measured]))
    return 100 * rmse(estimated, measured) / size if size else None


def relative(error: float, measured: list) -> float | None:
    """Return an MBE, MAE or RMSE as a percentage of the mean measurement."""
    mean = _mean(measured)
    return 100 * error / mean if mean else None


def correlation(estimated: list, measured: list) -> float | None:
    """Return Pearson's R."""
    if min(estimated) == max(estimated) or min(measured) == max(measured):
        return None
    mean_estimated, mean_measured = _mean(estimated), _mean(measured)
    x = [e - mean_estimated for e in estimated]
    y = [m - mean_measured for m in measured]
    spread = sqrt(sum(a * a for a in x)) * sqrt(sum(b * b for b in y))
    return sum(a * b for a, b in zip(x, y)) / spread
