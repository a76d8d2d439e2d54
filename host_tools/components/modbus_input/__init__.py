"""An instrument on RS-485, read by Modbus RTU."""
