"""Reaching a board: its program image, its port, and an emulated Pico."""
