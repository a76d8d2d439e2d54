"""Cell temperature from the glass and back-sheet temperatures (Coimbatore Eqs. 2–7).

A layer is its thickness (m), conductivity (W/mK), specific heat (J/kgK) and density (kg/m³).
"""

GLASS = (2e-3, 0.98, 800.0, 2482.0)
EVA = (0.18e-3, 0.25, 2090.0, 960.0)
CELL = (0.5e-3, 148.0, 700.0, 2328.0)
TEDLAR = (1e-3, 0.033, 1090.0, 1720.0)

PUBLISHED_WEIGHTS = (0.00275, 0.77, 0.229)  # Eq. 7: irradiance, glass, back sheet


def conductance(layers: list) -> float:
    """Return the W/m²K through layers in series (Eqs. 3 and 4)."""
    return 1 / sum(layer[0] / layer[1] for layer in layers)


def heat_capacity(layers: list) -> float:
    """Return the J/m²K that the layers hold."""
    return sum(layer[0] * layer[2] * layer[3] for layer in layers)


def derived_weights(efficiency: float, absorptance: float) -> tuple[float, float, float]:
    """Return Eq. 7's weights as they follow from Eq. 2, at rest, and Table 4."""
    front, back = conductance([GLASS]), conductance([EVA, TEDLAR])
    both = front + back
    return absorptance * (1 - efficiency) / both, front / both, back / both


def cell_temperature(poa: float, temp_glass: float, temp_back: float, weights: list) -> float:
    """Return the cell temperature by Eq. 7, with either set of weights."""
    return weights[0] * poa + weights[1] * temp_glass + weights[2] * temp_back
