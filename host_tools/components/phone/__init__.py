"""The page that a board serves to a caretaker's phone."""
