"""What the controller is told at each step."""

# Each quantity's alarm, and the least and most that a working sensor can read.
QUANTITIES = {
    "poa_global": ("irradiance_sensor", -60.0, 1900.0),
    "ghi": ("irradiance_sensor", -60.0, 1900.0),
    "temp_air": ("air_sensor", -50.0, 65.0),
    "flow": ("flow_sensor", -2000.0, 2000.0),
    "wind_speed": ("wind_sensor", -2.0, 75.0),
    "temp_module": ("module_sensor", -55.0, 120.0),
    "temp_glass": ("glass_sensor", -55.0, 120.0),
}
# Likewise for the clock: 2025 to 2100. A Pico wakes in 2021, and an ESP32 in 2000.
EARLIEST, LATEST = 1_735_689_600, 4_102_444_800


class Readings:
    """One value per quantity, or None where there is no sensor or it has failed."""

    def __init__(self) -> None:
        self.poa_global: float | None = None
        self.ghi: float | None = None
        self.temp_air: float | None = None
        self.flow: float | None = None
        self.wind_speed: float | None = None
        self.temp_module: float | None = None
        self.temp_glass: float | None = None
        self.tank_full = False
        self.alarms = 0  # of the sensors that have failed
        self.time: int | None = None  # Unix seconds, when the clock is valid
