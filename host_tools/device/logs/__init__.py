"""A board's records, with their times, as CSV."""
