"""What the controller is told at each step."""

# The times that a clock may show: 2025 to 2100. A Pico wakes in 2021, and an ESP32 in 2000.
EARLIEST, LATEST = 1_735_689_600, 4_102_444_800


class Readings:
    """One value per quantity, or None where there is no sensor or it has failed.

    Each sensor sets the attribute of its quantity's name. Those that the code reads are listed.
    """

    def __init__(self) -> None:
        self.poa_global: float | None = None
        self.ghi: float | None = None
        self.temp_air: float | None = None
        self.flow: float | None = None
        self.wind_speed: float | None = None
        self.temp_module: float | None = None
        self.temp_glass: float | None = None
        self.pump_power: float | None = None
        self.array_voltage: float | None = None
        self.array_current: float | None = None
        self.well_level: float | None = None
        self.well_dry: float | None = None
        self.tank_level: float | None = None
        self.pressure: float | None = None
        self.pulse_age_ms = 0  # since the flow meter last counted, if it counts in steps
        self.dawn_air = 100.0  # °C, until the sun has been bright
        self.sun_doubt = 0.0  # the share of a dim hour that may in truth be sunny
        self.tank_full = False
        self.alarms = 0  # of the sensors that have failed
        self.time: int | None = None  # Unix seconds, when the clock is valid
        self.stuck: dict[str, tuple[float, float, int]] = {}  # the reading, its band and its alarm

    def mark_stuck(self, quantity: str, value: float, band: float, alarm: int) -> None:
        """Distrust a sensor until its reading has moved by more than `band`."""
        self.stuck[quantity] = value, band, alarm

    def drop_stuck(self) -> None:
        """Take the readings of the stuck sensors out, and raise their alarms."""
        for quantity, (stuck_at, band, alarm) in list(self.stuck.items()):
            value = getattr(self, quantity)
            if value is not None and abs(value - stuck_at) > band:
                del self.stuck[quantity]
            else:
                setattr(self, quantity, None)
                self.alarms |= alarm
