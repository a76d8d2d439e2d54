"""One description for each kind of sensor, bus and link. The rest of the host loops over them.

Each module here, or each folder's `description.py`, lists its `DESCRIPTIONS`. A sensor's folder has
its driver's name, and its `stand_in.py` simulates the sensor, on MicroPython too.
"""
