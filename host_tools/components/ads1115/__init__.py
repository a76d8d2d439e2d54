"""Texas Instruments' ADS1115, which any analogue sensor may use in place of a pin."""
