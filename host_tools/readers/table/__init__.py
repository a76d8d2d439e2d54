"""From the bytes of a file to the tables that it declares."""
