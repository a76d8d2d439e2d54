"""A board behind a broker."""
