"""A plain contact, such as a well's dry-run probe."""
