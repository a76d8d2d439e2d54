"""What runs on the board. Only `hardware` and `loader` import `machine`."""
