"""Reading the database for a person."""
