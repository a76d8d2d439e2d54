"""A board with no MicroPython: the stock image, the ways to flash it, and one file with it all."""
