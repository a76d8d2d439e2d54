"""The DS18B20 thermometer, on 1-Wire."""
