"""The equations, in pure Python that runs on a board. Units: °C, W/m², m/s, m, m³/h, degrees."""

__version__ = "0.3.0"  # of pvpump as a whole
