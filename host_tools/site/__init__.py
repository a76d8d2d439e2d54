"""Site files: their settings, their checks, and the plain form that a board is given."""
