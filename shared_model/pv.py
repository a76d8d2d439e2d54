"""An array's efficiency and power (Medenine Eqs. 28 and 29)."""


def efficiency(temp_cell: float, reference: float, gamma: float) -> float:
    """Return the efficiency, from `reference` at 25 °C and its relative change per K."""
    return max(0.0, reference * (1 + gamma * (temp_cell - 25)))


def power(poa: float, temp_cell: float, rated: float, gamma: float, losses: float) -> float:
    """Return the W from an array of `rated` W, less the fraction `losses`."""
    if poa <= 0:
        return 0.0
    return poa * efficiency(temp_cell, rated * (1 - losses) / 1000, gamma)
