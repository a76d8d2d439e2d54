"""What runs on the board. Only `hardware`, `buses` and `loader` import `machine`."""
