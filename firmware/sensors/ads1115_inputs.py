"""The ADS1115's inputs and ranges, apart from its driver so that the host can read them."""

FULL_SCALES = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256)  # V, by the PGA field
INPUTS = ("A0-A1", "A0-A3", "A1-A3", "A2-A3", "A0", "A1", "A2", "A3")  # by the MUX field
