"""What the learners tell control about the site. The first values serve when nothing learns."""

from micropython import const

HIGHEST_START = const(600.0)  # W/m²
FIRST_START_SUN = const(400.0)
LONGEST_DELAY_MS = const(1_800_000)
# Shares of the power that the pump takes in water. A dry pump takes about half.
LOADED = const(0.74)
BEYOND_THE_SUN = const(1.4)


class Knowledge:
    """The pump's first values are upper limits, so that an error only makes an alarm later."""

    def __init__(self) -> None:
        self.trust_probe = True
        self.correction = 0.0  # K that the probe has lately read above the model
        # W/m² in which the pump may start, should start, and must start even with half its array.
        self.start_sun = FIRST_START_SUN
        self.good_sun = self.strong_sun = 1.1 * HIGHEST_START
        self.delay_ms = LONGEST_DELAY_MS  # that the drive waits after a stop
        self.trip_ms = 0  # that it has stood still in good sun, and then started by itself
        self.shaded = False  # at this hour of the day, the sun says little about the pump
        self.habit = False  # a stop now would be like that of other, normal days
        self.generator = False  # the pump can run with no sun
        self.peak_flow = 0.0  # m³/h, the most that it lifts steadily
        self.meter_noise = 0.0  # m³/h
        self.leak = 0.0  # m³/h that the meter shows while the pump is off
        self.take_rating([])

    def take_rating(self, curve: list[list[float]]) -> None:
        self.power_curve = curve  # W/m², and the W that the pump takes
        self.peak_power = curve[-1][1] if curve else 0.0  # W
        self.sun_gain = 1.0  # the sun that the power has lately been worth, over the measured sun


def interpolate(curve: list[list[float]], x: float) -> float:
    """Return y on straight lines from the origin through the points. The last line goes on."""
    x0 = y0 = slope = 0.0
    for x1, y1 in curve:
        if x1 > x0:
            slope = (y1 - y0) / (x1 - x0)
            if x <= x1:
                break
            x0, y0 = x1, y1
    else:
        slope = max(slope, 0.0)
    return y0 + slope * (x - x0)
