"""An array's efficiency and power (Medenine Eqs. 28 and 29)."""


def efficiency(temp_cell: float, reference: float, gamma: float) -> float:
    """Return the efficiency, from `reference` at 25 °C and its relative change per K.

    Args: `temp_cell` °C; `reference` fraction; `gamma` 1/K.
    Returns: fraction.
    Source: Mahjoubi et al. on pumping at Medenine, Eq. 29, whose β is −gamma.
    """
    value = reference * (1 + gamma * (temp_cell - 25))
    return value if value > 0 else 0.0


def power(
    poa: float, temp_cell: float, rated: float, gamma: float = -0.004, losses: float = 0.05
) -> float:
    """Return the power of an array that is `rated` at 1000 W/m² and 25 °C, less `losses`.

    Args: `poa` W/m²; `temp_cell` °C; `rated` W; `gamma` 1/K; `losses` fraction.
    Returns: W.
    Source: Mahjoubi et al. on pumping at Medenine, Eqs. 28 and 29, with the two losses as one.
    """
    if poa <= 0:
        return 0.0
    return poa * efficiency(temp_cell, rated * (1 - losses) / 1000, gamma)
