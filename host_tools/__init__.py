"""The `pvpump` command. This file stays empty so that MicroPython can import `rig`."""
