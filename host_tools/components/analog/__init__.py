"""Sensors that put a voltage on an ADC pin, or on an input of an ADS1115."""
