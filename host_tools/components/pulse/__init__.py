"""A flow meter or an anemometer that gives pulses."""
