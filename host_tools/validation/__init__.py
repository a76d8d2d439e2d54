"""`pvpump validate`: claims about shared_model, each with its source, tried on any runtime."""
