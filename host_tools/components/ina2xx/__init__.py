"""Texas Instruments' INA226 and INA228 wattmeter chips."""
