"""How a driver says that it has no reading."""


class SensorFault(Exception):
    """Its one argument is the cause: open, short, out_of_range, spiking, no_reply or bad_crc."""
