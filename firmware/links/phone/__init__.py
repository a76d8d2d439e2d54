"""The caretaker's phone: an access point, and the page that it serves."""
