"""How a driver says that it has no reading."""

DRIVER_ERROR = "driver_error"
STARTING = "starting"  # a cause that is no alarm


class SensorFault(Exception):
    """Its one argument is the cause, such as open, short, spiking, no_reply or bad_crc."""
