"""The ways to reach a running board. Each is polled between steps, and none blocks."""
