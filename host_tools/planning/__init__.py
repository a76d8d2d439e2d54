"""The numpy engine, and what the engineer does with it: fit, forecast and size."""
