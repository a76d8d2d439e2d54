"""Readings, clocks and planes that physics rules out."""
