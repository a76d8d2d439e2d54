"""The equations, in pure Python that runs on a board. Units: °C, W/m², m/s, m, m³/h, degrees."""
