"""The one file that a board runs."""
