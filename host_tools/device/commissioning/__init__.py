"""Checking and calibrating an installed board."""
