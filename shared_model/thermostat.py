"""The rule that switches a cooling fan."""


class Thermostat:
    """Asks for the fan above `on_above`, until the panel would stay below `off_below` without it.

    Args: `on_above` °C; `hysteresis` K.
    Source: Chinathambi et al. on cooling at Coimbatore, for the 40 °C. The way it stops is ours.
    """

    def __init__(self, on_above: float = 40, hysteresis: float = 2) -> None:
        if not 0 <= hysteresis <= on_above <= 250:
            raise ValueError("give on_above in Celsius, and hysteresis in K")
        self.on = False
        self.on_above, self.off_below = on_above, on_above - hysteresis

    def update(self, temp_cell: float, uncooled: float) -> bool:
        """Return whether the fan should run. Its own cooling never switches it off.

        Args: `temp_cell` °C now; `uncooled` °C that the cell would settle at with no fan.
        Returns: on or off.
        Source: as for the class.
        """
        if self.on:
            self.on = temp_cell >= self.off_below or uncooled >= self.off_below
        else:
            self.on = temp_cell > self.on_above
        return self.on
