"""Data only: one file per board, and example sites."""
