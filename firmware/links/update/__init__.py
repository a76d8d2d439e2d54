"""Signed updates and commands from the office."""
